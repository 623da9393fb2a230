"""The paper's heuristic for the branching time."""

import math

import numpy as np

from contingency_planner.planning.belief import normalised
from contingency_planner.support.arrays import Array


def entropy(log_belief: Array) -> Array:
    """Along the last axis, in logarithms to base K: 1 when uniform, 0 when certain."""
    return -(np.exp(log_belief) * log_belief).sum(axis=-1) / math.log(max(log_belief.shape[-1], 2))


def heuristic_branching_time(
    log_belief: Array, forecast: Array | None, *, variance: float, threshold: float, horizon: int
) -> int:
    """One more than the number of observations that settle the belief, whichever intent is true.

    The observations are imagined: each hypothesis's own `forecast` (K, m, n), with no noise. The
    belief has settled when its entropy is at most `threshold`. If it never does, t_b = T.
    """
    if forecast is None:
        return horizon
    if len(log_belief) == 1:
        return min(2, horizon)
    distances = np.square(forecast[:, :, None] - forecast.swapaxes(0, 1)).sum(axis=-1)
    beliefs = normalised(log_belief - distances.cumsum(axis=1) / (2 * variance))  # (K, m, K)
    settled = entropy(beliefs) <= threshold
    if not settled.any(axis=1).all():
        return horizon
    return min(int(settled.argmax(axis=1).max()) + 2, horizon)
