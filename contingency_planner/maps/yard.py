"""Ground on which the ego manoeuvres, and the place on it at which it is to stand."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from contingency_planner.maps.ground import Ground

AROUND_M = 15.0
"""A yard reaches this far beyond the straight line from its entrance to its bay."""
PARKED_M, PARKED_RAD = 0.25, 0.15
"""An ego that is this near to a bay's pose is in it."""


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
    ground: Ground

    @property
    def is_on_route(self) -> bool:
        """Whether the route itself leads into the bay, so that a manoeuvre is the last resort."""
        return self.entrance == self.bay[0].place

    def holds(self, place: complex) -> bool:
        return bool(self.ground.covers(np.array(place)))

    def is_parked(self, pose: Pose) -> bool:
        return any(
            abs(pose.place - own.place) <= PARKED_M
            and abs(math.remainder(pose.yaw - own.yaw, math.tau)) <= PARKED_RAD
            for own in self.bay
        )
