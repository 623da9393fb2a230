import functools
from dataclasses import replace

import numpy as np
import pytest

from contingency_planner.game import Game, GameSolver, InputError, Normal, Uniform
from contingency_planner.planning import Model, Observation, Planner
from contingency_planner.planning.methods import METHODS
from contingency_planner.solver import structured
from contingency_planner.support.resources import EXAMPLES
from support import towards, walker

START = {"ego": [0.0], "human": [0.0]}
GAIN = 0.5
"""In a game of one step, the human goes half of the way to its goal."""


def game_of(goal, **more):
    def cost(stage):
        return towards("human", stage.parameters["goal"][0])(stage)

    players = [walker("ego", towards("ego", 1)), walker("human", cost)]
    return Game(players=players, horizon=2, parameters={"goal": goal}, **more)


def model_of(game):
    return Model(game, time_step=1, brake=lambda _: [0])


normal = functools.cache(lambda: model_of(game_of(Normal(1, 2))))
mixed = functools.cache(
    lambda: model_of(
        game_of(
            {"left": Uniform(-8, -2), "right": Uniform(2, 8), "stays": 0},
            hypotheses=["left", "right", "stays"],
        )
    )
)


def watch(planner, goals, deviation=0.0, seed=0):
    """The last plan, and what each noisy step of the human says that its goal is."""
    random, place, evidence = np.random.default_rng(seed), 0.0, []
    plan = planner.step(Observation(0, START))
    for time, goal in enumerate(goals, start=1):
        reached = place + GAIN * (goal - place)
        seen = random.normal(reached, deviation)
        evidence.append(place + (seen - place) / GAIN)
        plan = planner.step(Observation(time, START | {"human": [reached]}, {"human": [seen]}))
        place = reached
    return plan, np.array(evidence)


@pytest.mark.parametrize(("deviation", "steps"), [(1, 1), (0.5, 40), (1e-3, 3)])
def test_the_belief_is_the_exact_posterior_of_a_linear_game(deviation, steps):
    plan, evidence = watch(Planner(normal(), variance=deviation**2), [3] * steps, deviation)
    each = (GAIN / deviation) ** 2
    precision = 1 / 4 + steps * each
    mean, spread = (1 / 4 + each * evidence.sum()) / precision, precision**-0.5
    exact = mean + 1.645 * spread * np.array([[-1], [1]])
    assert plan.particles.interval("goal") == pytest.approx(exact, abs=0.3 * spread)
    assert plan.particles.mean("goal") == pytest.approx(mean, abs=0.2 * spread)

    # The branches have the belief's mean and deviation, and are solved for their own values.
    values = np.array([branch.parameters["goal"][0] for branch in plan.branches])
    shares = np.array(list(plan.belief.values()))
    assert shares @ values == pytest.approx(mean, abs=0.3 * spread)
    assert np.sqrt(shares @ (values - shares @ values) ** 2) == pytest.approx(spread, rel=0.2)
    starts, ends = np.hstack([b.players["human"].states for b in plan.branches])
    assert ends == pytest.approx(starts + GAIN * (values - starts), abs=1e-5)


def test_no_cycle_compiles_and_the_same_observations_give_the_same_belief(monkeypatch):
    model = model_of(game_of(Normal(1, 2)))
    monkeypatch.setattr(structured, "load_library", lambda _: pytest.fail("it compiles"))
    first, second = (watch(Planner(model), [3] * 5, 0.1)[0].particles for _ in range(2))
    assert np.array_equal(first.values["goal"], second.values["goal"])
    assert len(np.unique(first.values["goal"])) == len(first.weights)


def test_hypotheses_and_priors_are_learnt_together():
    planner = Planner(mixed(), belief={"left": 2, "right": 1, "stays": 1}, variance=0.01)
    plan, _ = watch(planner, [])
    assert list(plan.belief)[2:] == ["left #3", "right #1", "right #2", "right #3", "stays"]
    assert plan.probability_of("left") == pytest.approx(0.5)
    plan, _ = watch(planner, [7.9] * 6)
    assert plan.probability_of("right") == pytest.approx(1)
    assert plan.particles.weights[plan.particles.hypotheses == "right"].sum() == pytest.approx(1)
    low, high = plan.particles.interval("goal", 0.99)
    assert 7.5 < low < 7.9 < high <= 8


