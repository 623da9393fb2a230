"""CommonRoad's lanelets."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from contingency_planner.maps.formats import document
from contingency_planner.maps.formats.commonroad.signs import BANS, LIMITS, Sign, read_signs
from contingency_planner.maps.parts import OPPOSITE, SIDES, Neighbour, end_of
from contingency_planner.maps.paths import arc_lengths
from contingency_planner.support.errors import InputError

VERSIONS = ("2018b", "2020a")
FOR_CARS = {
    *("urban", "country", "highway", "interstate", "mainCarriageWay", "accessRamp", "exitRamp"),
    *("driveWay", "intersection", "parking", "unknown"),
}
FOR_OTHERS = {
    *("sidewalk", "crosswalk", "bicycleLane", "busLane", "busStop"),
    *("shoulder", "border", "restricted", "restricted_area"),
}
CAR_USERS = {"vehicle", "car"}


class Lanelet:
    """
    Attributes:
        stop: The middle of its stop line, which is at its end unless it is given.
        signs: Those that it or its stop line refers to.
        unread: In words, what holds on it and cannot be read. Any of it closes it to cars.
    """

    def __init__(self, node: Element, signs: Mapping[str, Sequence[Sign]]) -> None:
        self.name = document.identifier(node)
        bounds = [document.child(node, f"{side}Bound") for side in SIDES]
        self.bounds = left, right = [document.points(bound, least=2) for bound in bounds]
        if len(left) != len(right):
            shares = np.linspace(0, 1, len(left) + len(right))
            left, right = (
                shapely.get_coordinates(shapely.LineString(own).interpolate(shares, True))
                for own in (left, right)
            )
        self.centre = (left + right) / 2
        self.length = float(arc_lengths(self.centre)[-1])
        self.widths = np.hypot(*(left - right).T)
        self.successors = document.references(node, "successor")
        self.markings = {
            side: document.word(bound, "lineMarking")
            for side, bound in zip(SIDES, bounds, strict=True)
        }
        self.neighbours = {
            side: Neighbour(own.get("ref", "").strip(), own.get("drivingDir") == "same", True)
            for side in SIDES
            if (own := node.find(f"adjacent{side.title()}")) is not None
        }
        self.types = _words(node, "laneletType")
        named = dict.fromkeys(document.references(node, ".//trafficSignRef"))
        self.signs = [sign for name in named for sign in signs.get(name, ())]
        if (limit := document.number(node, "speedLimit", 0.0)) > 0:  # As 2018b gives it.
            self.signs.append(Sign(LIMITS[0], limit))
        self.unread = [
            *(f"the lanelet type {own!r}" for own in sorted(self.types - FOR_CARS - FOR_OTHERS)),
            *(f"sign {name} (it is not in the file)" for name in named if name not in signs),
            *(
                f"sign {own.code} (it gives no speed)"
                for own in self.signs
                if own.code in LIMITS and own.limit == math.inf
            ),
        ]
        users = _words(node, "userOneWay") | _words(node, "userBidirectional")
        is_reserved = self.types & FOR_OTHERS or (users and not users & CAR_USERS)
        is_banned = any(own.code in BANS for own in self.signs)
        self.is_for_cars = not (is_reserved or is_banned or self.unread)
        self.lights = list(dict.fromkeys(document.references(node, ".//trafficLightRef")))
        line, self.stop = node.find("stopLine"), end_of(self.centre)
        if line is not None and line.find("point") is not None:
            self.stop = end_of(document.points(line, least=1).mean(axis=0, keepdims=True))


def read_lanelets(root: Element, crosses_solid_lines: bool) -> dict[str, Lanelet]:
    """A map that was cut out refers to lanelets that it lacks. Those references are dropped."""
    if (version := root.get("commonRoadVersion", "").strip()) not in VERSIONS:
        raise InputError(f"commonRoadVersion is {version!r}, not {' or '.join(VERSIONS)}")
    signs = document.each(root, ["trafficSign"], lambda node: list(read_signs(node)))
    known = document.each(root, ["lanelet"], partial(Lanelet, signs=signs))
    for name, lanelet in known.items():
        lanelet.successors = [n for n in lanelet.successors if n in known]
        lanelet.neighbours = {
            side: other._replace(may_cross=_may_cross(known, name, side, crosses_solid_lines))
            for side, other in lanelet.neighbours.items()
            if other.name in known
        }
    return known


def _may_cross(
    lanelets: Mapping[str, Lanelet], name: str, side: str, crosses_solid_lines: bool
) -> bool:
    """By how a lanelet marks the line to its neighbour, and how the neighbour does."""
    other = lanelets[name].neighbours[side]
    facing = OPPOSITE[side] if other.same_way else side
    both = lanelets[name].markings[side] + lanelets[other.name].markings[facing]
    return "curb" not in both and ("solid" not in both or (crosses_solid_lines and other.same_way))


def _words(node: Element, tag: str) -> set[str]:
    return {(own.text or "").strip() for own in node.iterfind(tag)} - {""}
