"""Which of the ego's courses touch which of the others'."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from contingency_planner.simulation.generated import shapes
from contingency_planner.simulation.generated.driving import STANDS_MPS
from contingency_planner.simulation.generated.shapes import POSE, places_of
from contingency_planner.simulation.generated.vehicles import Vehicle
from contingency_planner.support.arrays import Array, Mask

GRAZE_M = 1e-3
"""The ego is made smaller by this on every side, so that rounding is no contact."""
DOUBT_M = 0.25
"""Bodies that pass closer than this, at full scale, may touch between two of the poses tested."""


@dataclass(frozen=True, eq=False)
class Bodies:
    """`states` (n, T, 4) are x, y, speed and yaw, and `sizes` (n, 2) lengths and widths."""

    states: Array
    sizes: Array
    is_disc: Mask

    @classmethod
    def forecast(cls, forecasts: Sequence[Any], steps: int) -> "Bodies":
        return cls(
            np.reshape([own.states for own in forecasts], (-1, steps, 4)),
            np.reshape([(own.length, own.width) for own in forecasts], (-1, 2)),
            np.array([own.kind == "pedestrian" for own in forecasts], dtype=bool),
        )

    def held(self, steps: int) -> "Bodies":
        """As they are at first, for this many steps."""
        return Bodies(np.repeat(self.states[:, :1], steps, axis=1), self.sizes, self.is_disc)


def touches(vehicle: Vehicle, courses: Array, others: Bodies) -> tuple[Mask, Mask]:
    """For (B, T, 4) states of the ego, (B, n) whether it surely touches each, and whether it may.

    A pedestrian who walks into a standing ego does not count.
    """
    surely = np.zeros((len(courses), len(others.sizes)), dtype=bool)
    maybe, doubt = surely.copy(), DOUBT_M * vehicle.scale
    course, other = np.nonzero(_come_near(vehicle, courses, others, doubt))
    if not len(course):
        return surely, maybe
    ego = shapes.swept(courses[..., POSE])[course]
    them = shapes.swept(others.states[..., POSE])[other]
    sizes, is_disc = others.sizes[other], others.is_disc[other]
    least = shapes.least_gaps(ego, vehicle.size, them, sizes[:, None], is_disc[:, None])

    # Within a step in which the ego starts or stops, either view of it may be taken.
    stands = shapes.between((courses[..., 2:3] < STANDS_MPS).astype(float))[course, :, 0]
    maybe[course, other] = ((least < doubt) & ~(is_disc[:, None] & (stands == 1))).any(axis=1)
    least[is_disc[:, None] & (stands > 0)] = np.inf

    def confirm(pair: Any, pose: Any) -> None:
        if not len(pair):
            return
        body = shapes.rectangles(ego[pair, pose], np.subtract(vehicle.size, 2 * GRAZE_M))
        hit = pair[shapes.gaps(body, them[pair, pose], sizes[pair], is_disc[pair]) <= 0]
        surely[course[hit], other[hit]] = True

    # The deepest pose settles nearly every pair.
    suspects = np.flatnonzero(least.min(axis=1) <= 0)
    confirm(suspects, least[suspects].argmin(axis=1))
    confirm(*np.nonzero((least <= 0) & ~surely[course, other][:, None]))
    return surely, maybe


def _come_near(vehicle: Vehicle, courses: Array, others: Bodies, doubt: float) -> Mask:
    """(B, n): whether circles round both bodies meet, allowing for the motion within a step."""
    apart = places_of(others.states)[None] - places_of(courses)[:, None]
    stride = abs(np.diff(apart)).max(axis=-1, initial=0.0) / 2
    reach = (np.hypot(*vehicle.size) + np.hypot(*others.sizes.T)) / 2 + doubt
    return abs(apart).min(axis=-1) < reach + stride