def test_the_odds_of_hypotheses_are_those_of_their_marginal_likelihoods():
    plan, _ = watch(Planner(mixed(), variance=1), [2])
    goals = np.linspace(2, 8, 1001)
    right = np.exp(-((GAIN * goals - 1) ** 2) / 2).mean()
    odds = plan.probability_of("right") / plan.probability_of("stays")
    assert odds == pytest.approx(right / np.exp(-1 / 2), rel=0.01)


@pytest.mark.parametrize("model", [normal, mixed])
def test_with_a_switch_rate_it_follows_a_change_of_mind(model):
    goals = [4] * 20 + [-3] * 4
    stubborn, ready = (watch(Planner(model(), switch_rate=r), goals, 0.1)[0] for r in (0, 0.05))
    assert stubborn.particles.mean("goal") > -2.5
    assert ready.particles.mean("goal") == pytest.approx(-3, abs=0.3)


def test_the_branches_spread_over_every_entry_of_a_vector():
    game = game_of(Uniform([0, 10, 5], [1, 20, 5]), representatives=4)
    branches = GameSolver(game).solve(START, branching_time=1).branches
    values = np.array([branch.parameters["goal"] for branch in branches])
    assert values.std(axis=0) == pytest.approx([0.29, 2.9, 0], rel=0.15)
    assert [branch.probability for branch in branches] == pytest.approx([0.25] * 4, abs=0.05)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("model", [normal, mixed])
def test_every_method_learns_and_a_wild_measurement_breaks_nothing(model, method):
    planner = Planner(model(), method=method)
    assert watch(planner, [4] * 3)[0].particles.mean("goal") == pytest.approx(4, abs=0.1)
    plan = planner.step(Observation(4, START, {"human": [1e200]}))
    assert (plan.status, sum(plan.belief.values())) == ("ok", pytest.approx(1))


def test_a_stop_teaches_nothing_false():
    planner = Planner(normal())
    planner.brake(Observation(0, START), "told to")
    plan = planner.step(Observation(1, START | {"human": [2.0]}))
    assert plan.particles.interval("goal")[:, 0] == pytest.approx([-2.29, 4.29], abs=0.02)


def test_simulate_draws_the_truth_by_its_seed_and_reports_it(run, tmp_path):
    scenario = f"{EXAMPLES / 'wanted_speed.py'}:scenario"
    reports = [run(f"simulate {scenario} --seed {seed}")[1] for seed in (1, 2)]
    lines = [next(own for own in text.splitlines() if "truly" in own).split() for text in reports]
    assert lines[0][2] != lines[1][2]
    for words in lines:
        assert float(words[2].rstrip(",")) == pytest.approx(float(words[7]), abs=1.5)
    assert run(f"solve {scenario} --plot {tmp_path / 'plan.png'}")[0] == 0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Uniform(2, 1), "low ≤ high"),
        (lambda: Uniform([0, 0], [1, 1, 1]), "vectors of one length"),
        (lambda: Uniform(0, np.inf), "must be finite"),
        (lambda: Normal(0, -1), "deviation of 0 or more"),
        (lambda: replace(normal().game, representatives=0), "from 1 to 50"),
        (lambda: model_of(game_of({"a": Normal(0, 1)}, hypotheses=["a", "b"])), "not for 'b'"),
        (lambda: model_of(game_of({"a": Normal(0, 1), "b": [1, 2]}, hypotheses="ab")), "size 1"),
        (lambda: watch(Planner(normal()), [])[0].particles.mean("gaol"), "unknown parameter"),
        (lambda: watch(Planner(normal()), [])[0].particles.interval("goal", 90), "from 0 to 1"),
    ],
)
def test_a_bad_prior_gets_one_line(make, message):
    with pytest.raises(InputError, match=message):
        make()
