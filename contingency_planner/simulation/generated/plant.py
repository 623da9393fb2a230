"""The true vehicle: a kinematic bicycle whose actuators have limits, and may be late."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.simulation.generated.actors import TICK_S, ticks
from contingency_planner.simulation.generated.vehicles import Vehicle
from contingency_planner.traffic import Ego


@dataclass(frozen=True, eq=False)
class Command:
    """Values `time_step` apart. An acceleration is that of the step which leads to it."""

    accelerations: Array
    steerings: Array
    time_step: float
    plan: Any = None

    @classmethod
    def following(cls, plan: Any) -> "Command":
        states = plan.likeliest.players[plan.ego].states
        return cls(states[:, 4], states[:, 5], plan.time_step, plan)


class Plant:
    """`state` is the centre's x, y, speed and yaw, then the acceleration and the steering angle."""

    def __init__(self, vehicle: Vehicle, place: complex, yaw: float, speed: float) -> None:
        self._vehicle = vehicle
        self.state = place.real, place.imag, speed, yaw, 0.0, 0.0
        self._under_way = deque([(0.0, 0.0)] * ticks(vehicle.delay))

    @property
    def ego(self) -> Ego:
        x, y, speed, yaw, acceleration, steering = self.state
        yaw = math.remainder(yaw, math.tau)
        return Ego(x=x, y=y, yaw=yaw, speed=speed, acceleration=acceleration, steering=steering)

    def advance(self, command: Command, tick: int) -> None:
        """Send what the command asks for in its `tick`-th tick, and move by one."""
        steps = (tick + 1) * TICK_S / command.time_step
        acceleration = command.accelerations[math.ceil(round(steps, 6))]
        steering = np.interp(steps, np.arange(len(command.steerings)), command.steerings)
        self._under_way.append((float(acceleration), float(steering)))
        self._move(*self._under_way.popleft())

    def _move(self, acceleration: float, wanted: float) -> None:
        own, (x, y, speed, yaw, _, before) = self._vehicle, self.state
        acceleration = max(
            min(acceleration, own.max_acceleration), -own.max_braking, -speed / TICK_S
        )
        reach = own.max_steering_rate * TICK_S
        steering = max(
            min(wanted, before + reach, own.max_steering), before - reach, -own.max_steering
        )
        distance = TICK_S * (speed + TICK_S * acceleration / 2)
        slip = math.atan(math.tan((before + steering) / 2) / 2)
        turn = distance * 2 * math.sin(slip) / own.wheelbase
        course = yaw + turn / 2 + slip
        x, y = x + distance * math.cos(course), y + distance * math.sin(course)
        speed = max(speed + TICK_S * acceleration, 0.0)
        self.state = x, y, speed, yaw + turn, acceleration, steering
