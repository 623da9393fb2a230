"""Whether a footprint is on ground that has no route across it, such as a car park."""

import numpy as np

from contingency_planner.maps.ground import Ground
from contingency_planner.safety.body import Body
from contingency_planner.safety.road import POINTS_PER_SIDE
from contingency_planner.support.arrays import Array, Mask, Points

EDGE = "the edge of the ground that it may use"


class OpenGround:
    """It stands in for a `Road`."""

    def __init__(self, ground: Ground) -> None:
        self._ground = ground

    def crossed(self, places: Points, yaws: Array, body: Body) -> list[str]:
        side = np.linspace(-body.half.conjugate(), body.half, POINTS_PER_SIDE)
        outlines = places[..., None] + np.exp(1j * yaws)[..., None] * np.append(side, -side)
        return ["" if own.all() else EDGE for own in self._ground.covers(outlines)]

    def is_before_start(self, places: Points, yaws: Array, body: Body) -> bool:
        return False

    def is_borrowed(self, places: Points) -> Mask:
        return np.zeros(places.shape, bool)
