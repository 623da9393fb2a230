"""Lanelets as lanes and footways, and which follow or lie beside which."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.errors import InputError
from contingency_planner.maps.formats.document import inside
from contingency_planner.maps.formats.lanelet2.osm import Osm, Relation, Way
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

YES, NO = ("yes", "true", "1"), ("no", "false", "0")
FOR_CARS = ("road", "highway", "play_street", "exit")
ON_FOOT = ("walkway", "shared_walkway", "stairs")
USUAL_KMH = {"highway": 130.0, "play_street": 7.0, "nonurban": 100.0, "urban": 50.0}
"""By subtype, or else by location: the limits of Lanelet2's own traffic rules."""
CROSSABLE = {"dashed": SIDES, "dashed_solid": ("left",), "solid_dashed": ("right",)}
"""By a line's subtype, the sides of it from which it may be crossed."""


def read_lanelet2(root: Element, projector: Path | None) -> Parts:
    osm, parts = Osm(root, projector), Parts()
    bounds: dict[str, tuple[Way, Way]] = {}
    lanelets = {n: own for n, own in osm.relations.items() if own.tags.get("type") == "lanelet"}
    for name, lanelet in lanelets.items():
        with inside(f"lanelet {name}"):
            bounds |= _add(parts, name, lanelet, osm)
    _connect(parts.lanes, bounds)
    Regulations(osm, parts).apply(lanelets)
    return parts


def _add(parts: Parts, name: str, lanelet: Relation, osm: Osm) -> dict[str, tuple[Way, Way]]:
    """The bounds of the lanes that a lanelet gives: none, one, or one in each direction."""
    tags, subtype = lanelet.tags, lanelet.tags.get("subtype", "road")
    left, right = _aligned(*(_bound(lanelet, side, osm) for side in SIDES))
    centre, width = between(left.points, right.points)
    if subtype == "crosswalk":
        parts.crossings[name] = Footway(centre, width, has_priority=True)
        return {}
    if subtype in ON_FOOT:
        parts.pavements[name] = Footway(centre, width)
        return {}
    for own in lanelet.members.get("centerline", ()):
        if len(given := osm.way(own).points) > 1:
            is_back = np.hypot(*(given[0] - centre[0])) > np.hypot(*(given[-1] - centre[0]))
            centre = given[::-1] if is_back else given
    by_location = USUAL_KMH.get(tags.get("location", ""), USUAL_KMH["urban"])
    limit = USUAL_KMH.get(subtype, by_location) / 3.6
    if "speed_limit" in tags:
        if (stated := speed_of(tags["speed_limit"])) is None:
            parts.unread.append(f"the speed limit {tags['speed_limit']!r} of lanelet {name}")
        limit = stated or limit
    found, heights = {name: (left, right)}, _heights(centre, (left, right), osm)
    if tags.get("one_way", "yes").lower() in NO:
        found[name + BACK] = right.reversed(), left.reversed()
    for own, (first, second) in found.items():
        parts.lanes[own] = RoadLane(
            centre=centre if own == name else centre[::-1],
            left=first.points,
            right=second.points,
            speed_limit=limit,
            is_for_cars=_is_for_cars(tags),
            turn=tags.get("turn_direction", ""),
            heights=heights if own == name or heights is None else heights[::-1],
        )
    return found


def _heights(centre: Array, bounds: tuple[Way, Way], osm: Osm) -> Array | None:
    shares, found = arc_lengths(centre), []
    for way in bounds:
        if None in (heights := [osm.heights.get(node) for node in way.nodes]):
            return None
        lengths = arc_lengths(way.points)
        along = shares * lengths[-1] / max(shares[-1], 1e-9)
        found.append(np.interp(along, lengths, np.array(heights, dtype=float)))
    return (found[0] + found[1]) / 2


def _bound(lanelet: Relation, side: str, osm: Osm) -> Way:
    if len(names := lanelet.members.get(side, ())) != 1:
        raise InputError(f"it needs one {side} bound, and has {len(names)}")
    if len((way := osm.way(names[0])).nodes) < 2:
        raise InputError(f"its {side} bound, way {way.name}, has only one node")
    return way


def _aligned(left: Way, right: Way) -> tuple[Way, Way]:
    """A way may be drawn in either direction. Travel goes so that the left one is on the left."""
    ours, theirs = left.points[[0, -1]], right.points[[0, -1]]
    if np.hypot(*(ours - theirs).T).sum() > np.hypot(*(ours - theirs[::-1]).T).sum():
        right = right.reversed()
    ring = (np.vstack([right.points, left.points[::-1]]) - ours[0]) @ [1, 1j]
    is_anticlockwise = (ring.conj() * np.roll(ring, -1)).imag.sum() >= 0
    return (left, right) if is_anticlockwise else (left.reversed(), right.reversed())


def _is_for_cars(tags: Mapping[str, str]) -> bool:
    for key in ("participant:vehicle:car", "participant:vehicle"):
        if key in tags and tags.get("subtype") != "road_shoulder":
            return tags[key].lower() in YES
    is_reserved = any(k.startswith("participant:") and v.lower() in YES for k, v in tags.items())
    return tags.get("subtype", "road") in FOR_CARS and not is_reserved


def _connect(lanes: Mapping[str, RoadLane], bounds: Mapping[str, tuple[Way, Way]]) -> None:
    """Lanes follow each other where they share nodes, and lie side by side along a shared way."""
    starting, bounded = defaultdict(list), defaultdict(list)
    for name, both in bounds.items():
        starting[both[0].nodes[0], both[1].nodes[0]].append(name)
        for side, way in zip(SIDES, both, strict=True):
            bounded[way.name, way.is_reversed, side].append(name)
    for name, both in bounds.items():
        lanes[name].successors = list(starting[both[0].nodes[-1], both[1].nodes[-1]])
        for side, way in zip(SIDES, both, strict=True):
            same = bounded[way.name, way.is_reversed, OPPOSITE[side]]
            if others := same or bounded[way.name, not way.is_reversed, side]:
                lanes[name].neighbours[side] = Neighbour(
                    others[0], bool(same), _may_cross(way, side)
                )


def _may_cross(way: Way, towards: str) -> bool:
    """A way's tags speak of its sides as it is drawn."""
    towards = OPPOSITE[towards] if way.is_reversed else towards
    for key in (f"lane_change:{towards}", "lane_change"):
        if key in way.tags:
            return way.tags[key].lower() in YES
    is_line = way.tags.get("type", "").startswith("line_")
    return is_line and OPPOSITE[towards] in CROSSABLE.get(way.tags.get("subtype", ""), ())
