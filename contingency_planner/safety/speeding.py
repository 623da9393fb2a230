"""Whether a plan breaks the speed limit."""

import math

import numpy as np

from contingency_planner.jit import compiled, rehearsal
from contingency_planner.safety.body import Body
from contingency_planner.support.arrays import Array, packed

TOLERANCE_MPS = 0.1


def is_speeding(speeds: Array, limits: Array, body: Body) -> bool:
    """On any of the courses (K, T). One that begins too fast must slow until it no longer is."""
    if limits.shape != speeds.shape:
        raise ValueError("each state must have its speed limit")
    return _is_speeding(packed(speeds), packed(limits), TOLERANCE_MPS * math.sqrt(body.scale))


@compiled
def _is_speeding(speeds: Array, limits: Array, tolerance: float) -> bool:
    for k in range(len(speeds)):
        for t in range(1, speeds.shape[1]):
            was_over = speeds[k, t - 1] > limits[k, t - 1] + tolerance
            is_excused = was_over and speeds[k, t] < speeds[k, t - 1]
            if speeds[k, t] > limits[k, t] + tolerance and not is_excused:
                return True
    return False


@rehearsal
def _rehearse() -> None:
    is_speeding(np.zeros((1, 2)), np.ones((1, 2)), Body(1, 1, 1))
