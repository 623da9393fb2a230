"""Where the ego is on its route, which may cross itself or be a lap."""

import math
from dataclasses import dataclass

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.maps.paths import Path, wrapped
from contingency_planner.maps.route import NO_LIMIT, Route
from contingency_planner.traffic.vehicle import SPEED, STEERING, YAW, Vehicle

JUMP_LANES = 3.0
"""An ego that is this many lane widths from where it was expected is sought along all the route."""
TURNED_LANES = 1.2
"""In that search, facing the wrong way counts as being this many lane widths further off."""
LOST_LANES = 3.0
"""Further than this from the road, nothing is known of the ground that leads back to it."""
AGAINST_RAD = 1.75
"""Turned further than this from its route, the ego would have to turn round."""
STARTING_GRID_SHARE = 0.25
"""An ego that is first seen in this last part of a lap has yet to begin it."""
BEHIND_M, FURTHEST_M, MOST_LAPS = 80.0, 1e3, 3
"""How much of the route is looked at. Behind the ego, it is at most that part of one lap."""
HURRYING_FACTOR = 1.3
RUN_UP_S = 10.0
"""A route may begin as far ahead as the ego drives in this time."""


@dataclass(frozen=True)
class Start:
    """The ego along its route. Lateral figures are the rear axle's, which rolls where it points.

    Attributes:
        station: The rear axle's, plus half the wheelbase. The search counts stations from here.
        angle: From the route's heading to the ego's.
        curvature: Of the rear axle's path.
        trouble: Why the route cannot be followed from here, if it cannot.
    """

    station: float
    offset: float
    angle: float
    curvature: float
    speed: float
    centre_offset: float
    trouble: str


class Placer:
    """Follows the ego from cycle to cycle, so that it stays on its own stretch of the route."""

    def __init__(self) -> None:
        self._route: Route | None = None
        self._station, self._place = 0.0, 0j

    def place(self, route: Route, state: Array, vehicle: Vehicle) -> Start:
        yaw, half = float(state[YAW]), vehicle.wheelbase / 2
        axle = complex(*state[:2]) - half * complex(math.cos(yaw), math.sin(yaw))
        station, offset = self._find(route, axle, yaw)
        self._route, self._station, self._place = route, station, axle
        angle = float(wrapped(yaw - route.path.section(station, station).heading(station)))
        centre_offset = offset + half * math.sin(angle)

        right, left = route.edges(station)
        before = 0.0 if route.path.closed else -station - RUN_UP_S * state[SPEED]
        beyond = 0.0 if route.path.closed or route.open_ended else station - route.path.length
        away = max(offset - left, right - offset, before, beyond)
        trouble = ""
        if away > LOST_LANES * route.lane_width:
            distance = np.hypot(*(route.line - state[:2]).T).min()
            trouble = f"{distance:.0f} m from the route"
        elif abs(angle) > AGAINST_RAD:
            trouble = "facing against the route"
        curvature = math.tan(state[STEERING]) / vehicle.wheelbase
        speed = float(state[SPEED])
        return Start(station + half, offset, angle, curvature, speed, centre_offset, trouble)

    def _find(self, route: Route, axle: complex, yaw: float) -> tuple[float, float]:
        path, jump = route.path, JUMP_LANES * route.lane_width
        if route is self._route or (self._route is not None and path.closed):
            moved = abs(axle - self._place)
            span = (
                self._station - moved - route.lane_width,
                self._station + 2 * moved + route.lane_width,
            )
            station, offset = map(float, path.section(*span).project_between(np.array(axle), *span))
            right, left = route.edges(station)
            astray = jump if route is self._route else 0.0  # A lap may be given anew in each cycle.
            if span[0] <= station <= span[1] and right - astray < offset < left + astray:
                return station, offset
        near = path.find(axle.real, axle.imag, yaw, TURNED_LANES * route.lane_width)
        if path.closed and near > (1 - STARTING_GRID_SHARE) * path.length:
            near -= path.length
        found = path.section(near - jump, near + jump).project(np.array(axle), near)
        return float(found[0]), float(found[1])


def section_for(
    route: Route, start: Start, vehicle: Vehicle, cruise: float, seconds: float
) -> Path:
    """The part of the route that the ego can reach in `seconds` and stop on, and some behind it."""
    limits = route.along(start.station + np.linspace(0, FURTHEST_M, 100), route.speed_limits)
    wanted = min(np.where(limits < NO_LIMIT / 2, limits, cruise).max(), vehicle.max_speed)
    reachable = start.speed + vehicle.max_acceleration * seconds
    fastest = max(start.speed, min(HURRYING_FACTOR * wanted, reachable))
    behind = BEHIND_M * vehicle.scale
    ahead = max(min(fastest * seconds + fastest**2 / vehicle.max_braking, FURTHEST_M), behind)
    if route.path.closed:
        behind, ahead = min(behind, route.length / MOST_LAPS), min(ahead, MOST_LAPS * route.length)
    return route.path.section(start.station - behind, start.station + ahead)
