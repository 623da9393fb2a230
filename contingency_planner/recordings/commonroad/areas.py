"""The ground that a scenario's lanelets cover."""

from collections.abc import Iterable, Mapping

import shapely

from contingency_planner.maps.parts import RoadLane
from contingency_planner.maps.surface import SEAM_M
from contingency_planner.recordings.commonroad.shapes import Region


class Areas:
    """`of` has each lanelet's by id, and `whole` is where the ego's footprint must stay."""

    def __init__(self, lanes: Mapping[str, RoadLane]) -> None:
        self.of = {
            name: shapely.make_valid(shapely.Polygon(lane.outline)).buffer(0)
            for name, lane in lanes.items()
        }
        self.whole = shapely.union_all(list(self.of.values())).buffer(SEAM_M)
        shapely.prepare(self.whole)

    def joined(self, names: Iterable[str]) -> Region:
        """The union of these lanelets, without the slits between them."""
        wider = shapely.union_all([self.of[n] for n in names]).buffer(SEAM_M, join_style="mitre")
        return wider.buffer(-SEAM_M, join_style="mitre")

    def within(self, region: Region) -> dict[str, Region]:
        """The part of each lanelet that lies in a region, where there is one."""
        parts = dict(zip(self.of, shapely.intersection([*self.of.values()], region), strict=True))
        return {name: part for name, part in parts.items() if part.area > 0}
