"""One cycle's game, from the search's tree to each player's motion along its path."""

import time
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from contingency_planner.solver.problem import Instance, Termination
from contingency_planner.support.arrays import Array
from contingency_planner.traffic.game.description import (
    EGO_SIZE,
    PLACE_SIZE,
    PLAYER_SIZE,
    SHARED,
    TrafficGame,
)
from contingency_planner.traffic.game.instance import Arrays, Roles, fill, fill_places
from contingency_planner.traffic.search.responses import SearchProblem
from contingency_planner.traffic.search.tree import Tree

LEAST_WEIGHT = 0.02
"""Lighter branches slow the solver down, and change little."""
MOST_ABRUPTNESS = 4.0
SPARE_SHARE = 0.25
"""Of the comfortable braking: what the game may add to the search's, given a user's costs."""


class Solved(NamedTuple):
    """
    Attributes:
        accelerations: (K, T) the ego's accelerations.
        moves: (K, n, T − 1, 2) by how much each player's distance and speed differ from its mode's.
        failure: Why this is no solution, if it is none.
    """

    accelerations: Array
    moves: Array
    failure: str
    residual: float | None = None
    iterations: int = 0
    seconds: float = 0.0


def solve(
    games: Mapping[tuple[int, int], TrafficGame],
    tree: Tree,
    roles: Roles,
    problem: SearchProblem,
    belief: Array,
    shares: Array,
    *,
    branching_time: int,
    period_s: float,
    deadline: float,
) -> Solved:
    p, count = problem.p, len(belief)
    slots = min(players for players, _ in games if players >= roles.coupled)
    mcp, backend = games[slots, count]
    size = len(SHARED) + EGO_SIZE + slots * PLAYER_SIZE + PLACE_SIZE * bool(problem.costs.address)
    arrays = Arrays(
        np.zeros(len(mcp.state_owners)),
        np.zeros((count, mcp.steps, size + 1)),
        np.empty((count, mcp.steps, len(mcp.responsibility))),
        mcp.empty_iterate(),
        len(SHARED),
    )
    arrays.parameters[..., : len(SHARED)] = [getattr(p, name) for name in SHARED]
    abruptness = min(max(problem.clock.time_step / period_s, 1.0), MOST_ABRUPTNESS)
    fill(arrays, tree, roles, problem, shares, abruptness)
    if problem.costs.address:
        fill_places(arrays.parameters, tree, problem)
    ego, upper = mcp.columns.states.start, np.full(mcp.columns.primal.stop, np.inf)
    lower = -upper
    lower[0], lower[ego + 1], lower[ego + 2], upper[ego + 2] = (
        -p.max_jerk,
        0,
        -_most_braking(tree, problem),
        p.max_acceleration,
    )
    lower[ego + 4 : ego + 3 + 2 * roles.coupled : 2] = 0  # Nobody backs away.
    weights = np.maximum(belief, LEAST_WEIGHT)
    instance = Instance(
        arrays.start, weights, branching_time - 1, arrays.parameters, arrays.floors, lower, upper
    )
    began = time.perf_counter()
    result = backend.solve(instance, arrays.guess, deadline)
    seconds = time.perf_counter() - began
    accelerations = np.empty((count, mcp.steps + 1))
    accelerations[:, 0], accelerations[:, 1:] = (
        problem.ego.acceleration,
        result.iterate[..., ego + 2],
    )
    moves = np.zeros((count, mcp.steps, shares.shape[1], 2))
    players = np.s_[..., ego + 3 : ego + 3 + 2 * roles.coupled]
    coupled = moves[:, :, : roles.coupled]
    coupled[...] = (result.iterate[players] - arrays.guess[players]).reshape(coupled.shape)
    is_solved = result.termination is Termination.CONVERGED
    failure = "" if is_solved else result.termination.value
    return Solved(
        accelerations,
        moves.swapaxes(1, 2),
        failure,
        result.residual if is_solved else None,
        result.iterations,
        seconds,
    )


def _most_braking(tree: Tree, problem: SearchProblem) -> float:
    """A user's cost is a wish, however dear. It must not make an emergency stop of its own."""
    p = problem.p
    if not problem.costs.address:
        return p.max_braking
    searched = -tree.pool.steps["acceleration"][tree.branches, 1:].min()
    return float(
        min(max(searched, p.comfort_braking) + SPARE_SHARE * p.comfort_braking, p.max_braking)
    )


def as_searched(tree: Tree, roles: Roles, problem: SearchProblem, branching_time: int) -> Solved:
    """The search's own branches, on the slowest one's trunk. The others keep to their modes."""
    steps = tree.pool.steps[tree.branches, : problem.clock.horizon]
    accelerations = np.ascontiguousarray(steps["acceleration"])
    accelerations[:, :branching_time] = accelerations[
        steps["distance"][:, branching_time - 1].argmin(), :branching_time
    ]
    return Solved(
        accelerations, np.zeros((*roles.players.shape, accelerations.shape[1] - 1, 2)), ""
    )


def full_stop(problem: SearchProblem, roles: Roles) -> Solved:
    p, times = problem.p, problem.clock.plan_times
    accelerations = np.maximum(problem.ego.acceleration - p.max_jerk * times, -p.max_braking)
    moves = np.zeros((*roles.players.shape, len(times) - 1, 2))
    return Solved(np.tile(accelerations, (len(roles.players), 1)), moves, "")
