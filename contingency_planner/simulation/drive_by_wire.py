"""A simulated drive that takes a speed and a yaw rate, as a real one takes `cmd_vel`."""

import math
from collections import deque
from typing import NamedTuple

from contingency_planner.simulation.car import Command
from contingency_planner.support.errors import InputError
from contingency_planner.traffic import Ego
from contingency_planner.traffic.vehicle import Vehicle, from_axle

TIMEOUT_S = 0.5
"""With no command for this long, it brakes as hard as it can."""
MOST_PENDING = 1000


class _Twist(NamedTuple):
    time: float
    speed: float
    yaw_rate: float


class DriveByWire:
    """It obeys `vehicle.delay` late. At zero speed a twist has no angle, so the wheels stay."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._pending = vehicle, deque[_Twist](maxlen=MOST_PENDING)
        self._in_force = _Twist(-math.inf, 0.0, 0.0)
        self.was_told_to_move = False

    def put(self, time: float, speed: float, yaw_rate: float) -> None:
        """Those of the rear axle."""
        if not (math.isfinite(speed) and math.isfinite(yaw_rate)):
            raise InputError("its speed or yaw rate is not finite")
        self._pending.append(_Twist(time + self._vehicle.delay, speed, yaw_rate))
        if speed and not self.was_told_to_move:  # A world may begin at speed.
            self._pending = deque([_Twist(time, speed, yaw_rate)], MOST_PENDING)
            self.was_told_to_move = True

    def command(self, ego: Ego, time: float, step_s: float) -> Command:
        """For a car with no delay, and the step that ends at `time`."""
        while self._pending and self._pending[0].time <= time:
            self._in_force = self._pending.popleft()
        vehicle, (since, speed, yaw_rate) = self._vehicle, self._in_force
        steering = ego.steering or 0.0
        if time - since > TIMEOUT_S:
            speed = 0.0
        elif speed:
            steering = math.atan(vehicle.wheelbase * yaw_rate / speed)
            steering = min(max(steering, -vehicle.max_steering), vehicle.max_steering)
        speed = float(from_axle((0, 0, speed), 0, steering, vehicle.axles)[2])
        speed = min(max(speed, -vehicle.max_reverse_speed), vehicle.max_speed)
        return Command(
            (speed - ego.speed) / step_s, steering, -1 if (speed or ego.speed) < 0 else 1
        )
