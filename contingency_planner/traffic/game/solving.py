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
from contingency_planner.traffic.search.responses import Scene
from contingency_planner.traffic.search.tree import Tree

LEAST_WEIGHT = 0.02
"""Lighter branches slow the solver down, and change little."""
MOST_ABRUPTNESS = 4.0
SPARE_SHARE = 0.25
"""Of the comfortable braking: what the game may add to the search's, given a user's costs."""


class Solved(NamedTuple):
    """
    Attributes:
        gains: (K, T) the ego's accelerations.
        moves: (K, n, T − 1, 2) by how much each player's distance and speed differ from its mode's.
        failure: Why this is no solution, if it is none.
    """

    gains: Array
    moves: Array
    failure: str
    residual: float | None = None
    iterations: int = 0
    seconds: float = 0.0


def solve(
    games: Mapping[tuple[int, int], TrafficGame],
    tree: Tree,
    roles: Roles,
    scene: Scene,
    belief: Array,
    shares: Array,
    *,
    branching_time: int,
    period_s: float,
    deadline: float,
) -> Solved:
    p, count = scene.p, len(belief)
    slots = min(players for players, _ in games if players >= roles.coupled)
    problem, backend = games[slots, count]
    size = len(SHARED) + EGO_SIZE + slots * PLAYER_SIZE + PLACE_SIZE * bool(scene.costs.address)
    arrays = Arrays(
        np.zeros(len(problem.state_owners)),
        np.zeros((count, problem.steps, size + 1)),
        np.empty((count, problem.steps, len(problem.responsibility))),
        problem.empty_iterate(),
        len(SHARED),
    )
    arrays.parameters[..., : len(SHARED)] = [getattr(p, name) for name in SHARED]
    abruptness = min(max(scene.clock.time_step / period_s, 1.0), MOST_ABRUPTNESS)
    fill(arrays, tree, roles, scene, shares, abruptness)
    if scene.costs.address:
        fill_places(arrays.parameters, tree, scene)
    ego, upper = problem.columns.states.start, np.full(problem.columns.primal.stop, np.inf)
    lower = -upper
    lower[0], lower[ego + 1], lower[ego + 2], upper[ego + 2] = (
        -p.max_jerk,
        0,
        -_most_braking(tree, scene),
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
    gains = np.empty((count, problem.steps + 1))
    gains[:, 0], gains[:, 1:] = scene.ego.acceleration, result.iterate[..., ego + 2]
    moves = np.zeros((count, problem.steps, shares.shape[1], 2))
    players = np.s_[..., ego + 3 : ego + 3 + 2 * roles.coupled]
    coupled = moves[:, :, : roles.coupled]
    coupled[...] = (result.iterate[players] - arrays.guess[players]).reshape(coupled.shape)
    is_solved = result.termination is Termination.CONVERGED
    failure = "" if is_solved else result.termination.value
    return Solved(
        gains,
        moves.swapaxes(1, 2),
        failure,
        result.residual if is_solved else None,
        result.iterations,
        seconds,
    )


def _most_braking(tree: Tree, scene: Scene) -> float:
    """A user's cost is a wish, however dear. It must not make an emergency stop of its own."""
    p = scene.p
    if not scene.costs.address:
        return p.max_braking
    searched = -tree.pool.steps["acceleration"][tree.branches, 1:].min()
    return float(
        min(max(searched, p.comfort_braking) + SPARE_SHARE * p.comfort_braking, p.max_braking)
    )


def as_searched(tree: Tree, roles: Roles, scene: Scene, branching_time: int) -> Solved:
    """The search's own branches, on the slowest one's trunk. The others keep to their modes."""
    steps = tree.pool.steps[tree.branches, : scene.clock.horizon]
    gains = np.ascontiguousarray(steps["acceleration"])
    gains[:, :branching_time] = gains[
        steps["distance"][:, branching_time - 1].argmin(), :branching_time
    ]
    return Solved(gains, np.zeros((*roles.players.shape, gains.shape[1] - 1, 2)), "")


def full_stop(scene: Scene, roles: Roles) -> Solved:
    p, times = scene.p, scene.clock.plan_times
    gains = np.maximum(scene.ego.acceleration - p.max_jerk * times, -p.max_braking)
    moves = np.zeros((*roles.players.shape, len(times) - 1, 2))
    return Solved(np.tile(gains, (len(roles.players), 1)), moves, "")
