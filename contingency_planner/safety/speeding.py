"""Whether a plan breaks the speed limit."""

import math

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.safety.body import Body

TOLERANCE_MPS = 0.1


def is_speeding(speeds: Array, limits: Array, body: Body) -> bool:
    """On any of the courses (K, T). One that begins too fast must slow until it no longer is."""
    is_over = speeds > limits + TOLERANCE_MPS * math.sqrt(body.scale)
    is_slowing = np.diff(speeds, prepend=np.inf) < 0
    is_excused = np.logical_and.accumulate(is_over & is_slowing, axis=1)
    return bool((is_over & ~is_excused).any())
