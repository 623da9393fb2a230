"""Open ground with no lanes, and the place on it at which the ego is to stand."""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from contingency_planner.arrays import Array, Mask, Points
from contingency_planner.maps.route import Route

AROUND_M = 15.0
"""A yard reaches this far beyond the straight line from its entrance to its bay."""


class Pose(NamedTuple):
    place: complex
    yaw: float

    def ahead(self, metres: float) -> "Pose":
        return Pose(self.place + cmath.rect(metres, self.yaw), self.yaw)


@dataclass(frozen=True, eq=False)
class Yard:
    """The ego comes from `entrance`, and takes the first of the poses `bay` in which it fits."""

    entrance: complex
    bay: Sequence[Pose]

    @cached_property
    def outline(self) -> Array:
        """(4, 2) a rectangle."""
        middle, facing, half = self._frame
        corners = middle + facing * np.array([half, -half.conjugate(), -half, half.conjugate()])
        return np.column_stack([corners.real, corners.imag])

    @cached_property
    def road(self) -> Route:
        """The same ground, as the check takes it."""
        ends = (self.outline[[1, 0]] + self.outline[[2, 3]]) / 2
        return Route(ends, left=AROUND_M, right=AROUND_M)

    def holds(self, places: Points, room_m: float) -> Mask:
        """Whether each place is at least this far inside."""
        middle, facing, half = self._frame
        seen = (places - middle) / facing
        return (abs(seen.real) < half.real - room_m) & (abs(seen.imag) < half.imag - room_m)

    @cached_property
    def _frame(self) -> tuple[complex, complex, complex]:
        """Its middle, its direction, and half its length and width."""
        across = self.bay[0].place - self.entrance
        half = complex(abs(across) / 2 + AROUND_M, AROUND_M)
        return self.entrance + across / 2, cmath.rect(1, cmath.phase(across)), half
