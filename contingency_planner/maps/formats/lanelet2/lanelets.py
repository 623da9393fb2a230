"""Lanelets as lanes and footways, and which follow or lie beside which."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element

import numpy as np

from contingency_planner.maps.formats.document import inside
from contingency_planner.maps.formats.lanelet2.bounds import Bound, aligned, joined
from contingency_planner.maps.formats.lanelet2.osm import NO, YES, Osm, Relation
from contingency_planner.maps.formats.lanelet2.parking import read_parking
from contingency_planner.maps.formats.lanelet2.projection import Projector
from contingency_planner.maps.formats.lanelet2.regulations import BACK, Regulations, speed_of
from contingency_planner.maps.parts import (
    OPPOSITE,
    SIDES,
    Footway,
    Neighbour,
    Parts,
    RoadLane,
    between,
)
from contingency_planner.maps.paths import arc_lengths
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError

FOR_CARS = ("road", "highway", "play_street", "exit")
FOR_OTHERS = (
    "bicycle_lane",
    "bus_lane",
    "emergency_lane",
    "pedestrian_lane",
    "rail",
    "road_shoulder",
)
ON_FOOT = ("walkway", "shared_walkway", "stairs")
USUAL_KMH = {"highway": 130.0, "play_street": 7.0, "nonurban": 100.0, "urban": 50.0}
"""By subtype, or else by location: the limits of Lanelet2's own traffic rules."""
LIMIT_TAGS = ("speed_limit:vehicle:car", "speed_limit:vehicle", "speed_limit")
CAR_TAGS = ("participant:vehicle:car", "participant:vehicle")
"""Of these, and of `LIMIT_TAGS`, the first that a lanelet has holds."""


def read_lanelet2(root: Element, projector: Projector | None) -> Parts:
    osm, parts = Osm(root, projector), Parts()
    bounds: dict[str, tuple[Bound, Bound]] = {}
    lanelets = {n: own for n, own in osm.relations.items() if own.tags.get("type") == "lanelet"}
    for name, lanelet in lanelets.items():
        with inside(f"lanelet {name}"):
            bounds |= _add(parts, name, lanelet, osm)
    _connect(parts.lanes, bounds)
    Regulations(osm, parts).apply(lanelets)
    read_parking(osm, parts)
    return parts


def _add(parts: Parts, name: str, lanelet: Relation, osm: Osm) -> dict[str, tuple[Bound, Bound]]:
    """The bounds of the lanes that a lanelet gives: none, one, or one in each direction."""
    tags, subtype = lanelet.tags, lanelet.tags.get("subtype", "road")
    left, right = aligned(*(_bound(lanelet, side, osm) for side in SIDES))
    centre, width = between(left.points, right.points)
    if subtype == "crosswalk":
        parts.crossings[name] = Footway(centre, width, has_priority=True)
        return {}
    if subtype in ON_FOOT:
        parts.pavements[name] = Footway(centre, width)
        return {}
    if "centerline" in lanelet.members:
        given = _line(lanelet, "centerline", osm).points
        if len(given) > 1:
            is_back = np.hypot(*(given[0] - centre[0])) > np.hypot(*(given[-1] - centre[0]))
            centre = given[::-1] if is_back else given
    found, heights = {name: (left, right)}, _heights(centre, (left, right), osm)
    if tags.get("one_way", "yes").lower() in NO:
        found[name + BACK] = right.reversed(), left.reversed()
    for own, (first, second) in found.items():
        parts.lanes[own] = RoadLane(
            centre=centre if own == name else centre[::-1],
            left=first.points,
            right=second.points,
            speed_limit=_usual_limit(tags),
            is_for_cars=_is_drivable(tags) and _is_for_cars(tags),
            is_shoulder=_is_drivable(tags) and subtype == "road_shoulder",
            turn=tags.get("turn_direction", ""),
            heights=heights if own == name or heights is None else heights[::-1],
        )
    _read_tags(parts, list(found), tags)
    return found


def _read_tags(parts: Parts, names: Sequence[str], tags: Mapping[str, str]) -> None:
    """Sets the stated speed limit, and closes the lanes if their tags are not understood."""
    if (stated := next((tags[key] for key in LIMIT_TAGS if key in tags), None)) is not None:
        if (limit := speed_of(stated)) is None:
            parts.close(names, f"the speed limit {stated!r}")
        else:
            for name in names:
                parts.lanes[name].speed_limit = limit
    subtype = tags.get("subtype", "road")
    if subtype not in (*FOR_CARS, *FOR_OTHERS) and not tags.keys() & CAR_TAGS:
        parts.close(names, f"the subtype {subtype!r}")


def _usual_limit(tags: Mapping[str, str]) -> float:
    by_location = USUAL_KMH.get(tags.get("location", ""), USUAL_KMH["urban"])
    return USUAL_KMH.get(tags.get("subtype", ""), by_location) / 3.6


def _heights(centre: Array, bounds: tuple[Bound, Bound], osm: Osm) -> Array | None:
    shares, found = arc_lengths(centre), []
    for bound in bounds:
        if None in (heights := [osm.heights.get(node) for node in bound.nodes]):
            return None
        lengths = arc_lengths(bound.points)
        along = shares * lengths[-1] / max(shares[-1], 1e-9)
        found.append(np.interp(along, lengths, np.array(heights, dtype=float)))
    return (found[0] + found[1]) / 2


def _bound(lanelet: Relation, side: str, osm: Osm) -> Bound:
    if side not in lanelet.members:
        raise InputError(f"it has no {side} bound")
    if len((bound := _line(lanelet, side, osm)).nodes) < 2:
        raise InputError(f"its {side} bound, way {bound.ways[0].name}, has only one node")
    return bound


def _line(lanelet: Relation, role: str, osm: Osm) -> Bound:
    return joined([osm.way(name) for name in dict.fromkeys(lanelet.members[role])])


def _is_drivable(tags: Mapping[str, str]) -> bool:
    return tags.get("no_drivable_lane", "no").lower() in NO


def _is_for_cars(tags: Mapping[str, str]) -> bool:
    for key in CAR_TAGS:
        if key in tags and tags.get("subtype") != "road_shoulder":
            return tags[key].lower() in YES
    is_reserved = any(k.startswith("participant:") and v.lower() in YES for k, v in tags.items())
    return tags.get("subtype", "road") in FOR_CARS and not is_reserved


def _connect(lanes: Mapping[str, RoadLane], bounds: Mapping[str, tuple[Bound, Bound]]) -> None:
    """Lanes follow each other where they share nodes, and lie side by side along a shared bound."""
    starting, bounded = defaultdict(list), defaultdict(list)
    for name, both in bounds.items():
        starting[both[0].nodes[0], both[1].nodes[0]].append(name)
        for side, bound in zip(SIDES, both, strict=True):
            bounded[bound.key, side].append(name)
    for name, both in bounds.items():
        lanes[name].successors = list(starting[both[0].nodes[-1], both[1].nodes[-1]])
        for side, bound in zip(SIDES, both, strict=True):
            same = bounded[bound.key, OPPOSITE[side]]
            if others := same or bounded[bound.reversed().key, side]:
                lanes[name].neighbours[side] = Neighbour(
                    others[0], bool(same), bound.may_cross(side)
                )
