from dataclasses import replace

import casadi as ca
import numpy as np
import pytest

from contingency_planner.game import Game, GameSolver, InputError
from contingency_planner.planning import Observation, Status
from support import BACKENDS, QUEUE_START, gaps, queue, scenario, solver, walker

SCENARIOS = ["jaywalking", "overtaking"]


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_solve_stops_when_its_time_is_up(backend):
    start = scenario("jaywalking").start()
    solution = solver("jaywalking", backend).solve(start, branching_time=5, deadline_s=1e-9)
    assert (solution.converged, solution.reason) == (False, "the deadline passed")
    assert solution.iterations <= 1


def test_the_planner_goes_down_its_ladder_at_the_deadline():
    planner = scenario("jaywalking").planner(deadline_s=1e-9)
    plan = planner.step(Observation(0, scenario("jaywalking").start()))
    assert (plan.status, plan.reason) == (Status.BRAKING, "no safe plan: the deadline passed")


def test_infeasibility_is_found_long_before_the_iteration_limit():
    ego, human = queue().players
    game = replace(queue(), players=[ego, replace(human, control_bounds=(-1, 1))])
    solution = GameSolver(game).solve(QUEUE_START | {"ego": [5.0]}, branching_time=3)
    assert solution.reason == "the constraints cannot all be met"
    assert solution.iterations < 40


def test_it_leaves_a_saddle_for_a_minimum():
    def double_well(stage):
        return (stage.states["ego"] ** 2 - 1) ** 2 + 0.1 * stage.controls["ego"] ** 2

    wells = GameSolver(Game(players=[walker("ego", double_well)], hypotheses=["h"], horizon=4))
    solution = wells.solve({"ego": [1e-3]}, branching_time=1)
    assert solution.branches[0].players["ego"].states[-1] == pytest.approx(1, abs=1e-2)
    assert wells.check_second_order(solution) == {"ego": True}


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize("change", [{"branching_time": 7}, {"active": []}])
def test_a_warm_start_survives_a_change_of_branching_time_or_hypotheses(name, change):
    start, options = scenario(name).start(), {"branching_time": 5}
    if "active" in change:
        change = {"active": scenario(name).game.hypotheses[:1]}
    before = solver(name).solve(start, **options)
    cold = solver(name).solve(start, **options | change)
    warm = solver(name).solve(start, **options | change, guess=before)
    assert warm.converged
    assert warm.iterations < cold.iterations


def with_proximity_cost(game):
    """The ego dislikes being near the second player, who does not mind. No potential has that."""
    ego, other, *rest = game.players

    def cost(stage):
        distance = ca.sumsqr(stage.states["ego"][:2] - stage.states[other.name][:2])
        return ego.cost(stage) + 0.5 / (1 + distance)

    return replace(game, players=[replace(ego, cost=cost), other, *rest])


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_coupled_cost_is_solved_by_the_general_backend_unasked(name):
    game = with_proximity_cost(scenario(name).game)
    with pytest.raises(InputError, match="needs a game with a potential"):
        GameSolver(game, backend="structured")
    coupled = GameSolver(game)
    for branching_time in (1, 5, 25):
        solution = coupled.solve(scenario(name).start(), branching_time=branching_time)
        assert solution.converged
        assert all(coupled.check_second_order(solution).values())
        for branch in solution.branches:
            for step in range(game.horizon):
                states = {player: path.states[step] for player, path in branch.players.items()}
                assert np.min(gaps(branch.hypothesis, states)) > -1e-5
