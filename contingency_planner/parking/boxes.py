"""How far apart two rectangles are. The check has its own geometry, and does not use this."""

import numpy as np

from contingency_planner.arrays import Array, Points


def separation(centres: Points, turned: Points, ours: Array, theirs: Array) -> Array:
    """Of boxes with these halves of length and width, theirs in the frame of ours.

    It is at most their distance, and negative if they overlap.
    """
    cos, sin, back = abs(turned.real), abs(turned.imag), centres / turned
    return np.maximum.reduce(
        [
            abs(centres.real) - (ours[0] + cos * theirs[0] + sin * theirs[1]),
            abs(centres.imag) - (ours[1] + sin * theirs[0] + cos * theirs[1]),
            abs(back.real) - (theirs[0] + cos * ours[0] + sin * ours[1]),
            abs(back.imag) - (theirs[1] + sin * ours[0] + cos * ours[1]),
        ]
    )
