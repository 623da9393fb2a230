"""Missing the goal: not being in its place, at its speed, at any of its times."""

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.traffic.lattice import Lattice

GOAL_WEIGHT = 50.0
"""For each metre, or metre a second, by which it is missed."""
SIDEWAYS_FACTOR = 4.0
"""A miss to the side counts this much more, since only steering early mends it."""
TURN_M = 5.0
"""The miss to the side that is as bad as one of a radian in the heading."""
TIMES_TRIED = 8
GREATEST_MISS = 20.0
"""A goal that is lost by more is not worth much more effort."""
LOST_GOAL_COST, NARROW_MISS = 600.0, 3.0
"""For missing it by more than later cycles can make up. That is worth some hurrying."""
TAIL_SHARE = 0.5
"""Of that, for a goal that is further off than the plan reaches."""


def goal_costs(lattice: Lattice) -> Array:
    free_run, clock, ways = lattice.footing.free_run, lattice.footing.clock, lattice.ways
    target, arrival = free_run.tolerated, free_run.arrival
    if target is None or arrival is None or arrival.seconds > clock.times[-1]:
        return np.zeros(1)
    times = np.linspace(target.times[0], min(target.times[1], clock.times[-1]), TIMES_TRIED)
    places = np.interp(np.append(times, arrival.seconds), clock.times, range(len(clock.times)))
    shares = np.maximum(1 - abs(np.arange(len(clock.times))[:, None] - places), 0)
    stations, speeds = lattice.paces.stations @ shares, lattice.paces.speeds @ shares
    misses = _miss(stations, target.stations) + _miss(speeds, target.speeds)
    aside = _miss(ways.centres, target.offsets) + TURN_M * _miss(
        np.arctan(ways.slopes), target.angles
    )
    # Who misses the place is judged by how the way passes through it.
    aside = aside[:, ways.grid.pose_at(np.clip(stations, *target.stations))]
    miss = (misses + SIDEWAYS_FACTOR * aside).min(axis=-1)
    share = TAIL_SHARE if arrival.seconds > clock.plan_times[-1] else 1.0
    graded = GOAL_WEIGHT * GREATEST_MISS * np.tanh(miss / GREATEST_MISS)
    return share * (graded + LOST_GOAL_COST * np.tanh(miss / NARROW_MISS))


def _miss(values: Array, window: tuple[float, float]) -> Array:
    return np.maximum(np.maximum(window[0] - values, values - window[1]), 0)
