"""The line that a route follows along a chain of lanelets."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from contingency_planner.arrays import Array, Indices, as_points
from contingency_planner.maps.paths import SPACING_M, Path, arc_lengths, blend, evenly
from contingency_planner.maps.rounding import rounded
from contingency_planner.maps.surface import Surface
from contingency_planner.recordings.commonroad.goals import GoalState
from contingency_planner.recordings.commonroad.lanelets import Network
from contingency_planner.recordings.commonroad.routing import CHANGE_LENGTH_M, Router
from contingency_planner.traffic import Ego

BEHIND_M = 15.0
"""The line begins this far behind the ego, if the map does."""
SMOOTHING_M = 0.75
"""Rounds a polyline's corners, so that the directions to its left and right do not jump."""
CHANGE_S = 4.0
"""A comfortable change of one lane takes this long."""
SWERVE_M = 15.0
"""The shortest way over which the line moves to another lane."""


class CentreLine(NamedTuple):
    """`start` is the ego's station, and `owners` has for each sample an index into `lanelets`."""

    path: Path
    start: float
    lanelets: Sequence[str]
    owners: Indices


def centre_line(
    network: Network,
    router: Router,
    chain: Sequence[str],
    ego: Ego,
    goal: GoalState | None,
    size: tuple[float, float],
) -> CentreLine:
    """It blends from lane to lane.

    But beside the ego it is in the new lane already, and the planner changes over when it can.
    """
    stretches = router.stretches(chain)
    history = router.before(stretches[0][-1])
    names = [*history, *(stretch[-1] for stretch in stretches)]
    parts = [evenly(network.lanelets[name].centre, SPACING_M) for name in names]
    line = np.concatenate(parts)
    owners = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    along = np.concatenate([np.diff(arc_lengths(part), prepend=0.0) for part in parts]).cumsum()
    headings = np.concatenate([np.angle(np.gradient(part @ [1, 1j])) for part in parts])
    for index, stretch in enumerate(stretches[1:], len(history) + 1):
        if len(stretch) > 1:
            rest = slice(begin := int(np.searchsorted(owners, index)), None)
            length = _change_length(router, stretch, ego.speed, line[begin], goal)
            shares = blend(1.0, 0.0, 0.0, length, along[rest] - along[begin])[0]
            turns = np.exp(1j * (headings[rest] - headings[begin]))
            gap = (line[begin - 1] - line[begin]) @ [1, 1j] * shares * turns
            line[rest] += np.column_stack([gap.real, gap.imag])

    beside = np.flatnonzero(owners == len(history))
    at_ego = int(beside[np.hypot(*(line[beside] - (ego.x, ego.y)).T).argmin()])
    first = min(int(np.searchsorted(along, along[at_ego] - BEHIND_M)), at_ego)
    path, lengths = Path.through(line[first:], SMOOTHING_M), arc_lengths(line[first:])
    if road := network.lanes:
        lanes = Surface([network.lanelets[name].outline for name in names])
        bent = rounded(as_points(path.points), road.surface, (lanes, road.junctions), size)[0]
        path = Path.through(np.column_stack([bent.real, bent.imag]), SMOOTHING_M)
    even = np.linspace(0, lengths[-1], len(path.stations))
    start = float(np.interp(lengths[at_ego - first], even, path.stations))
    return CentreLine(path, start, names, owners[first:][np.searchsorted(lengths, even)])


def _change_length(
    router: Router, stretch: Sequence[str], speed: float, begin: Array, goal: GoalState | None
) -> float:
    """What is comfortable, unless the lanes part or the goal comes sooner."""
    length = (len(stretch) - 1) * max(CHANGE_LENGTH_M, CHANGE_S * speed)
    if goal is not None and goal.region is not None:
        length = min(length, max(goal.region.centroid.distance(shapely.Point(begin)), SWERVE_M))
    return max(min(router.side_by_side(*pair, length) for pair in pairwise(stretch)), SPACING_M)
