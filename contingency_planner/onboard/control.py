"""Pure pursuit and a speed loop. The controller node and the simulated car both run it."""

import cmath
import math
from collections import deque

import numpy as np

from contingency_planner.maps.paths import arc_lengths, nearest_sides
from contingency_planner.onboard import courses
from contingency_planner.planning import Plan
from contingency_planner.support.arrays import Array, as_points
from contingency_planner.traffic import Ego
from contingency_planner.traffic.vehicle import (
    SPEED,
    Moving,
    Vehicle,
    to_axle,
)

TICK_S = 0.025
PURSUIT_S, SHORTEST_PURSUIT_M = 0.5, 2.5
SPEED_GAIN = 1.0
"""Acceleration for each m/s of error, as in Autoware's PID."""
STOPPED_WITHIN_M, HOLDING_MPS2 = 0.3, 1.0
"""A vehicle that stands so near to its stop stays, and one that is past it brakes at least so."""
STANDING_MPS = 0.05


def gear_of(plan: Plan) -> int:
    return -1 if plan.likeliest.players[plan.ego].states[:, SPEED].min() < 0 else 1


def course_of(plan: Plan, vehicle: Vehicle) -> Array:
    """Its likeliest branch for the rear axle, as `Controller` takes it."""
    x, y, speed, yaw, _, steering = plan.likeliest.players[plan.ego].states.T
    axle = to_axle((x, y, speed), yaw, steering, vehicle.axles)
    return axle_course(axle, yaw, steering, plan.time_step, vehicle)


def axle_course(
    axle: Moving, yaw: Array, steering: Array, step_s: float, vehicle: Vehicle, bend_m: float = 0.0
) -> Array:
    """Likewise, from the rear axle's states. Beyond a stop it keeps its bend for `bend_m`.

    In reverse, it is that of a vehicle which is turned round about that axle, and drives forwards.
    """
    x, y, speed = axle
    if speed.min() < 0:
        speed, yaw, steering = -speed, yaw + math.pi, -steering
    times, gains = step_s * np.arange(len(x)), np.diff(speed, append=speed[-1])
    columns = times, x, y, speed, yaw, gains / step_s, 0 * x, steering, 0 * x
    rows = courses.bent_on(courses.distinct(np.column_stack(columns)), bend_m, vehicle.wheelbase)
    rows = courses.extended(rows, 2 * SHORTEST_PURSUIT_M)
    return courses.with_trail(rows, vehicle.wheelbase, speed[0] * vehicle.delay)


