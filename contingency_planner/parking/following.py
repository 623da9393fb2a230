"""The states in which a vehicle drives one move: it turns its wheels, sets off, and stops."""

import math

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.parking.moves import Move
from contingency_planner.parking.yard import Pose
from contingency_planner.safety.body import AT_REST_MPS, braking_distance
from contingency_planner.traffic.clock import Clock
from contingency_planner.traffic.vehicle import ACCELERATION, SPEED, STEERING, YAW, Bicycle, Vehicle

FORWARD_MPS, REVERSE_MPS = 2.5, 1.5
"""For a car."""
GENTLE_MPS2 = 1.0
SET_RAD = 0.03
"""It sets off once its wheels are this near to the angle that it wants."""
SETTLING_LENGTHS = 0.5
"""An error to the side fades over this many vehicle lengths."""


def axle_of(state: Array, vehicle: Vehicle) -> Pose:
    return Pose(complex(*state[:2]), float(state[YAW])).ahead(-vehicle.wheelbase / 2)


def drive(
    state: Array, move: Move | None, vehicle: Vehicle, clock: Clock, braking: float = 0.0
) -> Array:
    """(T, 6) from `state` on. With no `move` it stops gently, and with `braking` at that rate."""
    bicycle, dt, states = Bicycle(vehicle.wheelbase, clock.time_step), clock.time_step, [state]
    for _ in range(clock.horizon - 1):
        speed, steering = _wanted(state, move, vehicle, dt) if move else (0.0, state[STEERING])
        rate = braking or GENTLE_MPS2 * math.sqrt(vehicle.scale)
        changes = np.array([0.0 if braking else speed, steering]) - state[[SPEED, STEERING]]
        gain, turning = (changes / dt).clip(*np.outer([-1, 1], [rate, vehicle.max_steering_rate]))
        jerk = (_built_up(gain, state, vehicle.max_jerk * dt) - state[ACCELERATION]) / dt
        state = np.array(bicycle.reach(state, [jerk, turning]))
        state[SPEED] = round(state[SPEED], 9) + 0.0
        states.append(state)
    return np.array(states)


def _built_up(gain: float, state: Array, most_growth: float) -> float:
    """The acceleration nearest to `gain` that the brakes reach in one step, in either gear."""
    gear = math.copysign(1, state[SPEED] or gain)
    return gear * max(gear * gain, min(gear * state[ACCELERATION], 0) - most_growth)


def _wanted(state: Array, move: Move, vehicle: Vehicle, dt: float) -> tuple[float, float]:
    """The speed and the steering after one step."""
    left, aside, turned = move.errors(axle_of(state, vehicle))
    settling = SETTLING_LENGTHS * vehicle.length
    bend = move.curvature - aside / settling**2 - 2 * move.gear * turned / settling
    steering = math.atan(vehicle.wheelbase * bend)
    steering = min(max(steering, -vehicle.max_steering), vehicle.max_steering)
    speed, root = move.gear * state[SPEED], math.sqrt(vehicle.scale)
    if speed < 0 or (speed < AT_REST_MPS and abs(steering - state[STEERING]) > SET_RAD):
        return 0.0, steering
    gentle, gain = GENTLE_MPS2 * root, move.gear * state[ACCELERATION]
    # It goes this much further while its brakes come on.
    left -= braking_distance(speed, gain, gentle, vehicle.max_jerk) - speed**2 / (2 * gentle)
    # The speed from which it can just stop in what is left after this step.
    lost = gentle * dt / 2
    most = math.sqrt(max(lost**2 + gentle * (2 * left - speed * dt), lost**2)) - lost
    return move.gear * min(most, root * (FORWARD_MPS if move.gear > 0 else REVERSE_MPS)), steering
