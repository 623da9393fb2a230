"""Whether a plan asks more of the brakes than they can do."""

import math

from contingency_planner.jit import compiled
from contingency_planner.maps.plane import norm
from contingency_planner.safety.body import Body, braking_distance
from contingency_planner.support.arrays import Array, Points, packed

TOLERANCE_M = 0.05
TOLERANCE_MPS2 = 1e-3
"""For rounding, in a plan that brakes just as quickly as it may."""
SPEED, ACCELERATION = 2, 4


def braking_faults(states: Array, stops: Points, body: Body, time_step: float) -> list[str]:
    """In words, for the branches `states` (K, T, 4 or more) and their `stops` (K, R)."""
    brakes = float(body.max_braking), float(body.max_jerk)
    is_sudden, shortfall = _demands(
        packed(states), packed(stops, complex), *brakes, float(time_step)
    )
    faults = ["brakes sooner than the vehicle can"] * bool(is_sudden)
    return faults + ["ends too fast to stop"] * bool(shortfall > TOLERANCE_M * body.scale)


@compiled
def _demands(
    states: Array, stops: Points, max_braking: float, max_jerk: float, time_step: float
) -> tuple[bool, float]:
    """Whether braking builds up too quickly, and the most by which a stop is too short."""
    is_sudden, shortfall = False, -math.inf
    for k in range(len(states)):
        acceleration = 0.0
        if states.shape[2] > ACCELERATION:
            acceleration = states[k, 0, ACCELERATION]
            for t in range(1, states.shape[1]):
                least = min(acceleration, 0.0) - max_jerk * time_step
                acceleration = states[k, t, ACCELERATION]
                is_sudden |= acceleration < least - TOLERANCE_MPS2
        needed = braking_distance(states[k, -1, SPEED], acceleration, max_braking, max_jerk)
        for t in range(1, stops.shape[1]):
            needed -= norm(stops[k, t] - stops[k, t - 1])
        shortfall = max(shortfall, needed)
    return is_sudden, shortfall
