"""Plans with a predictor that is asked what others would do if the ego drove this way or that.

An answer holds only for its candidate. So the search is run on each answer, and counts only if
what it then expects to drive is nearer to that candidate than to any other.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from contingency_planner.prediction.resampling import resampled
from contingency_planner.support.arrays import Array, as_points
from contingency_planner.traffic.checking import Checker
from contingency_planner.traffic.observation import Ego
from contingency_planner.traffic.predictor import Prediction

MOST_CANDIDATES = 8
DISTINCT_M = 2.0
"""Two candidates are at least this far apart at some time."""


class Searched(NamedTuple):
    """A search's result, ready for the game and the check, and what it was made for."""

    checker: Checker
    branching_time: int
    prediction: Prediction


def conditioned(
    first: Searched, ego: Ego, count: int, search_if: Callable[[Array], Searched]
) -> Searched:
    """The cheapest search that keeps to its own candidate, or with none such the most wary.

    Args:
        first: The search on the answer that was given for no candidate.
        search_if: Takes a candidate to the search on the answer for that.
    """
    candidates, results, consistent = _candidates(first.checker, ego, count), [first], []
    for index, candidate in enumerate(candidates):
        results.append(result := search_if(candidate.copy()))
        if result.prediction.trouble:
            return result
        expected = _states(result.checker, result.checker.tree.branches[0], ego)
        if np.argmin([_gaps(expected, own).mean() for own in candidates]) == index:
            consistent.append(result)
    return min(consistent, key=_cost) if consistent else max(results, key=_cost)


def _candidates(checker: Checker, ego: Ego, count: int) -> list[Array]:
    """What the ego expects to drive, and then what it would like best if nobody were in the way."""
    pool, found = checker.tree.pool, [_states(checker, checker.tree.branches[0], ego)]
    for index in pool.rows["own"][: pool.counts.sum()].argsort(kind="stable"):
        if len(found) == count:
            break
        states = _states(checker, index, ego)
        if all(_gaps(states, own).max() > DISTINCT_M * checker.problem.p.scale for own in found):
            found.append(states)
    return found


def _states(checker: Checker, index: int, ego: Ego) -> Array:
    """(T, 4) of one of the search's candidates, from now on."""
    problem, pool = checker.problem, checker.tree.pool
    nodes, steps = problem.paths.nodes[pool.rows[index]["path"]], pool.steps[index]
    x, y, yaw = (
        np.interp(steps["distance"], problem.stations.distances, nodes[name])
        for name in ("x", "y", "yaw")
    )
    states, times = np.column_stack([x, y, steps["speed"], yaw]), problem.clock.times
    if delay := checker.situation.context.vehicle.delay:
        states = np.vstack([[ego.x, ego.y, ego.speed, ego.yaw], states])
        times = np.append(0.0, times + delay)
    return resampled(states, times, problem.clock.plan_times)


def _gaps(states: Array, other: Array) -> Array:
    return np.asarray(abs(as_points(states) - as_points(other)))


def _cost(searched: Searched) -> float:
    return searched.checker.tree.cost
