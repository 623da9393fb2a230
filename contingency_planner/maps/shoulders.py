"""A shoulder is road only where the ego pulls out of it, or over onto it."""

import cmath
import math

import numpy as np

from contingency_planner.maps.goals import EDGE_M, PULLING_OVER_M, SETTLING_M, SHIFT_M
from contingency_planner.maps.mapped_route import Journey, MappedRoute, Pull
from contingency_planner.maps.paths import Path, arc_lengths
from contingency_planner.maps.surface import SEAM_M
from contingency_planner.maps.yard import PARKED_M, Pose
from contingency_planner.support.arrays import Array, Mask, as_points

PULL_OUT_M = 25.0
"""The ego may stay on a shoulder for this far after its start."""
WIDEST_M, SLACK_M = 8.0, 1.5
"""Of a shoulder, and how far short of its lane's edge a route's room may end in a bend."""
BEGUN_M = 0.01
"""The line has begun to move over."""


def with_shoulders(
    journey: Journey, points: Array, left: Array, right: Array, start: complex
) -> tuple[Array, Array]:
    """The room to both sides of a line (n, 2), with the shoulder that its start or goal is on."""
    road, (length, width) = journey.road, journey.size
    if not road.shoulders:
        return left, right
    path, stations = Path.through(points), arc_lengths(points)
    places, tangents = path.frame(stations)
    ends = [(start, 0.0, np.inf, PULL_OUT_M)]
    if journey.beyond is None and journey.bay is None:
        ends.append((complex(*journey.goal), path.length, SHIFT_M + SETTLING_M + length, np.inf))
    rooms = {1: left.copy(), -1: right.copy()}
    for place, near, before, after in ends:
        station, offset = map(float, path.project(np.array(place), near, rounds=4))
        sign = 1 if offset > 0 else -1
        own = left if sign > 0 else right
        if abs(offset) + width / 2 + EDGE_M > np.interp(station, stations, own):
            is_near, across = (
                (station - before < stations) & (stations < station + after),
                sign * 1j * tangents,
            )
            edge = road.car_surface.reach(places, across, own, own + SLACK_M * is_near)
            far = road.shoulder_surface.reach(places, across, edge, edge + WIDEST_M * is_near)
            rooms[sign] = np.maximum(rooms[sign], np.where(far > edge, far - SEAM_M, 0))
    return rooms[1], rooms[-1]


def is_on_shoulder(journey: Journey, points: Array) -> Mask:
    """For each of a line's `points` (n, 2), whether it has come onto the goal's shoulder."""
    is_near = arc_lengths(points[::-1])[::-1] < SHIFT_M + SETTLING_M + journey.size[0]
    is_near[is_near] = journey.road.shoulder_surface.covers(as_points(points[is_near]))
    return is_near


def bay_for(route: MappedRoute, *, has_room: bool) -> Pose | None:
    """The pose to manoeuvre into, if a route's line does not get to its goal on a shoulder."""
    journey, reached = route.journey, route.last_pose
    if not journey.shoulder or journey.bay is not None:
        return None
    goal, path = complex(*journey.goal), journey.road.paths[journey.shoulder]
    along = path.heading_at(float(path.locate(journey.goal)[0]))
    exact = Pose(goal, reached.yaw + math.remainder(along - reached.yaw, math.pi))
    if abs(reached.place - goal) > PARKED_M and fits(journey, exact):
        return exact
    return None if has_room else reached


def fits(journey: Journey, pose: Pose) -> bool:
    """Whether the ego can stand so, with room to the road's edge."""
    half = complex(*journey.size) / 2 + (EDGE_M + SEAM_M) * (1 + 1j)
    side = np.linspace(-half.conjugate(), half, 3)
    outline = pose.place + cmath.rect(1, pose.yaw) * np.append(side, -side)
    road = journey.road
    return bool((road.car_surface.covers(outline) | road.shoulder_surface.covers(outline)).all())


def pull_out(route: MappedRoute, start: complex) -> Pull | None:
    if not route.journey.road.is_on_shoulder(start):
        return None
    station, offset = map(float, route.path.project(np.array(start), 0.0, rounds=4))
    return Pull("right" if offset > 0 else "left", station, station + PULL_OUT_M)


def pull_over(route: MappedRoute, stations: Array, shifts: Array) -> Pull | None:
    """For a line that has been moved to the left by `shifts` at these `stations`."""
    if (bay := route.journey.bay) is not None:
        offset = route.path.project(np.array(bay.place), route.stop, rounds=4)[1]
        return Pull("left" if offset > 0 else "right", route.stop - SETTLING_M, np.inf)
    if abs(shifts[-1] - shifts[0]) <= PULLING_OVER_M:
        return None
    begins = stations[np.argmax(abs(shifts - shifts[0]) > BEGUN_M)]
    return Pull("left" if shifts[-1] > 0 else "right", float(begins), route.stop)
