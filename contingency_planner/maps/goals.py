"""Ends a route at its goal, wherever in the lane that is, and refuses a goal that it would miss."""

import math
from collections.abc import Sequence

import numpy as np

from contingency_planner.arrays import Array, as_points
from contingency_planner.maps.mapped_route import Journey, MappedRoute
from contingency_planner.maps.paths import Path, arc_lengths, blend
from contingency_planner.maps.route import LEAST_ROOM_M
from contingency_planner.maps.routing import NoRouteError
from contingency_planner.maps.surface import SPARE_M, needed_room

GOAL_TOLERANCE_M = 0.5
"""A route ends this near to its goal, or nearer. It is half of what Autoware counts as arrived."""
PAST_THE_GOAL_M = 0.2
"""A route ends this far beyond the nose of an ego whose centre is at the goal."""
EDGE_M = 0.2
"""Between the road's edge and an ego that stands at its goal."""
SHIFT_M, SETTLING_M = 20.0, 10.0
"""The line moves over along the first length. Along the second, the ego straightens up."""
SHIFT_RADIUS_M = 12.0
"""Of the two arcs by which an ego that starts near its goal is counted on to move sideways."""


def shifted_to_goal(
    journey: Journey, points: Array, left: Array, right: Array
) -> tuple[Array, Array, Array]:
    """A line (n, 2) and the room to its sides, with its end moved over as far as the ego fits."""
    length, width = journey.size
    path, stations = Path.through(points), arc_lengths(points)
    goal_station, offset = _locate_near_end(path, journey.goal, length)
    beside = stations >= min(goal_station - length, stations[-1])
    needed = np.interp(stations, path.stations, needed_room(path, length, width)) - SPARE_M + EDGE_M
    most_left, most_right = (max((room - needed)[beside].min(), 0.0) for room in (left, right))
    offset = min(max(offset, -most_right), most_left)
    shifts = blend(0.0, 0.0, offset, SHIFT_M, stations - (goal_station - SETTLING_M - SHIFT_M))[0]
    line = as_points(points) + 1j * shifts * np.exp(1j * path.heading(stations))
    left, right = (np.maximum(room, LEAST_ROOM_M) for room in (left - shifts, right + shifts))
    return np.column_stack([line.real, line.imag]), left, right


def require_arrival(route: MappedRoute, start: Sequence[float]) -> None:
    """Raises unless an ego at `start` (x, y, yaw) that follows the route comes to its goal."""
    goal, length = route.journey.goal, route.journey.size[0]
    stop = route.length - length / 2 - PAST_THE_GOAL_M
    goal_station, offset = _locate_near_end(route.path, goal, length)
    # At a dead end the centre cannot get to a lane's last point, so the nose counts.
    short = max(abs(goal_station - stop) - length / 2 - PAST_THE_GOAL_M, 0.0)
    if (miss := math.hypot(short, offset)) > GOAL_TOLERANCE_M:
        part = "edge" if abs(offset) > short else "end"
        cause = f"is too near the road's {part}: the vehicle would stop {miss:.2f} m off"
        raise refusal(goal, cause)
    x, y, yaw = start
    station = route.path.find(x, y, yaw, turn_m=route.lane_width)
    aside, ahead = math.dist(route.path.position(station), (x, y)), max(stop - station, 0.0)
    if aside - ahead**2 / (4 * SHIFT_RADIUS_M) > GOAL_TOLERANCE_M:
        raise refusal(goal, f"is {ahead:.1f} m ahead, too near to move {aside:.1f} m sideways")


def refusal(goal: Sequence[float], cause: str) -> NoRouteError:
    return NoRouteError(f"the goal ({goal[0]:.1f}, {goal[1]:.1f}) {cause}")


def _locate_near_end(path: Path, goal: Sequence[float], length: float) -> tuple[float, float]:
    """The goal's station and offset. A route round the block passes the goal at its start too."""
    station, offset = path.project(np.array(complex(*goal)), path.length - length / 2)
    return float(station), float(offset)
