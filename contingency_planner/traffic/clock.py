"""The times of the search: the plan's own, and then a coarse tail.

Some decisions outlast the horizon: a pass through the oncoming lane, a lane that ends, a gap in
crossing traffic. The tail follows them to their end.
"""

import numpy as np

from contingency_planner.arrays import Indices

TAIL_STEPS, TAIL_STEP_S = 8, 0.8
COST_STEP_S = 0.2
"""Running costs are given for this long."""


class Clock:
    """
    Attributes:
        times: (X,) seconds from the plan's start. The first `horizon` are the plan's.
        weights: (X,) how much a running cost counts at each.
        in_plan: (X,) like `weights`, but zero in the tail, and `in_tail` the other way round.
    """

    def __init__(self, horizon: int, time_step: float) -> None:
        self.horizon, self.time_step = horizon, time_step
        self.plan_times = time_step * np.arange(horizon)
        tail = self.plan_times[-1] + TAIL_STEP_S * np.arange(1, TAIL_STEPS + 1)
        self.times = np.concatenate([self.plan_times, tail])
        self.steps = np.diff(self.times, prepend=0)
        self.weights = self.steps / COST_STEP_S
        self._steps_after: dict[float, Indices] = {}
        self.is_tail = np.arange(len(self.times)) >= horizon
        self.in_plan, self.in_tail = self.weights * ~self.is_tail, self.weights * self.is_tail

    def step_after(self, seconds: float) -> Indices:
        """(X,) for each step, the one that is about this much later, or earlier: one at least."""
        if seconds not in self._steps_after:
            steps = np.arange(len(self.times))
            nearest = abs(self.times - (self.times + seconds)[:, None]).argmin(axis=1)
            moved = np.where(nearest == steps, steps + np.sign(seconds), nearest).astype(int)
            self._steps_after[seconds] = moved.clip(0, steps[-1])
        return self._steps_after[seconds]
