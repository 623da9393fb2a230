"""Where Autoware wants the ego to go: a LaneletRoute, or its behaviour planner's Path."""

import cmath
import math
from types import SimpleNamespace as Record
from typing import Any

import numpy as np

from contingency_planner.maps.paths import nearest_sides
from contingency_planner.maps.route import LEAST_ROOM_M
from contingency_planner.onboard.courses import STOP_MPS
from contingency_planner.onboard.frames import facing_of
from contingency_planner.settings.keys import Settings
from contingency_planner.support.arrays import Points
from contingency_planner.traffic.vehicle import axles_of

PATH_LIFETIME_S = 1.0
"""A path carries the lights and the stops of its moment, so it must keep coming."""


def lane_route(message: Any, settings: Settings) -> Record:
    """A Route. Autoware's goal is for the rear axle."""
    return Record(
        header=message.header,
        lanes=[str(own.preferred_primitive.id) for own in message.segments],
        goal=_ahead_of(message.goal_pose, axles_of(settings).rear),
    )


def reference_line(message: Any, settings: Settings) -> Record:
    """A ReferenceLine, up to the first point that asks for a stop, such as a red light.

    Autoware stops there with its rear axle, and the planner with its nose at a line's end.
    """
    speeds = [own.longitudinal_velocity_mps for own in message.points]
    count = next((i + 1 for i, own in enumerate(speeds) if own < STOP_MPS), len(speeds))
    poses = [own.pose for own in message.points[:count]]
    nose_m = settings["vehicle.length"] / 2 + axles_of(settings).rear
    points = [own.position for own in poses] + [_ahead_of(own, nose_m) for own in poses[-1:]]
    limits = [own for own in speeds[:count] if not own < STOP_MPS] or [math.inf]
    places, half = np.array([complex(own.x, own.y) for own in points]), settings["lane_width"] / 2
    return Record(
        header=message.header,
        points=points,
        speed_limits=(limits + limits[-1:] * 2)[: len(points)],
        left=_rooms(places, message.left_bound, half),
        right=_rooms(places, message.right_bound, half),
        lifetime=PATH_LIFETIME_S,
    )


def _ahead_of(pose: Any, metres: float) -> Record:
    at, yaw = pose.position, cmath.phase(facing_of(pose.orientation))
    return Record(x=at.x + metres * math.cos(yaw), y=at.y + metres * math.sin(yaw), z=at.z)


def _rooms(places: Points, bound: Any, usual: float) -> list[float]:
    """From each place to a bound. Past its ends, that is at most the `usual`."""
    if len(bound) < 2 or not len(places):
        return []
    corners = np.array([complex(own.x, own.y) for own in bound])
    with np.errstate(all="ignore"):  # The planner refuses what is not finite, and says so.
        sides, shares, rooms = nearest_sides(places, corners)
    is_past = ((sides == 0) & (shares < 0)) | ((sides == len(corners) - 2) & (shares > 1))
    return np.where(is_past, np.minimum(rooms, usual), rooms).clip(LEAST_ROOM_M).tolist()
