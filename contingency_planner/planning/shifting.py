"""Earlier plans, moved to the present."""

import math

import numpy as np

from contingency_planner.support.arrays import Array


def shifted(rows: Array, steps: float) -> Array:
    """`rows` (K, N, …) as seen `steps` later: interpolated, and held after the last."""
    whole = math.floor(steps + 1e-9)
    indices = np.arange(whole, whole + rows.shape[1])
    before = rows.take(indices, axis=1, mode="clip")
    if steps - whole < 1e-9:
        return before
    return before + (steps - whole) * (rows.take(indices + 1, axis=1, mode="clip") - before)
