"""The nodes, ways and relations of an OSM file."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.errors import InputError
from contingency_planner.maps.formats.document import each, finite
from contingency_planner.maps.formats.lanelet2.projection import checked_degrees, projected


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

    def __init__(self, root: Element, projector: Path | None) -> None:
        root[:] = [own for own in root if own.get("action") != "delete"]
        nodes = each(root, ["node"], _tags)
        if all("local_x" in tags and "local_y" in tags for tags in nodes.values()):
            self._places = each(root, ["node"], _local)
        else:
            degrees = np.array(list(each(root, ["node"], _degrees).values()))
            self._places = dict(zip(nodes, projected(degrees, projector).tolist(), strict=True))
        self.heights = {name: _height(tags) for name, tags in nodes.items()}
        self._ways = each(root, ["way"], lambda node: node)
        self.relations = each(root, ["relation"], _relation)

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


def _local(node: Element) -> Sequence[float]:
    tags = _tags(node)
    return [finite(key, tags[key]) for key in ("local_x", "local_y")]


def _height(tags: Mapping[str, str]) -> float | None:
    """A map drives without one, so a bad one is none."""
    try:
        return finite("ele", tags.get("ele", ""))
    except InputError:
        return None


def _degrees(node: Element) -> Sequence[float]:
    what = "with local_x or local_y missing from a node,"
    return checked_degrees(*(finite(f"{what} {key}", node.get(key, "")) for key in ("lat", "lon")))


def _relation(node: Element) -> Relation:
    members: dict[str, list[str]] = {}
    for own in node.iterfind("member"):
        members.setdefault(own.get("role", "").strip(), []).append(own.get("ref", "").strip())
    return Relation(members, _tags(node))
