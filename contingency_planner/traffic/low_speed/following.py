"""The states in which a vehicle drives one leg: it turns its wheels, sets off, and stops."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from contingency_planner.maps.yard import Pose
from contingency_planner.safety.body import AT_REST_MPS, braking_distance
from contingency_planner.support.arrays import Array, Points
from contingency_planner.traffic.clock import Clock
from contingency_planner.traffic.vehicle import ACCELERATION, SPEED, STEERING, YAW, Bicycle, Vehicle

FASTEST_MPS = 2.5
"""For a car, in either gear."""
GENTLE_MPS2 = 1.0
SET_RAD = 0.03
"""It sets off once its wheels are this near to the angle that it wants."""
SETTLING_LENGTHS = 0.5
"""An error to the side fades over this many vehicle lengths."""
STOP_POSES = 16


class Leg(Protocol):
    """A way for the rear axle that is driven in one gear, from rest to rest. A `Move` is one."""

    @property
    def gear(self) -> int: ...

    @property
    def length(self) -> float: ...

    @property
    def fastest(self) -> float: ...

    def poses(self, distances: Array) -> tuple[Points, Array]: ...

    def curvature_at(self, left: float) -> float: ...

    def errors(self, pose: Pose) -> tuple[float, float, float]: ...


class Progress(NamedTuple):
    """The ego's `state` where the plan begins. If it `is_idle`, it is seen not to move or steer."""

    now: float
    state: Array
    stands: bool
    is_idle: bool


def top_speed(vehicle: Vehicle, gear: int) -> float:
    own = vehicle.max_speed if gear > 0 else vehicle.max_reverse_speed
    return min(own, FASTEST_MPS * math.sqrt(vehicle.scale))


def axle_of(state: Array, vehicle: Vehicle) -> Pose:
    return Pose(complex(*state[:2]), float(state[YAW])).ahead(-vehicle.axles.rear)


def drive(
    state: Array,
    leg: Leg | None,
    vehicle: Vehicle,
    clock: Clock,
    *,
    limit: float = math.inf,
    braking: float = 0.0,
) -> Array:
    """(T, 6) from `state` on, in one gear, and no faster than the `limit`.

    With no `leg` it stops gently, and with `braking` at that rate.
    """
    if leg is not None and leg.gear * state[SPEED] < 0:
        if abs(state[SPEED]) < AT_REST_MPS:
            state = state.copy()
            state[[SPEED, ACCELERATION]] = 0.0
        else:
            leg = None
    bicycle, dt, states = Bicycle(vehicle.axles, clock.time_step), clock.time_step, [state]
    for _ in range(clock.horizon - 1):
        speed, steering = _wanted(state, leg, vehicle, dt) if leg else (0.0, state[STEERING])
        speed, rate = min(max(speed, -limit), limit), braking or _gentle(vehicle)
        changes = np.array([0.0 if braking else speed, steering]) - state[[SPEED, STEERING]]
        gain, turning = (changes / dt).clip(*np.outer([-1, 1], [rate, vehicle.max_steering_rate]))
        jerk = (_built_up(gain, state, vehicle.max_jerk * dt) - state[ACCELERATION]) / dt
        state = np.array(bicycle.reach(state, [jerk, turning]))
        state[SPEED] = round(state[SPEED], 9) + 0.0
        states.append(state)
    return np.array(states)


def stop_after(states: Array, leg: Leg | None, vehicle: Vehicle) -> Array:
    """(R, 3) poses from the last of `states` to rest: at the `leg`'s end, or after firm braking."""
    x, y, speed, yaw, gain, _ = states[-1].tolist()
    gear = math.copysign(1, speed)
    needed = braking_distance(abs(speed), gear * gain, vehicle.firm_braking, vehicle.max_jerk)
    shares = np.linspace(0, 1, STOP_POSES)
    yaws: Array = np.zeros(STOP_POSES)
    places = gear * needed * shares * np.exp(1j * yaw)
    if leg is not None and leg.gear * speed > 0:
        left = leg.errors(axle_of(states[-1], vehicle))[0]
        axles, yaws = leg.poses(leg.length + gear * (max(left, needed) * shares - left))
        places = axles + vehicle.axles.rear * np.exp(1j * yaws)
    places, yaws = places - places[0] + complex(x, y), yaws - yaws[0] + yaw
    return np.column_stack([places.real, places.imag, yaws])


def _gentle(vehicle: Vehicle) -> float:
    rate = GENTLE_MPS2 * math.sqrt(vehicle.scale)
    return min(rate, vehicle.max_acceleration, vehicle.firm_braking)


def _built_up(gain: float, state: Array, most_growth: float) -> float:
    """The acceleration nearest to `gain` that the brakes reach in one step, in either gear."""
    gear = math.copysign(1, state[SPEED] or gain)
    return gear * max(gear * gain, min(gear * state[ACCELERATION], 0) - most_growth)


def _wanted(state: Array, leg: Leg, vehicle: Vehicle, dt: float) -> tuple[float, float]:
    """The speed and the steering after one step."""
    left, aside, turned = leg.errors(axle_of(state, vehicle))
    settling = SETTLING_LENGTHS * vehicle.length
    bend = leg.curvature_at(left) - aside / settling**2 - 2 * leg.gear * turned / settling
    steering = math.atan(vehicle.wheelbase * bend)
    steering = min(max(steering, -vehicle.max_steering), vehicle.max_steering)
    speed = leg.gear * state[SPEED]
    if speed < AT_REST_MPS and abs(steering - state[STEERING]) > SET_RAD:
        return 0.0, steering
    gentle, gain = _gentle(vehicle), leg.gear * state[ACCELERATION]
    # It goes this much further while its brakes come on.
    left -= braking_distance(speed, gain, gentle, vehicle.max_jerk) - speed**2 / (2 * gentle)
    # The speed from which it can just stop in what is left after this step.
    lost = gentle * dt / 2
    most = math.sqrt(max(lost**2 + gentle * (2 * left - speed * dt), lost**2)) - lost
    return leg.gear * min(most, top_speed(vehicle, leg.gear), leg.fastest), steering
