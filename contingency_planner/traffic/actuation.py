"""The state from which a plan begins: where the ego will be when late actuators obey it."""

import math
from collections.abc import Sequence

import numpy as np

from contingency_planner.planning import Plan
from contingency_planner.planning.shifting import shifted
from contingency_planner.support.arrays import Array
from contingency_planner.traffic.observation import Ego
from contingency_planner.traffic.vehicle import ACCELERATION, SPEED, STEERING, Vehicle, driven

PART_S = 0.25
"""The check sweeps the delay in parts of at most this."""
NOISE_MPS = 0.05
"""A plan that is no faster in reverse has only begun at a speed that was measured so."""


def send(plans: list[Plan], plan: Plan, now: float) -> None:
    """Adds to the `plans` that are in force `now`, or are still on their way to the wheels."""
    plans[:] = [*(own for own in plans if own.time < plan.time), plan]
    del plans[: max(sum(own.time < now for own in plans) - 1, 0)]


def reversing_speed(plans: Sequence[Plan]) -> float:
    """The greatest at which any of `plans` backs up, or 0."""
    speeds = (own.branches[0].players[own.ego].states[:, SPEED].min() for own in plans)
    speed = -float(min(speeds, default=0.0))
    return speed if speed > NOISE_MPS else 0.0


def forwards(state: Array) -> Array:
    """To the route and its rules, an ego that backs up stands."""
    if state[SPEED] < 0:
        state = state.copy()
        state[[SPEED, ACCELERATION]] = 0.0
    return state


def committed(now: float, ego: Ego, vehicle: Vehicle, plans: Sequence[Plan]) -> Array:
    """(n, 6) states from `now` to `vehicle.delay` later. What `ego` lacks is as was planned."""
    speed = ego.speed if ego.speed >= 0 or reversing_speed(plans) else 0.0
    gain, steering = ego.acceleration, ego.steering
    if in_force := [plan for plan in plans if plan.time < now + 1e-9]:
        gain = _commanded(in_force[-1], now) if gain is None else gain
        steering = expected(in_force[-1], now)[0, STEERING] if steering is None else steering
    gear = -1 if speed < 0 else 1
    gain = gear * min(max(gear * (gain or 0.0), -vehicle.max_braking), vehicle.max_acceleration)
    steering = min(max(steering or 0.0, -vehicle.max_steering), vehicle.max_steering)
    states = [state := np.array([ego.x, ego.y, speed, ego.yaw, gain, steering], float)]
    parts = math.ceil(vehicle.delay / PART_S)
    for part in range(parts):
        first, last = (now + vehicle.delay * n / parts for n in (part, part + 1))
        states.append(state := driven(state, plans, first, last, vehicle.axles))
    # Brakes that hold a standing vehicle do not slow it.
    state[ACCELERATION] *= state[SPEED] != 0 or state[ACCELERATION] > 0
    return np.array(states)


def expected(plan: Plan, time: float) -> Array:
    """(T, 6) the ego's states from `time` on, by the plan."""
    states = plan.likeliest.players[plan.ego].states
    return shifted(states[None], min((time - plan.time) / plan.time_step, len(states)))[0]


def _commanded(plan: Plan, time: float) -> float:
    """The acceleration in force just before `time`."""
    states = plan.likeliest.players[plan.ego].states
    step = np.ceil((time - plan.time) / plan.time_step - 1e-6)
    return float(states[int(min(step, len(states) - 1)), ACCELERATION])
