"""The ego's footprint, and how it moves between two poses."""

from dataclasses import dataclass

import numpy as np

from contingency_planner.arrays import Array, Points
from contingency_planner.maps.paths import wrapped

CAR_LENGTH_M = 4.5
AT_REST_MPS = 0.1
"""An ego slower than this stands."""


@dataclass(frozen=True)
class Body:
    length: float
    width: float
    max_braking: float

    @property
    def scale(self) -> float:
        """Tolerances are given for a car, and shrink by this for something smaller."""
        return min(self.length / CAR_LENGTH_M, 1.0)

    def outline(self, per_side: int) -> Points:
        """Points along both long sides, corners included, around the centre and facing +x."""
        along = (np.arange(per_side) / (per_side - 1) - 0.5) * self.length
        return np.concatenate([along + 0.5j * self.width, along - 0.5j * self.width])


def between(places: Points, yaws: Array, shares: Array) -> tuple[Points, Array]:
    """(n, len(shares)) poses from the first to the second of each pair in `places` (n, 2)."""
    turn = wrapped(yaws[:, 1:] - yaws[:, :1])
    return places[:, :1] + shares * (places[:, 1:] - places[:, :1]), yaws[:, :1] + shares * turn
