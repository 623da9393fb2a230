"""Where the ego is on its route, which may cross itself or be a lap."""

import math
from dataclasses import dataclass

import numpy as np

from contingency_planner.jit import compiled
from contingency_planner.maps.route import Route
from contingency_planner.support.arrays import Array
from contingency_planner.traffic.route.reference import Reference, project, reference_of, sample_at
from contingency_planner.traffic.vehicle import Vehicle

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
RUN_UP_S = 10.0
"""A route may begin as far ahead as the ego drives in this time."""


@dataclass(frozen=True)
class Start:
    """The ego along its route. Lateral figures are the rear axle's, which rolls where it points.

    Attributes:
        station: The rear axle's, plus its distance to the centre. The search counts from here.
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
        (x, y, speed, yaw, _, steering), half = state.tolist(), vehicle.axles.rear
        axle = complex(x, y) - half * complex(math.cos(yaw), math.sin(yaw))
        reference, moved = reference_of(route), abs(axle - self._place)
        station, offset, heading, right, left = _near(reference, axle, self._station + moved)
        slip = abs(station - self._station - moved)
        is_tracked = slip <= min(moved + reference.spacing, route.lane_width / 2)
        if not (route is self._route and is_tracked and right < offset < left):
            station, offset = self._find(route, axle, yaw)
            heading, right, left = _near(reference, axle, station)[2:]
        self._route, self._station, self._place = route, station, axle
        angle = math.remainder(yaw - heading, math.tau)
        centre_offset = offset + half * math.sin(angle)

        before = 0.0 if route.path.closed else -station - RUN_UP_S * speed
        beyond = 0.0 if route.path.closed or route.open_ended else station - route.path.length
        away = max(offset - left, right - offset, before, beyond)
        trouble = ""
        if away > LOST_LANES * route.lane_width:
            distance = np.hypot(*(route.line - state[:2]).T).min()
            trouble = f"{distance:.0f} m from the route"
        elif abs(angle) > AGAINST_RAD:
            trouble = "facing against the route"
        curvature = math.tan(steering) / vehicle.wheelbase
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


@compiled
def _near(
    reference: Reference, place: complex, near: float
) -> tuple[float, float, float, float, float]:
    """A place's station and offset, and there the route's heading and its right and left edge."""
    station, offset = project(reference, place.real, place.imag, near)
    road = sample_at(reference, station)
    beyond = station - reference.spacing * math.floor(station / reference.spacing + 0.5)
    heading = math.atan2(road.sin, road.cos) + road.curvature * beyond
    return station, offset, heading, road.right, road.left
