"""How cars and pedestrians move, and how their states relate to motion in the plane."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import casadi as ca
import numpy as np

from contingency_planner.game import Trajectory
from contingency_planner.support.arrays import Array, Expression
from contingency_planner.support.errors import InputError, finite_array, real_number

ROUNDING_MPS = 1e-6
"""What a solver leaves of a speed of zero."""


@dataclass(frozen=True)
class Motion:
    """A pose and a velocity, both in the planning frame."""

    x: float
    y: float
    yaw: float
    vx: float
    vy: float

    @property
    def speed(self) -> float:
        """Along the heading."""
        return self.vx * math.cos(self.yaw) + self.vy * math.sin(self.yaw)

    def forwards(self) -> "Motion":
        """A tracker may give a reversed heading with a negative speed. This is the same motion."""
        yaw = math.remainder(self.yaw + math.pi, math.tau)
        return replace(self, yaw=yaw) if self.speed < -ROUNDING_MPS else self

    def after(self, seconds: float) -> "Motion":
        """At constant velocity."""
        return replace(self, x=self.x + seconds * self.vx, y=self.y + seconds * self.vy)


class Body(Protocol):
    """A kind of road user. Its state begins with x and y."""

    @property
    def size(self) -> tuple[float, float]:
        """Length and width, for drawing."""

    def move(self, state: Expression, control: Expression) -> Expression:
        """The next state."""

    def state(self, motion: Motion, near: Array) -> Array:
        """Of the states that move so, the one that is closest to `near`."""

    def motion(self, state: Array) -> Motion: ...

    def course(self, trajectory: Trajectory) -> Array:
        """(T, 4): x, y, speed and yaw at each state."""


def _store_numbers(body: "Unicycle | PointMass") -> None:
    step, size = real_number("a time step", body.time_step), finite_array("a size", body.size)
    if not 0 < step < math.inf or size.shape != (2,) or size.min() <= 0:
        raise InputError("a body needs a positive time step, length and width")
    vars(body).update(time_step=step, size=tuple(size.tolist()))


@dataclass(frozen=True)
class Unicycle:
    """State (x, y, speed, heading), control (acceleration, turn rate)."""

    time_step: float
    size: tuple[float, float] = (0.4, 0.2)

    def __post_init__(self) -> None:
        _store_numbers(self)

    def move(self, state: Expression, control: Expression) -> Expression:
        speed = state[2] + self.time_step * control[0]
        heading = state[3] + self.time_step * control[1]
        x = state[0] + self.time_step * speed * ca.cos(heading)
        y = state[1] + self.time_step * speed * ca.sin(heading)
        return ca.vertcat(x, y, speed, heading)

    def brake(self, state: Array) -> tuple[float, float]:
        """The control that would stop it in one step. The planner clips it to its bounds."""
        return -state[2] / self.time_step, 0.0

    def state(self, motion: Motion, near: Array) -> Array:
        heading = near[3] + math.remainder(motion.yaw - near[3], math.tau)
        return np.array([motion.x, motion.y, motion.speed, heading])

    def motion(self, state: Array) -> Motion:
        x, y, speed, heading = state.tolist()
        return Motion(x, y, heading, speed * math.cos(heading), speed * math.sin(heading))

    def course(self, trajectory: Trajectory) -> Array:
        return trajectory.states


@dataclass(frozen=True)
class PointMass:
    """State (x, y, vx, vy), control (ax, ay). It faces the way it moves."""

    time_step: float
    size: tuple[float, float] = (0.14, 0.14)

    def __post_init__(self) -> None:
        _store_numbers(self)

    def move(self, state: Expression, control: Expression) -> Expression:
        position, velocity, dt = state[:2], state[2:], self.time_step
        return ca.vertcat(position + dt * velocity + dt**2 / 2 * control, velocity + dt * control)

    def state(self, motion: Motion, near: Array) -> Array:
        return np.array([motion.x, motion.y, motion.vx, motion.vy])

    def motion(self, state: Array) -> Motion:
        x, y, vx, vy = state.tolist()
        return Motion(x, y, math.atan2(vy, vx), vx, vy)

    def course(self, trajectory: Trajectory) -> Array:
        x, y, vx, vy = trajectory.states.T
        return np.column_stack([x, y, np.hypot(vx, vy), np.arctan2(vy, vx)])
