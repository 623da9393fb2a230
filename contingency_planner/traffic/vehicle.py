"""The ego's vehicle: a kinematic bicycle, with its centre midway between the axles."""

import math
from dataclasses import dataclass

import casadi as ca
import numpy as np

from contingency_planner.arrays import Array, Expression
from contingency_planner.maps.paths import Path, wrapped

X, Y, SPEED, YAW, ACCELERATION, STEERING = range(6)
"""The state. The control is (jerk, steering rate). The acceleration is that of the step before."""


@dataclass(frozen=True)
class Bicycle:
    wheelbase: float
    time_step: float

    def slip(self, steering: Expression) -> Expression:
        """The angle from the heading to the centre's velocity."""
        return ca.atan(ca.tan(steering) / 2)

    def curvature(self, steering: Expression) -> Expression:
        """Of the centre's path."""
        return 2 * ca.sin(self.slip(steering)) / self.wheelbase

    def steering(self, curvature: float) -> float:
        return math.atan(
            2 * math.tan(math.asin(min(max(curvature * self.wheelbase / 2, -0.9), 0.9)))
        )

    def move(self, state: Expression, control: Expression) -> Expression:
        return ca.vertcat(*self.reach(state, control))

    def reach(self, state: Expression, control: Expression) -> list[Expression]:
        """The next state, by the midpoint rule."""
        dt = self.time_step
        acceleration = state[ACCELERATION] + dt * control[0]
        distance = dt * (state[SPEED] + dt / 2 * acceleration)
        steering = state[STEERING] + dt / 2 * control[1]
        turn = distance * self.curvature(steering)
        course = state[YAW] + turn / 2 + self.slip(steering)
        return [
            state[X] + distance * ca.cos(course),
            state[Y] + distance * ca.sin(course),
            state[SPEED] + dt * acceleration,
            state[YAW] + turn,
            acceleration,
            state[STEERING] + dt * control[1],
        ]

    def towards(self, state: Array, acceleration: float, steering: float) -> Array:
        """The control that reaches these in one step, but does not reverse."""
        acceleration = max(acceleration, -state[SPEED] / self.time_step)
        return (np.array([acceleration, steering]) - state[ACCELERATION:]) / self.time_step

    def pursue(self, state: Array, path: Path, offset: float) -> float:
        """The steering that keeps to `offset` beside a path, by pure pursuit."""
        reach = max(4.0, 0.8 * state[SPEED])
        dx, dy = path.position(path.locate(state[:2])[0] + reach, offset) - state[:2]
        bearing = wrapped(math.atan2(dy, dx) - state[YAW] - self.slip(state[STEERING]))
        return self.steering(2 * math.sin(bearing) / max(math.hypot(dx, dy), reach))
