"""The nodes, ways and relations of an OSM file."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from contingency_planner.maps.formats.document import each, finite
from contingency_planner.maps.formats.lanelet2.projection import (
    LOCAL,
    MGRS,
    Projector,
    checked_degrees,
)
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError

YES, NO = ("yes", "true", "1"), ("no", "false", "0")
LOCAL_TAGS = ("local_x", "local_y")


class Way(NamedTuple):
    name: str
    nodes: Sequence[str]
    points: Array
    tags: Mapping[str, str]
    is_reversed: bool = False

    def reversed(self) -> "Way":
        back = self.nodes[::-1], self.points[::-1]
        return Way(self.name, *back, self.tags, not self.is_reversed)


class Relation(NamedTuple):
    """`members` are ids, by role."""

    members: Mapping[str, Sequence[str]]
    tags: Mapping[str, str]


class Osm:
    """Without what an editor has marked as deleted."""

    def __init__(self, root: Element, projector: Projector | None) -> None:
        root[:] = [own for own in root if own.get("action") != "delete"]
        nodes = each(root, ["node"], _tags)
        self._places = _places(root, nodes, projector)
        self.heights = {name: _height(tags) for name, tags in nodes.items()}
        self._ways = each(root, ["way"], lambda node: node)
        self.relations = each(root, ["relation"], _relation)

    def ways_of_type(self, kind: str) -> list[str]:
        return [name for name, node in self._ways.items() if _tags(node).get("type") == kind]

    def outline(self, name: str) -> Array:
        """(n, 2) of a way that is a polygon."""
        if len(set((way := self.way(name)).nodes)) < 3:
            raise InputError(f"way {name} is no polygon")
        return way.points

    def way(self, name: str) -> Way:
        if name not in self._ways:
            raise InputError(f"way {name} is not in the file")
        nodes = [own.get("ref", "").strip() for own in self._ways[name].iterfind("nd")]
        if missing := [own for own in nodes if own not in self._places]:
            raise InputError(f"way {name}: node {missing[0]} is not in the file")
        if not nodes:
            raise InputError(f"way {name} has no nodes")
        points = np.array([self._places[own] for own in nodes])
        return Way(name, nodes, points, _tags(self._ways[name]))


def _tags(node: Element) -> dict[str, str]:
    return {own.get("k", "").strip(): own.get("v", "").strip() for own in node.iterfind("tag")}


def _places(
    root: Element, nodes: Mapping[str, Mapping[str, str]], projector: Projector | None
) -> Mapping[str, Sequence[float]]:
    """A projector decides the frame. With none, it is local if any node is, or else MGRS."""
    if projector is None:
        local = [name for name, tags in nodes.items() if tags.keys() & LOCAL_TAGS]
        projector = Projector(LOCAL if local else MGRS)
        why = f"node {local[0]} has local coordinates" if local else "no node has local coordinates"
    else:
        why = f"projector_type is {projector.kind}"
    if projector.kind == LOCAL or not nodes:
        return each(root, ["node"], lambda node: _local(node, why))
    degrees = each(root, ["node"], lambda node: _degrees(node, why))
    places = projector.project(np.array(list(degrees.values())))
    return dict(zip(degrees, places.tolist(), strict=True))


def _local(node: Element, why: str) -> Sequence[float]:
    tags = _tags(node)
    if missing := [key for key in LOCAL_TAGS if key not in tags]:
        raise InputError(f"it needs {' and '.join(missing)}, since {why}")
    return [finite(key, tags[key]) for key in LOCAL_TAGS]


def _degrees(node: Element, why: str) -> Sequence[float]:
    if missing := [key for key in ("lat", "lon") if not node.get(key)]:
        raise InputError(f"it needs {' and '.join(missing)}, since {why}")
    return checked_degrees(*(finite(key, node.get(key, "")) for key in ("lat", "lon")))


def _height(tags: Mapping[str, str]) -> float | None:
    """A map drives without one, so a bad one is none."""
    try:
        return finite("ele", tags.get("ele", ""))
    except InputError:
        return None


def _relation(node: Element) -> Relation:
    members: dict[str, list[str]] = {}
    for own in node.iterfind("member"):
        members.setdefault(own.get("role", "").strip(), []).append(own.get("ref", "").strip())
    return Relation(members, _tags(node))
