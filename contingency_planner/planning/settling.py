"""The branching time from how long the belief will take to settle under noise.

The paper's heuristic imagines humans who never re-plan, so that the hypotheses' forecasts part ever
faster. But each observation is compared with a prediction that is one step old, and so brings the
same evidence as the last, plus noise. The log odds are then a random walk with drift, and Wald's
identity gives the expected number of steps until they leave a band.
"""

import math
from functools import cache

import numpy as np
from scipy.optimize import brentq

from contingency_planner.planning.branching import entropy
from contingency_planner.planning.outlook import Outlook
from contingency_planner.support.arrays import Array

SPARE_STEPS = 2
"""The walk overshoots the band, and to branch too soon costs more than to branch too late."""


def settling_branching_time(outlook: Outlook) -> int:
    if outlook.one_step is None:
        return outlook.horizon
    steps = expected_steps(
        outlook.log_belief, outlook.one_step, outlook.variance, outlook.entropy_threshold
    )
    # t_b is one more than the observations.
    return round(min(max(steps + SPARE_STEPS + 1, outlook.earliest), outlook.horizon))


def expected_steps(log_belief: Array, one_step: Array, variance: float, threshold: float) -> float:
    """Until the entropy is at `threshold`, if each step parts the hypotheses as `one_step`."""
    if len(log_belief) == 1 or entropy(log_belief) <= threshold:
        return 0.0
    belief = np.exp(log_belief)
    rivals = np.outer(belief, belief) * (1 - np.eye(len(belief)))
    distances = np.square(one_step[:, None] - one_step).sum(axis=-1)
    drift = float((rivals * distances).sum() / (2 * variance * max(rivals.sum(), 1e-300)))
    missing = _settled_certainty(len(belief), threshold) - _certainty(belief)
    return max(missing, 0.0) / drift if drift else math.inf


def _certainty(belief: Array) -> float:
    """The expected log odds of the true hypothesis. Each step adds the drift to it."""
    clipped = np.clip(belief, 1e-12, 1 - 1e-12)
    return float(clipped @ np.log(clipped / (1 - clipped)))


@cache
def _settled_certainty(count: int, threshold: float) -> float:
    """That of a belief at the threshold, with one favourite and all others alike."""

    def belief(doubt: float) -> Array:
        return np.array([1 - doubt, *[doubt / (count - 1)] * (count - 1)])

    wanted = min(max(threshold, 1e-9), 1 - 1e-9)
    return _certainty(
        belief(brentq(lambda d: entropy(np.log(belief(d))) - wanted, 1e-15, 1 - 1 / count))
    )
