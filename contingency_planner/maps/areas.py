"""Ground on which a rule holds: Autoware's detection areas and no-stopping areas."""

from typing import NamedTuple

import numpy as np

from contingency_planner.maps.ground import Ground
from contingency_planner.maps.paths import SPACING_M, Path
from contingency_planner.support.arrays import Array, Mask, Points, as_points

CORNERS = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) / 2


class Area(NamedTuple):
    """The `ground` of the regulatory element `name`. Its stop `line` (x, y) is where to wait."""

    name: str
    ground: Ground
    line: tuple[float, float] | None

    def span(self, path: Path) -> tuple[float, float] | None:
        """The stations between which a path runs over it, if it does."""
        inside = path.stations[self.ground.covers(as_points(path.points))]
        return (inside.item(0) - SPACING_M, inside.item(-1) + SPACING_M) if len(inside) else None

    def is_touched(self, places: Points, yaws: Array, sizes: Array) -> Mask:
        """For each of n rectangles, whose `sizes` (n, 2) are their lengths and widths."""
        corners = sizes[:, None] * CORNERS @ [1, 1j]
        return self.ground.touches(places[:, None] + np.exp(1j * yaws)[:, None] * corners)
