"""The part of a trajectory between the vehicle and its plan, which begins `vehicle.delay` ahead."""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from contingency_planner.onboard.courses import (
    ACCELERATION,
    LEAST_SPACING_M,
    SETTING_OFF_MPS,
    SPEED,
    STEERING,
    TIME,
    YAW,
    YAW_RATE,
    X,
    Y,
    Z,
    slope_of,
)
from contingency_planner.onboard.frames import facing_of
from contingency_planner.support.arrays import Array
from contingency_planner.traffic.vehicle import Vehicle

SPACING_M = 0.5
SHORTEST_SPIRAL_M = 2.0
"""Over a shorter way, a difference in heading tells more of noise than of curvature."""
SLACK_M = 1.0
"""The lead-in is at most so much longer than the delay explains, however old the odometry is."""


class RearAxle(NamedTuple):
    place: complex
    yaw: float
    speed: float

    @classmethod
    def of(cls, odometry: Any) -> "RearAxle":
        pose = odometry.pose.pose
        place, yaw = complex(pose.position.x, pose.position.y), facing_of(pose.orientation)
        return cls(place, cmath.phase(yaw), max(odometry.twist.twist.linear.x, 0.0))


def lead_in(rows: Array, ego: RearAxle, vehicle: Vehicle) -> Array:
    """The rows that go before a plan's, from the `ego` on. There are none if it begins there.

    They lie on the spiral that ends in the plan's first pose and curvature, and has the ego's
    heading at its start. The speed changes evenly from the ego's to the plan's.
    """
    first = rows[0]
    turn = math.remainder(first[YAW] - ego.yaw, math.tau)
    chord = (complex(first[X], first[Y]) - ego.place) * cmath.rect(1, turn / 2 - first[YAW])
    length = min(chord.real, max(ego.speed, first[SPEED]) * vehicle.delay + SLACK_M)
    if length < LEAST_SPACING_M:
        return rows[:0]
    metres = np.linspace(0, length, math.ceil(length / SPACING_M) + 1)
    curvature = math.tan(first[STEERING]) / vehicle.wheelbase
    sharpness = 2 * (turn - curvature * length) / max(length, SHORTEST_SPIRAL_M) ** 2
    yaws = first[YAW] - metres * (curvature + sharpness * metres / 2)
    steps = np.diff(metres) * np.exp(1j * (yaws[1:] + yaws[:-1]) / 2)
    acceleration = (first[SPEED] ** 2 - ego.speed**2) / (2 * length)
    speeds = np.sqrt(np.maximum(first[SPEED] ** 2 - 2 * acceleration * metres, SETTING_OFF_MPS**2))

    back = np.tile(first, (len(steps), 1))
    back[:, TIME] -= np.cumsum(2 * np.diff(metres) / (speeds[1:] + speeds[:-1]))
    back[:, X] -= steps.real.cumsum()
    back[:, Y] -= steps.imag.cumsum()
    back[:, Z] -= metres[1:] * slope_of(rows)
    back[:, YAW], back[:, SPEED] = yaws[1:], speeds[1:]
    back[:, ACCELERATION] = max(acceleration, -vehicle.max_braking)
    back[:, STEERING] = np.arctan(vehicle.wheelbase * (curvature + sharpness * metres[1:]))
    back[:, YAW_RATE] = speeds[1:] * np.tan(back[:, STEERING]) / vehicle.wheelbase
    return back[::-1]
