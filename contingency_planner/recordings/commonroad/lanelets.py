"""CommonRoad's lanelets, and how they lie to each other."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from contingency_planner.maps.lanes import Lane, LaneMap
from contingency_planner.maps.paths import Path, arc_lengths
from contingency_planner.recordings.commonroad import document
from contingency_planner.recordings.commonroad.shapes import Region
from contingency_planner.recordings.commonroad.signs import LIMITS, Sign

SIDES = ("left", "right")
SEAM_M = 0.1
"""Lanelets that lie side by side leave slits this wide."""
SHORTEST_M = 0.1
"""A shorter lanelet only links others."""
NOT_FOR_CARS = {"sidewalk", "crosswalk", "bicycleLane"}


class Neighbour(NamedTuple):
    name: str
    same_way: bool


class Lanelet:
    def __init__(self, node: Element, signs: Mapping[str, Sequence[Sign]]) -> None:
        self.name = document.identifier(node)
        bounds = [document.child(node, f"{side}Bound") for side in SIDES]
        left, right = (document.points(bound, least=2) for bound in bounds)
        self.outline = np.vstack([left, right[::-1]])
        if len(left) != len(right):
            shares = np.linspace(0, 1, len(self.outline))
            left, right = (
                shapely.get_coordinates(shapely.LineString(own).interpolate(shares, True))
                for own in (left, right)
            )
        self.centre = (left + right) / 2
        self.length = float(arc_lengths(self.centre)[-1])
        self.widths = np.hypot(*(left - right).T)
        self.area = shapely.make_valid(shapely.Polygon(self.outline)).buffer(0)
        self.successors = document.references(node, "successor")
        self.markings = {
            side: document.word(bound, "lineMarking")
            for side, bound in zip(SIDES, bounds, strict=True)
        }
        self.neighbours = {
            side: Neighbour(own.get("ref", "").strip(), own.get("drivingDir") == "same")
            for side in SIDES
            if (own := node.find(f"adjacent{side.title()}")) is not None
        }
        types = {(own.text or "").strip() for own in node.iterfind("laneletType")}
        self.is_for_cars = not types & NOT_FOR_CARS
        named = document.references(node, "trafficSignRef")
        self.signs = [sign for name in named for sign in signs.get(name, ())]
        if (limit := document.number(node, "speedLimit", 0.0)) > 0:  # As 2018b gives it.
            self.signs.append(Sign(LIMITS[0], limit))


def joined(areas: Iterable[Region]) -> Region:
    """Their union, without the slits between them."""
    wider = shapely.union_all(list(areas)).buffer(SEAM_M, join_style="mitre")
    return wider.buffer(-SEAM_M, join_style="mitre")


class Network:
    """`road` is where the ego's footprint must stay."""

    def __init__(self, lanelets: Iterable[Lanelet]) -> None:
        self.lanelets = known = {lanelet.name: lanelet for lanelet in lanelets}
        self.predecessors: dict[str, list[str]] = {name: [] for name in known}
        for name, lanelet in known.items():  # A map that was cut out refers to what it lacks.
            lanelet.successors = [n for n in lanelet.successors if n in known]
            lanelet.neighbours = {s: n for s, n in lanelet.neighbours.items() if n.name in known}
            for successor in lanelet.successors:
                self.predecessors[successor].append(name)
        self.road = shapely.union_all([own.area for own in known.values()]).buffer(SEAM_M)
        shapely.prepare(self.road)
        long = {name: own for name, own in known.items() if own.length >= SHORTEST_M}
        lanes = {
            name: Lane(own.centre, [n for n in own.successors if n in long])
            for name, own in long.items()
        }
        self.lanes = LaneMap(lanes) if lanes else None
        self.paths: Mapping[str, Path] = self.lanes.paths if self.lanes else {}

    def beside(self, name: str, side: str, *, same_way: bool = True) -> str | None:
        """The neighbour that a car can move into: none beyond a kerb."""
        other = self.lanelets[name].neighbours.get(side)
        if other is None or other.same_way != same_way or "curb" in self._markings(name, side):
            return None
        return other.name if self.lanelets[other.name].is_for_cars else None

    def is_solid(self, name: str, side: str) -> bool:
        """Whether either lanelet marks the line to a neighbour as solid, or as a lowered kerb."""
        return any("solid" in own or "curb" in own for own in self._markings(name, side))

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
        return self.row(other, _opposite(side))

    def near(self, region: Region, reach_m: float) -> list[str]:
        """The lanelets with a direction that come so near."""
        distances = shapely.distance([self.lanelets[name].area for name in self.paths], region)
        return [name for name, away in zip(self.paths, distances, strict=True) if away <= reach_m]

    def _markings(self, name: str, side: str) -> tuple[str, str]:
        other = self.lanelets[name].neighbours[side]
        facing = _opposite(side) if other.same_way else side
        return self.lanelets[name].markings[side], self.lanelets[other.name].markings[facing]


def _opposite(side: str) -> str:
    return SIDES[side == SIDES[0]]
