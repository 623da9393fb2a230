"""How a scenario's lanelets lie to each other."""

from collections.abc import Iterable, Mapping

import shapely

from contingency_planner.maps.formats.commonroad.lanelets import Lanelet, markings
from contingency_planner.maps.lanes import SHORTEST_M
from contingency_planner.maps.parts import OPPOSITE, Parts
from contingency_planner.maps.paths import Path
from contingency_planner.maps.road_map import RoadMap
from contingency_planner.maps.surface import SEAM_M
from contingency_planner.recordings.commonroad.shapes import Region


def joined(areas: Iterable[Region]) -> Region:
    """Their union, without the slits between them."""
    wider = shapely.union_all(list(areas)).buffer(SEAM_M, join_style="mitre")
    return wider.buffer(-SEAM_M, join_style="mitre")


class Network:
    """`road` is where the ego's footprint must stay."""

    def __init__(self, lanelets: Mapping[str, Lanelet], parts: Parts) -> None:
        self.lanelets = lanelets
        self.road = shapely.union_all([own.area for own in lanelets.values()]).buffer(SEAM_M)
        shapely.prepare(self.road)
        self.lanes = road = RoadMap(parts) if parts.lanes else None
        self.predecessors = road.predecessors if road else {}
        self.paths: Mapping[str, Path] = {
            name: road.paths[name]
            for name, own in lanelets.items()
            if road and own.length >= SHORTEST_M
        }

    def beside(self, name: str, side: str, *, same_way: bool = True) -> str | None:
        """The neighbour that a car can move into: none beyond a kerb."""
        other = self.lanelets[name].neighbours.get(side)
        if other is None or other.same_way != same_way:
            return None
        is_open = "curb" not in markings(self.lanelets, name, side)
        return other.name if is_open and self.lanelets[other.name].is_for_cars else None

    def is_solid(self, name: str, side: str) -> bool:
        return not self.lanelets[name].neighbours[side].may_cross

    def row(self, name: str, side: str) -> list[str]:
        """A lanelet, and outwards from it those that run its way."""
        found = [name]
        while (other := self.beside(found[-1], side)) is not None and other not in found:
            found.append(other)
        return found

    def oncoming(self, name: str, side: str) -> list[str]:
        """The lanelets of the other direction beyond a lanelet's row, if they may be borrowed."""
        outermost = self.row(name, side)[-1]
        other = self.beside(outermost, side, same_way=False)
        if other is None or self.is_solid(outermost, side):
            return []
        return self.row(other, OPPOSITE[side])

    def near(self, region: Region, reach_m: float) -> list[str]:
        """The lanelets with a direction that come so near."""
        distances = shapely.distance([self.lanelets[name].area for name in self.paths], region)
        return [name for name, away in zip(self.paths, distances, strict=True) if away <= reach_m]
