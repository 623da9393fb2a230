"""The ground of a world that has lanes. It needs Shapely."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import shapely

from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.simulation.judge.ground import Underfoot
from contingency_planner.support.arrays import Array, Indices, Mask

AROUND_M = 15.0
TANGENT_M = 0.1
SEAM_M = 0.05
"""A corner that is this near a lane is in it."""


class Strip(NamedTuple):
    """A lane: a Shapely polygon and line, and the ids of the lanes that follow it."""

    area: shapely.Geometry
    centre: shapely.Geometry
    speed_limit: float
    successors: Collection[str]
    is_in_junction: bool


Survey: TypeAlias = Callable[
    [shapely.Geometry], tuple[Mapping[str, Strip], Sequence[shapely.Geometry]]
]
"""Gives the lanes within a box, by id, and the paved areas beside them, such as junctions."""


class LaneGround:
    def __init__(self, survey: Survey) -> None:
        self._survey = survey

    @classmethod
    def of(cls, road: RuleMap, paved: Sequence[Array]) -> "LaneGround":
        def survey(box: shapely.Geometry) -> tuple[dict[str, Strip], list[shapely.Geometry]]:
            strips = {
                name: Strip(
                    shapely.make_valid(shapely.Polygon(lane.outline)),
                    line,
                    lane.speed_limit,
                    lane.successors,
                    road.is_in_junction(name),
                )
                for name, lane in road.lanes.items()
                if (line := shapely.LineString(lane.centre)).intersects(box)
            }
            return strips, [shapely.make_valid(shapely.Polygon(o)) for o in paved if len(o) > 2]

        return cls(survey)

    def underfoot(self, corners: Array, yaws: Array) -> Underfoot:
        low, high = corners.min(axis=(0, 1)) - AROUND_M, corners.max(axis=(0, 1)) + AROUND_M
        by_name, paved = self._survey(shapely.box(*low, *high))
        strips, count = list(by_name.values()), len(corners)
        lanes, tips = shapely.STRtree([own.area for own in strips]), shapely.points(corners).ravel()
        road, off_road = shapely.STRtree([*lanes.geometries, *paved]), np.full(4 * count, AROUND_M)
        (found, _), distances = road.query_nearest(tips, AROUND_M, True, all_matches=False)
        off_road[found] = distances

        centres, limits = shapely.points(corners.mean(axis=1)), np.zeros(count)
        poses, under = lanes.query(centres, "intersects")
        np.maximum.at(limits, poses, [strips[own].speed_limit for own in under])
        is_along = _is_along([strips[own].centre for own in under], centres[poses], yaws[poses])
        is_in_junction = np.bincount(poses, [strips[o].is_in_junction for o in under], count) > 0
        return Underfoot(
            off_road=off_road.reshape(count, 4).max(axis=1),
            limits=np.where(limits > 0, limits, np.inf),
            is_against=(limits > 0) & (np.bincount(poses, is_along, count) == 0) & ~is_in_junction,
            is_in_lane=_is_in_lane(by_name, lanes.query(tips, "dwithin", SEAM_M), count),
            is_in_junction=is_in_junction,
        )


def _is_along(lines: Sequence[shapely.Geometry], centres: Array, yaws: Array) -> Mask:
    geometries = np.array(lines, dtype=object)
    stations = shapely.line_locate_point(geometries, centres)
    before, after = (
        shapely.get_coordinates(shapely.line_interpolate_point(geometries, own)) @ [1, 1j]
        for own in (np.maximum(stations - TANGENT_M, 0), stations + TANGENT_M)
    )
    return np.asarray(((after - before) * np.exp(-1j * yaws)).real >= 0)


def _is_in_lane(strips: Mapping[str, Strip], pairs: Indices, count: int) -> Mask:
    """Whether one lane, with those just before and after it, holds all four corners of a pose."""
    tips, lanes = pairs
    holds = np.zeros((4 * count, len(strips)))
    holds[tips, lanes] = 1
    numbers = {name: number for number, name in enumerate(strips)}
    joined = np.eye(len(strips))
    for name, strip in strips.items():
        for other in (numbers[own] for own in strip.successors if own in numbers):
            joined[numbers[name], other] = joined[other, numbers[name]] = 1
    used = np.unique(lanes)
    is_held = (holds[:, used] @ joined[np.ix_(used, used)]).reshape(count, 4, len(used)) > 0
    is_touched = holds[:, used].reshape(count, 4, len(used)).any(axis=1)
    return np.asarray(np.any(is_held.all(axis=1) & is_touched, axis=1))