class Controller:
    """Pure pursuit and a speed loop, on the nearest point of a course. It runs once in each tick.

    It aims from where the commands that are still on their way will have brought the vehicle.
    It changes `gear` only at rest. In reverse it steers the vehicle as if that were turned round.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        count = round(vehicle.delay / TICK_S)
        self._sent = deque([(0.0, 0.0)] * count, count)
        self._steering, self.gear, self._wanted_gear = 0.0, 1, 1
        self._rows: Array | None = None

    def follow(self, rows: Array, gear: int = 1) -> None:
        self._wanted_gear = gear
        self._rows, self._places = rows, as_points(rows[:, courses.X : courses.Y + 1])
        self._stations = arc_lengths(rows[:, courses.X : courses.Y + 1])
        stops = self._stations[rows[:, courses.SPEED] < courses.STOP_MPS]
        self._stop = float(stops.min(initial=math.inf))

    def command(self, ego: Ego, at_most: float = math.inf) -> tuple[float, float]:
        """Acceleration and steering angle. In its gear, it gains `at_most` so much speed (m/s²)."""
        if self.gear != self._wanted_gear and abs(ego.speed) < STANDING_MPS:
            self.gear, self._steering = self._wanted_gear, -self._steering
            self._sent.extend([(0.0, self._steering)] * len(self._sent))
        if self._rows is None or self.gear != self._wanted_gear:
            acceleration = -HOLDING_MPS2
        else:
            acceleration = self._control(self._rows, ego if self.gear > 0 else self._turned(ego))
        acceleration = min(acceleration, at_most)
        self._sent.append((acceleration, self._steering))
        return self.gear * acceleration, self.gear * self._steering

    def turn_wheels(self, angle: float) -> bool:
        """By one tick's worth, for a vehicle that stands. Whether they had to move."""
        before = self._steering
        self._steer(self.gear * angle)
        return self._steering != before

    def _turned(self, ego: Ego) -> Ego:
        centre = 2 * self._axle(ego) - complex(ego.x, ego.y)
        return Ego(x=centre.real, y=centre.imag, yaw=ego.yaw + math.pi, speed=-ego.speed)

    def _control(self, rows: Array, ego: Ego) -> float:
        """Turns the wheels, and gives the acceleration."""
        axle, yaw, speed = self._after_delay(ego)
        acceleration = self._acceleration(rows, self._station(axle), speed)
        if speed > STANDING_MPS or acceleration > 0:
            self._steer(self._pursuit(axle, yaw, speed))
        return acceleration

    def _axle(self, ego: Ego) -> complex:
        return complex(ego.x, ego.y) - cmath.rect(self._vehicle.axles.rear, ego.yaw)

    def _after_delay(self, ego: Ego) -> tuple[complex, float, float]:
        """The rear axle, the yaw and the speed."""
        axle, yaw, speed = self._axle(ego), ego.yaw, ego.speed
        for acceleration, steering in self._sent:
            turn = TICK_S * speed * math.tan(steering) / self._vehicle.wheelbase
            axle += cmath.rect(TICK_S * speed, yaw + turn / 2)
            speed, yaw = max(speed + TICK_S * acceleration, 0), yaw + turn
        return axle, yaw, speed

    def _station(self, axle: complex) -> float:
        (side,), (share,), _ = nearest_sides(np.array([axle]), self._places)
        return float(np.interp(share, (0, 1), self._stations[side : side + 2]))

    def _target(self, rows: Array, station: float) -> tuple[float, float]:
        """The course's speed and acceleration there."""
        index = max(int(np.searchsorted(self._stations, station, "right")) - 1, 0)
        speed = math.sqrt(np.interp(station, self._stations, rows[:, courses.SPEED] ** 2))
        return speed, float(rows[index, courses.ACCELERATION])

    def _acceleration(self, rows: Array, station: float, speed: float) -> float:
        wanted, feedforward = self._target(rows, station)
        acceleration = feedforward + SPEED_GAIN * (wanted - speed)
        if (room := self._stop - station) < STOPPED_WITHIN_M:
            needed = speed**2 / (2 * max(room, STOPPED_WITHIN_M / 2))
            acceleration = min(acceleration, -max(needed, HOLDING_MPS2))
        return min(max(acceleration, -self._vehicle.max_braking), self._vehicle.max_acceleration)

    def _pursuit(self, axle: complex, yaw: float, speed: float) -> float:
        """The steering angle that leads to the point one look-ahead further on."""
        vehicle = self._vehicle
        station = self._station(axle) + max(PURSUIT_S * speed, SHORTEST_PURSUIT_M * vehicle.scale)
        beyond = max(station - self._stations[-1], 0)
        last = self._places[-1] - self._places[-2]
        target = np.interp(station, self._stations, self._places) + beyond * last / abs(last)
        aim = (complex(target) - axle) * cmath.rect(1, -yaw)
        wanted = math.atan(2 * vehicle.wheelbase * aim.imag / max(abs(aim) ** 2, 1e-9))
        return min(max(wanted, -vehicle.max_steering), vehicle.max_steering)

    def _steer(self, wanted: float) -> None:
        reach = self._vehicle.max_steering_rate * TICK_S
        self._steering += min(max(wanted - self._steering, -reach), reach)
