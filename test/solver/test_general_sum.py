"""The compiled solver on games that have no potential."""

import json
from dataclasses import replace

import numpy as np
import pytest

from contingency_planner.benchmarks import games, general_sum, linear_games
from contingency_planner.game import Game, GameSolver, PrivateConstraint, SharedConstraint
from contingency_planner.game.numeric import NumericGame
from contingency_planner.solver.backends import make_backend
from contingency_planner.solver.complementarity import mcp_residual
from contingency_planner.solver.general import GeneralBackend
from contingency_planner.solver.second_order import least_curvatures
from contingency_planner.solver.structured import StructuredBackend
from support import towards, walker


@pytest.mark.parametrize("branching_time", [1, 2, 9, 20])
@pytest.mark.parametrize("name", ["pursuit", "formation"])
def test_one_step_gives_the_closed_form_of_a_linear_quadratic_game(name, branching_time):
    scenario, belief = linear_games.scenario(name), np.array([0.3, 0.7])
    start = games.random_start(f"lq {name}", scenario, np.random.default_rng(branching_time))
    solution = GameSolver(scenario.game).solve(
        start, branching_time=branching_time, belief={"left": 0.3, "right": 0.7}
    )
    found = [[own.controls for own in branch.players.values()] for branch in solution.branches]
    known = linear_games.closed_form(name, start, belief, 19, branching_time - 1)
    assert (solution.iterations, abs(known).max() > 0.5) == (1, True)
    np.testing.assert_allclose(found, known, atol=1e-9)


@pytest.mark.parametrize("name", ["cyclist", "junction"])
def test_a_solution_meets_the_references_conditions_and_nobody_could_gain(name):
    scenario, random = games.SUITE[name][0](), np.random.default_rng(0)
    game = NumericGame(replace(scenario.game, horizon=14))
    backend, reference = make_backend(game.problem), GeneralBackend(game.problem)
    assert (game.problem.potential, type(backend)) == (None, StructuredBackend)
    for branching_time in (1, 5, 14):
        start = game.joint_state(games.random_start(name, scenario, random))
        belief = random.dirichlet(np.ones(len(game.hypotheses)))
        instance = game.instance(start, belief, branching_time)
        result = backend.solve(instance, game.cold_start(instance))
        mcp, point = reference.mcp(instance), reference.transcription.pack(instance, result.iterate)
        assert mcp_residual(point, mcp.function(point), mcp.lower, mcp.upper) < 1e-5
        assert result.iterate[..., game.columns.multipliers].max() > 1e-3
        assert min(least_curvatures(game.problem, instance, result.iterate)) > 0
        assert backend.solve(instance, result.iterate).iterations < result.iterations / 2


def solved(first, second, constraints=(), **options):
    players = [walker("a", first), walker("b", second)]
    game = Game(
        players=players,
        hypotheses=["only"],
        horizon=2,
        constraints=constraints,
        parameters={"p": [0, 0]},
    )
    solution = GameSolver(game).solve({"a": [0], "b": [0]}, branching_time=1, **options)
    return solution, [own.states[1, 0] for own in solution.branches[0].players.values()]


def test_it_leaves_a_saddle_that_it_starts_on():
    solution, (a, b) = solved(
        lambda s: (s.states["a"] ** 2 - 1) ** 2, lambda s: (s.states["b"] - s.states["a"]) ** 2
    )
    assert (solution.converged, abs(a), b) == (True, pytest.approx(1), pytest.approx(a))


def test_a_game_whose_only_stationary_point_is_a_maximum_is_not_solved():
    solution, _ = solved(
        lambda s: -(s.states["a"] ** 2), lambda s: (s.states["b"] - s.states["a"]) ** 2
    )
    assert not solution.converged


@pytest.mark.parametrize(("ours", "theirs"), [(2, 2), (5, -5), (0.5, 0.5)])
def test_it_finds_an_equilibrium_that_best_responses_would_circle_or_flee(ours, theirs):
    solution, found = solved(
        lambda s: (s.states["a"] - s.parameters["p"][0] * s.states["b"] - 1) ** 2,
        lambda s: (s.states["b"] - s.parameters["p"][1] * s.states["a"]) ** 2,
        parameters={"p": [ours, theirs]},
    )
    assert solution.converged
    assert found == pytest.approx(np.array([1, theirs]) / (1 - ours * theirs), abs=1e-5)


@pytest.mark.parametrize("share", [0, 3])
def test_responsibilities_divide_the_way_that_is_given(share):
    def gap(stage):
        return stage.states["b"] - stage.states["a"] - 1

    def minding(stage):
        return towards("a", 0)(stage) + stage.states["b"]

    shared = SharedConstraint("gap", gap, responsibility={"a": 1, "b": share})
    assert solved(minding, towards("b", 0), [shared])[1] == pytest.approx(
        [-1 / (1 + share), share / (1 + share)], abs=1e-5
    )


def test_it_says_when_a_game_is_infeasible_or_its_time_is_up():
    def chasing(stage):
        return (stage.states["a"] - stage.states["b"]) ** 2

    never = PrivateConstraint("never", lambda s: -1 - s.states["a"] ** 2, player="a")
    assert "cannot all be met" in solved(chasing, towards("b", 1), [never])[0].reason
    assert "deadline" in solved(chasing, towards("b", 1), deadline_s=0)[0].reason


def test_the_benchmark_runs_each_solver_on_the_same_cycles(run, monkeypatch):
    monkeypatch.setattr(general_sum, "HORIZONS", (10,))
    code, printed, _ = run("bench games game-starts --episodes 1 --json --game", "lq pursuit")
    *speeds, starts = map(json.loads, printed.splitlines())
    assert [(own["solver"], own["not_ok"], own["share_at_first_cost"]) for own in speeds] == [
        (solver, 0, 1) for solver in ("nash", "mcp", "ipopt")
    ]
    assert code == 0
    assert (starts["nash_solved"], starts["mcp_solved"], starts["nash_saddles"]) == (1, 1, 0)
