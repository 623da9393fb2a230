"""The ground that a map's lanes cover."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import shapely

from contingency_planner.maps.parts import Parts
from contingency_planner.maps.surface import SEAM_M
from contingency_planner.support.arrays import Array

Region: TypeAlias = Any
"""A Shapely geometry."""


class Areas:
    """`of` has each lane's by id, and `whole` is where the ego's footprint must stay."""

    def __init__(self, parts: Parts) -> None:
        self.of = {name: _region(lane.outline) for name, lane in parts.lanes.items()}
        self.whole = shapely.union_all([*self.of.values(), *map(_region, parts.paved)]).buffer(
            SEAM_M
        )
        shapely.prepare(self.whole)

    def joined(self, names: Iterable[str]) -> Region:
        """The union of these lanes, without the slits between them."""
        wider = shapely.union_all([self.of[n] for n in names]).buffer(SEAM_M, join_style="mitre")
        return wider.buffer(-SEAM_M, join_style="mitre")

    def within(self, region: Region) -> dict[str, Region]:
        """The part of each lane that lies in a region, where there is one."""
        parts = dict(zip(self.of, shapely.intersection([*self.of.values()], region), strict=True))
        return {name: part for name, part in parts.items() if part.area > 0}


def _region(outline: Array) -> Region:
    return shapely.make_valid(shapely.Polygon(outline)).buffer(0)
