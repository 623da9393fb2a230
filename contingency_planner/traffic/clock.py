"""The times of the search: the plan's own, and then a coarse tail.

Some decisions outlast the horizon: a pass through the oncoming lane, a lane that ends, a gap in
crossing traffic. The tail follows them to their end.
"""

from typing import NamedTuple

import numpy as np

from contingency_planner.support.arrays import Array

TAIL_STEPS, TAIL_STEP_S = 12, 0.5
FADING_S = 10.0
"""What is this far off counts for 1/e, since later cycles will know better."""


class Clock(NamedTuple):
    """
    Attributes:
        times: (X,) seconds from the plan's start. The first `horizon` are the plan's.
        weights: (X,) the seconds for which a running cost counts at each.
        reach: (X, X) the acceleration from one time on that gains a metre by a later one.
    """

    horizon: int
    time_step: float
    times: Array
    weights: Array
    reach: Array

    @property
    def plan_times(self) -> Array:
        return self.times[: self.horizon]


def clock_of(horizon: int, time_step: float) -> Clock:
    planned = time_step * np.arange(horizon)
    times = np.append(planned, planned[-1] + TAIL_STEP_S * np.arange(1, TAIL_STEPS + 1))
    weights = np.diff(times, prepend=0) * np.exp(-times / FADING_S)
    reach = 2 / np.maximum(times - times[:, None], time_step) ** 2
    return Clock(horizon, float(time_step), times, weights, reach)
