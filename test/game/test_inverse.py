import functools

import casadi as ca
import numpy as np
import pytest

from contingency_planner.game import (
    Game,
    GameSolver,
    InputError,
    InverseGame,
    Normal,
    Player,
    SharedConstraint,
    Uniform,
)
from support import queue

TRUTH = {"speed": [3.0], "haste": [1.5]}
START = {"ego": [0.0, 6.0], "lead": [8.0, 5.0]}


def car(name, wanted, haste):
    def cost(stage):
        error = stage.states[name][1] - wanted(stage)
        return haste(stage) * error**2 + stage.controls[name] ** 2

    def move(x, u):
        return ca.vertcat(x[0] + 0.3 * (x[1] + 0.3 * u), x[1] + 0.3 * u)

    return Player(name, state_size=2, control_size=1, dynamics=move, cost=cost)


GAME = Game(
    players=[
        car("ego", lambda _: 6, lambda _: 1),
        car("lead", lambda s: s.parameters["speed"], lambda s: s.parameters["haste"]),
    ],
    horizon=12,
    parameters={"speed": Normal(5, 2), "haste": Uniform(0.2, 3), "unused": Normal(7, 2)},
    constraints=[
        SharedConstraint(
            "headway",
            lambda stage: stage.states["lead"][0] - stage.states["ego"][0] - 5,
            responsibility={"ego": 1, "lead": 0.1},
        )
    ],
    representatives=1,
)
solver = functools.cache(lambda: GameSolver(GAME))


@functools.cache
def inverse(noise, ego_noise=None, replan_every=None):
    noises = {"ego": noise if ego_noise is None else ego_noise, "lead": noise}
    return InverseGame(GAME, noise=noises, replan_every=replan_every)


def played(start=START):
    (branch,) = solver().solve(start, branching_time=1, parameters=TRUTH).branches
    assert branch.multipliers["headway"].max() > 0.1
    return {name: path.states for name, path in branch.players.items()}


def noisy(paths, random, deviation=0.1):
    return {name: random.normal(states, deviation) for name, states in paths.items()}


def assert_true(fit, tolerance=1e-3):
    assert fit.converged, fit.reason
    for name, value in TRUTH.items():
        assert fit.parameters[name] == pytest.approx(value, abs=tolerance)


def test_it_finds_the_parameters_and_fills_the_gaps_from_positions_alone():
    true = played()
    seen = {name: states * [1, np.nan] for name, states in true.items()}
    seen["lead"][[0, 4, 5, 6]] = np.nan
    fit = inverse(1e-4).fit(seen, start=START)
    assert_true(fit)
    np.testing.assert_allclose(fit.states[0]["lead"], true["lead"], atol=1e-3)


def test_what_has_no_effect_keeps_its_prior():
    fit = inverse(0.1).fit(played())
    assert [*fit.parameters["unused"], *fit.standard_errors["unused"]] == pytest.approx([7, 2])


def test_the_standard_errors_and_the_misfit_are_those_of_the_noise():
    random, true = np.random.default_rng(0), played()
    fits = [inverse(0.1).fit(noisy(true, random)) for _ in range(100)]
    scores = [(fit.parameters["speed"] - 3) / fit.standard_errors["speed"] for fit in fits]
    assert np.sqrt(np.mean(np.square(scores))) == pytest.approx(1, abs=0.2)
    assert np.mean([fit.misfit for fit in fits]) == pytest.approx(1, abs=0.1)
    assert inverse(0.1).fit(noisy(true, random, 0.5)).misfit > 3


def test_episodes_from_different_starts_add_up():
    random = np.random.default_rng(1)
    episodes = [noisy(played(START | {"lead": [7 + n / 16, 5]}), random) for n in range(16)]
    singles, many = [inverse(0.1).fit(own) for own in episodes], inverse(0.1).fit(episodes)
    assert_true(many, 0.15)
    ratio = (
        np.median([own.standard_errors["speed"] for own in singles]) / many.standard_errors["speed"]
    )
    assert (len(many.states), ratio) == (16, pytest.approx(4, rel=0.25))


@pytest.mark.parametrize("ego_noise", [0, 1e-3])
def test_in_the_loop_it_follows_players_who_replan(ego_noise):
    """A window of the last states, fitted in each cycle from the fit before."""
    history, fit, counts = [START], None, []
    for _ in range(16):
        (branch,) = solver().solve(history[-1], branching_time=1, parameters=TRUTH).branches
        history.append({name: path.states[1] for name, path in branch.players.items()})
        window = {name: [states[name] for states in history[-14:]] for name in START}
        fit = inverse(1e-3, ego_noise, 1).fit(window, guess=fit)
        counts.append(fit.evaluations)
    assert_true(fit, 5e-3)
    assert max(counts[4:]) <= 2
    assert inverse(1e-3).fit(window).misfit > 10


def test_an_estimate_stays_in_its_range():
    truth = TRUTH | {"haste": 10}
    (branch,) = solver().solve(START, branching_time=1, parameters=truth).branches
    fit = inverse(0.01).fit({name: path.states for name, path in branch.players.items()})
    assert 2.9 < fit.parameters["haste"][0] <= 3
    assert fit.misfit > 3


def test_a_game_with_no_solution_gives_a_fit_that_says_so():
    game = Game(
        players=[car("ego", lambda s: s.parameters["speed"], lambda _: -5)],
        horizon=6,
        parameters={"speed": Normal(5, 1)},
    )
    fit = InverseGame(game, noise={"ego": 0.1}).fit({"ego": [[0, 1], [1, 1]]})
    assert (fit.converged, fit.reason) == (False, "the game has no regular solution at the guess")


ROWS = np.zeros((3, 2))


@pytest.mark.parametrize(
    ("episodes", "more", "message"),
    [
        ([], {}, "give an episode's trajectories"),
        ({"leda": ROWS}, {}, "unknown player 'leda'"),
        ({"lead": ROWS.T}, {}, r"shape \(steps, 2\), not \(2, 3\)"),
        ({"ego": ROWS, "lead": ROWS[:2]}, {}, "one length"),
        ([{"lead": ROWS}, {"lead": ROWS + np.inf}], {}, "episode 2: .* infinite"),
        ({"lead": ROWS * np.nan}, {}, "nothing is observed"),
        ({"lead": ROWS}, {"guess": {"speed": [1, 2]}}, "must have size 1"),
        ({"lead": ROWS}, {"guess": {"sped": 1}}, "unknown parameter with a prior"),
    ],
)
def test_bad_observations_get_one_line(episodes, more, message):
    with pytest.raises(InputError, match=message):
        inverse(0.1).fit(episodes, **more)


@pytest.mark.parametrize(
    ("game", "options", "message"),
    [
        (queue(), {"noise": {"ego": 1, "human": 1}}, "nothing to fit"),
        (GAME, {"noise": {"ego": 1}}, "the noise of 'lead' is missing"),
        (GAME, {"noise": {"ego": 1, "lead": -1}}, "each 0 or more"),
        (GAME, {"noise": {"ego": 1, "lead": 1}, "replan_every": 12}, "from 1 to 11"),
    ],
)
def test_a_bad_set_up_gets_one_line(game, options, message):
    with pytest.raises(InputError, match=message):
        InverseGame(game, **options)
