"""Ends a route at its goal, wherever in the lane that is, and refuses a goal that it would miss."""

import math
from collections.abc import Sequence

import numpy as np

from contingency_planner.maps.mapped_route import PAST_THE_GOAL_M, Journey, MappedRoute
from contingency_planner.maps.paths import Path, arc_lengths, blend
from contingency_planner.maps.routing import NoRouteError
from contingency_planner.maps.surface import SPARE_M, needed_room
from contingency_planner.support.arrays import Array, as_points

GOAL_TOLERANCE_M = 0.5
"""A route ends this near to its goal, or nearer. It is half of what Autoware counts as arrived."""
EDGE_M = 0.2
"""Between the road's edge and an ego that stands at its goal."""
SHIFT_M, SETTLING_M = 20.0, 10.0
"""The line moves over along the first length. Along the second, the ego straightens up."""
SHORTENINGS = (1.0, 0.85, 0.7, 0.6, 0.5, 0.4)
"""Of both lengths. The first is taken with which the body stays on the road, as in a lay-by."""
PULLING_OVER_M = 0.5
"""An ego that moves further to the side for its goal pulls over."""
BEFORE_PARKED_M, BESIDE_PARKED_M = 2.5, 0.5
"""From the ego's body to what stands on the shoulder. Any nearer, it takes a manoeuvre."""
SHIFT_RADIUS_M = 12.0
"""Of the two arcs by which an ego that starts near its goal is counted on to move sideways."""


def shifts_to_goal(
    journey: Journey, points: Array, left: Array, right: Array, start: complex
) -> tuple[Array, bool]:
    """How far each of `points` (n, 2) moves to the left: at the goal, as far as the ego fits.

    And whether the ego has room all the way there.
    """
    length, width = journey.size
    path, stations = Path.through(points), arc_lengths(points)
    goal_station, offset = _locate_near_end(path, journey.goal, length)
    beside = stations >= min(goal_station - length, stations[-1])
    needed = np.interp(stations, path.stations, needed_room(path, length, width)) - SPARE_M + EDGE_M
    most_left, most_right = (np.maximum(room - needed, 0.0) for room in (left, right))
    offset = min(max(offset, -most_right[beside].min()), most_left[beside].min())

    start_station, start_offset = map(float, path.project(np.array(start), 0.0))
    most = (most_left if offset > 0 else most_right) + EDGE_M / 2
    most = np.minimum(most, _room_past_parked(journey, path, stations, goal_station, offset))
    most[(stations < start_station) | (stations > goal_station)] = np.inf
    is_near = goal_station - start_station < 2 * SHIFT_M + SETTLING_M
    is_over = abs(offset) > PULLING_OVER_M and start_offset / offset > 1 / 2
    if is_near and is_over and (abs(offset) <= most).all():
        return np.full(len(points), offset), True  # It would pull out only to pull over again.
    for share in SHORTENINGS:
        begins = goal_station - share * SETTLING_M - share * SHIFT_M
        shifts = blend(0.0, 0.0, offset, share * SHIFT_M, stations - begins)[0]
        if (abs(shifts) <= most).all():
            return shifts, True
    return shifts, False


def _room_past_parked(
    journey: Journey, path: Path, stations: Array, goal_station: float, offset: float
) -> Array:
    """How far the line may move at each station, towards the goal's `offset`."""
    (length, width), most = journey.size, np.full(len(stations), np.inf)
    for corners in journey.parked:
        along, aside = path.project(corners, goal_station, rounds=4)
        if aside.mean() * offset <= 0:
            continue
        first, last = along.min() - length / 2 - BEFORE_PARKED_M, along.max() + length / 2
        room = max(abs(aside).min() - width / 2 - BESIDE_PARKED_M, 0.0)
        most = np.where((first < stations) & (stations < last), np.minimum(most, room), most)
    return most


def shifted(journey: Journey, points: Array, shifts: Array) -> Array:
    """In a bend a shift changes the line's length. That from the goal to its end must stay."""
    path, stations = Path.through(points), arc_lengths(points)
    line = as_points(points) + 1j * shifts * np.exp(1j * path.heading(stations))
    goal_station = _locate_near_end(path, journey.goal, journey.size[0])[0]
    if abs(shifts[-1]) > PULLING_OVER_M and (nose := stations > goal_station).any():
        goal = np.interp(goal_station, stations, line)
        stretch = abs(np.diff(line[nose], prepend=goal)).sum() / (stations[-1] - goal_station)
        line[nose] = goal + (line[nose] - goal) / stretch
    return np.column_stack([line.real, line.imag])


def require_arrival(route: MappedRoute, start: Sequence[float]) -> None:
    """Raises unless an ego at `start` (x, y, yaw) that follows the route comes to its goal."""
    goal, length = route.journey.goal, route.journey.size[0]
    if (bay := route.journey.bay) is not None:
        if (miss := abs(bay.place - complex(*goal))) > GOAL_TOLERANCE_M:
            raise refusal(
                goal, f"is too near the road's edge: the vehicle would stop {miss:.2f} m off"
            )
        return
    stop = route.stop
    goal_station, offset = _locate_near_end(route.path, goal, length)
    # At a dead end the centre cannot get to a lane's last point, so the nose counts.
    short = max(abs(goal_station - stop) - length / 2 - PAST_THE_GOAL_M, 0.0)
    if (miss := math.hypot(short, offset)) > GOAL_TOLERANCE_M:
        part = "edge" if abs(offset) > short else "end"
        cause = f"is too near the road's {part}: the vehicle would stop {miss:.2f} m off"
        raise refusal(goal, cause)
    if route.way_out is not None:
        return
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
