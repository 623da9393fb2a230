"""A piece of ground of any shape, as plain data that a flight can hold.

Only a map's reader makes one, so shapely is not needed until then.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from contingency_planner.support.arrays import Mask, Points


@dataclass(frozen=True)
class Ground:
    """`wkb` is its polygons in well-known binary, as hexadecimal text."""

    wkb: str

    @classmethod
    def of(cls, shape: Any) -> "Ground":
        return cls(shape.wkb_hex)

    @property
    def shape(self) -> Any:
        """As shapely's geometry."""
        return _prepared(self.wkb)

    def covers(self, points: Points) -> Mask:
        import shapely

        return shapely.contains_xy(self.shape, points.real, points.imag)

    def touches(self, outlines: Points) -> Mask:
        """For each of n polygons (n, m)."""
        return np.array(self.shape.intersects(_polygons(outlines)), bool)

    def with_outline(self, outline: Points) -> "Ground":
        return Ground.of(self.shape.union(_polygons(outline)))


@lru_cache(maxsize=64)
def _prepared(wkb: str) -> Any:
    import shapely

    shapely.prepare(shape := shapely.from_wkb(wkb))
    return shape


def _polygons(outlines: Points) -> Any:
    import shapely

    return shapely.polygons(np.stack([outlines.real, outlines.imag], axis=-1))
