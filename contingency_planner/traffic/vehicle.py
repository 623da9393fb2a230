"""The ego's vehicle: a kinematic bicycle. Its state is that of the centre of its footprint."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from contingency_planner.planning import Plan
from contingency_planner.safety.body import Body
from contingency_planner.settings.keys import Settings
from contingency_planner.support.arrays import Array, Expression

X, Y, SPEED, YAW, ACCELERATION, STEERING = range(6)
"""The state. The control is (jerk, steering rate). The acceleration is that of the step before."""
FIRM_SHARE = 0.5
"""Of the greatest braking. With this much the ego keeps itself able to stop."""
Moving: TypeAlias = tuple[Expression, Expression, Expression]
"""x, y and speed."""
REACTION_S = 0.3
GRIP_SHARE = 0.75
"""The greatest lateral acceleration, as a share of the greatest braking."""
CREEPING_MPS = 1.8
"""For a car: the speed at which it is worked through a tight spot."""
UNPLANNED_BRAKING_MPS2 = 4.0
"""What a vehicle does when its plan has run out."""
TIGHTEST_SLIP = 0.9
"""The sine of the slip angle that is never asked for, whatever the curvature."""
MOST_SUBSTEPS = 1000
ROUNDING_MPS = 1e-12
"""What is left of a speed after a stop. It counts as zero."""


class Axles(NamedTuple):
    """`rear` is how far the rear axle is behind the centre."""

    wheelbase: float
    rear: float

    @property
    def share(self) -> float:
        """The tangent of the centre's slip angle, over that of the steering angle."""
        return self.rear / self.wheelbase


@dataclass(frozen=True)
class Vehicle:
    """The keys `vehicle.*`, and what follows from them."""

    length: float
    width: float
    wheelbase: float
    max_speed: float
    max_reverse_speed: float
    max_acceleration: float
    max_braking: float
    max_jerk: float
    max_steering: float
    max_steering_rate: float
    delay: float
    centre_offset: float = 0.0

    @classmethod
    def of(cls, settings: Settings) -> "Vehicle":
        return cls(**{name: settings[f"vehicle.{name}"] for name in cls.__dataclass_fields__})

    @cached_property
    def body(self) -> Body:
        return Body(self.length, self.width, self.max_braking, self.max_jerk)

    @cached_property
    def axles(self) -> Axles:
        return Axles(self.wheelbase, self.wheelbase / 2 + self.centre_offset)

    @cached_property
    def scale(self) -> float:
        """Lengths that are given for a car are multiplied by this, and speeds by its root."""
        return self.body.scale

    @property
    def creeping_speed(self) -> float:
        return CREEPING_MPS * math.sqrt(self.scale)

    @property
    def firm_braking(self) -> float:
        return FIRM_SHARE * self.max_braking

    @property
    def max_curvature(self) -> float:
        """Of the rear axle's path."""
        return math.tan(self.max_steering) / self.wheelbase

    @property
    def bounds(self) -> tuple[Array, Array]:
        """On the control, then the state."""
        rate, steering, free = self.max_steering_rate, self.max_steering, np.inf
        lower = [-free, -rate, -free, -free, 0, -free, -self.max_braking, -steering]
        upper = [free, rate, free, free, self.max_speed, free, self.max_acceleration, steering]
        return np.array(lower), np.array(upper)


def size_of(settings: Settings) -> tuple[float, float]:
    """The ego's length and width."""
    return settings["vehicle.length"], settings["vehicle.width"]


def axles_of(settings: Settings) -> Axles:
    wheelbase = settings["vehicle.wheelbase"]
    return Axles(wheelbase, wheelbase / 2 + settings["vehicle.centre_offset"])


def to_axle(centre: Moving, yaw: Expression, steering: Expression, axles: Axles) -> Moving:
    """The rear axle's x, y and speed, from those of the centre."""
    (x, y, speed), rear = centre, axles.rear
    return x - rear * np.cos(yaw), y - rear * np.sin(yaw), speed / _speed_ratio(steering, axles)


