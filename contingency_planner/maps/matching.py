"""The lanes that a route runs along, for a route that the map did not make."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from contingency_planner.maps.mapped_route import Leg
from contingency_planner.maps.paths import Path
from contingency_planner.maps.rule_map import RuleMap

STEP_M, WITHIN_M = 2.0, 2.5
CHANGE_COST, JUMP_COST = 3.0, 20.0
"""Beside the sum of the squared offsets: for moving to a neighbour, and to any other lane."""


def legs_along(road: RuleMap, path: Path) -> list[Leg]:
    """The likeliest chain of lanes, by Viterbi's method."""
    stations = np.arange(path.stations[0], path.stations[-1], STEP_M)
    poses = np.column_stack([path.position(stations), path.heading(stations)])
    best: dict[str, tuple[float, list[tuple[str, float]]]] = {"": (0.0, [])}
    for station, near in zip(stations.tolist(), road.near_each(poses, WITHIN_M), strict=True):
        reached = {}
        for name, along, offset in near:
            cost, last = min((own[0] + _step(road, n, name), n) for n, own in best.items())
            reached[name] = cost + offset**2, [*best[last][1], (name, station - along)]
        best = reached or best
    legs: list[Leg] = []
    for name, matched in groupby(min(best.values())[1], key=lambda own: own[0]):
        start = float(np.median([own[1] for own in matched]))
        if legs and _are_neighbours(road, legs[-1].lane, name):
            legs.pop()
        for skipped in (legs and _between(road, legs[-1].lane, name)) or ():
            legs.append(Leg(skipped, legs[-1].end, legs[-1].end + road.paths[skipped].length))
        legs.append(Leg(name, start, start + road.paths[name].length))
    return legs


def _step(road: RuleMap, name: str, following: str) -> float:
    if name in ("", following) or _between(road, name, following) is not None:
        return 0.0
    return CHANGE_COST if _are_neighbours(road, name, following) else JUMP_COST


def _are_neighbours(road: RuleMap, name: str, other: str) -> bool:
    return any(own.name == other for own in road.lanes[name].neighbours.values())


def _between(
    road: RuleMap, name: str, later: str, room_m: float = 2 * STEP_M
) -> Sequence[str] | None:
    """The lanes, too short to be met, by which one leads to another. None if it does not."""
    if later in (successors := road.lanes[name].successors):
        return ()
    for own in successors:
        rest = room_m - max(road.paths[own].length, STEP_M / 4)
        if rest > 0 and (found := _between(road, own, later, rest)) is not None:
            return (own, *found)
    return None