def from_axle(axle: Moving, yaw: Expression, steering: Expression, axles: Axles) -> Moving:
    (x, y, speed), rear = axle, axles.rear
    return x + rear * np.cos(yaw), y + rear * np.sin(yaw), speed * _speed_ratio(steering, axles)


def _speed_ratio(steering: Expression, axles: Axles) -> Expression:
    """The centre is further from the middle of a turn, and so is faster."""
    return np.hypot(1, np.tan(steering) * axles.share)


def stopping_distance(speed: Expression, braking: Expression) -> Expression:
    return speed * (REACTION_S + speed / (2 * braking))


@dataclass(frozen=True)
class Bicycle:
    """`maths` gives the trigonometry: `math` for numbers, or `casadi` for expressions."""

    axles: Axles
    time_step: float
    maths: Any = math

    def slip(self, steering: Expression) -> Expression:
        """The angle from the heading to the centre's velocity."""
        return self.maths.atan(self.maths.tan(steering) * self.axles.share)

    def curvature(self, steering: Expression) -> Expression:
        """Of the centre's path."""
        return self.maths.sin(self.slip(steering)) / self.axles.rear

    def steering(self, curvature: float) -> float:
        sine = min(max(curvature * self.axles.rear, -TIGHTEST_SLIP), TIGHTEST_SLIP)
        return math.atan(math.tan(math.asin(sine)) / self.axles.share)

    def reach(self, state: Expression, control: Expression) -> list[Expression]:
        """The next state, by the midpoint rule."""
        dt = self.time_step
        acceleration = state[ACCELERATION] + dt * control[0]
        distance = dt * (state[SPEED] + dt / 2 * acceleration)
        steering = state[STEERING] + dt / 2 * control[1]
        turn = distance * self.curvature(steering)
        course = state[YAW] + turn / 2 + self.slip(steering)
        return [
            state[X] + distance * self.maths.cos(course),
            state[Y] + distance * self.maths.sin(course),
            state[SPEED] + dt * acceleration,
            state[YAW] + turn,
            acceleration,
            state[STEERING] + dt * control[1],
        ]

    def towards(self, state: Array, acceleration: float, steering: float, gear: int = 1) -> Array:
        """The control that reaches these in one step, but does not roll against the `gear`."""
        acceleration = gear * max(gear * acceleration, -gear * state[SPEED] / self.time_step)
        return (np.array([acceleration, steering]) - state[ACCELERATION:]) / self.time_step


def driven(state: Array, plans: Sequence[Plan], start: float, end: float, axles: Axles) -> Array:
    """The state at `end` of a bicycle that applies each of `plans` from that plan's time on.

    Before the first it holds its acceleration and steering, and after the last it stops.
    """
    begins = np.clip([*(plan.time for plan in plans), end], start, end).tolist()
    for plan, first, last in zip([None, *plans], [start, *begins], begins, strict=False):
        if last - first < 1e-6:
            continue
        if plan is None:
            times, states = np.array([first, last]), np.array([state, state])
        else:
            states = plan.likeliest.players[plan.ego].states
            times = plan.time + plan.time_step * np.arange(len(states))
        count = min(math.ceil((last - first) / (times[1] - times[0]) - 1e-6), MOST_SUBSTEPS)
        bicycle = Bicycle(axles, (last - first) / count)
        for now in np.linspace(first, last, count + 1)[1:]:
            step = max(int(np.searchsorted(times, now - 1e-6)), 1)
            gear = -1 if (state[SPEED] or states[:, SPEED].min()) < 0 else 1
            unplanned = -gear * UNPLANNED_BRAKING_MPS2
            gain = states[step, ACCELERATION] if step < len(states) else unplanned
            steering = float(np.interp(now, times, states[:, STEERING]))
            state = np.array(bicycle.reach(state, bicycle.towards(state, gain, steering, gear)))
            state[SPEED] = state[SPEED] if gear * state[SPEED] > ROUNDING_MPS else 0.0
    return state
