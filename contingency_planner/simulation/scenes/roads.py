"""Small maps, written as Lanelet2 and read as any other map is. Places are complex numbers."""

import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree import ElementTree

import numpy as np
from numpy.typing import ArrayLike

from contingency_planner.maps import load_map, paths
from contingency_planner.simulation.scenes.following import line
from contingency_planner.support.arrays import Points
from contingency_planner.support.errors import InputError, finite_array, require_known

if TYPE_CHECKING:
    from contingency_planner.maps.road_map import RoadMap

LANE_M = 3.5


@dataclass
class _Relation:
    members: dict[str, list[str]]
    tags: dict[str, object]


@dataclass(eq=False)
class Roads:
    """Lanes follow each other where their ends meet, and lie side by side where their edges do."""

    _centres: dict[str, Points] = field(default_factory=dict)
    _nodes: dict[tuple[float, float, float], str] = field(default_factory=dict)
    _ways: dict[tuple[str, ...], tuple[str, Mapping[str, object]]] = field(default_factory=dict)
    _relations: dict[str, _Relation] = field(default_factory=dict)
    _paths: dict[tuple[str, ...], paths.Path] = field(default_factory=dict)

    def lane(
        self,
        name: str,
        points: Iterable[complex],
        *,
        limit: float = 10.0,
        width: float = LANE_M,
        marking: str = "dashed",
        kind: str = "road",
        headings: ArrayLike | None = None,
        height: float = 0.0,
        **tags: object,
    ) -> None:
        """Along `points`, with a speed `limit` in m/s.

        Args:
            marking: Of its edges, unless a neighbour has set that: `dashed` or `solid`.
            kind: Lanelet2's subtype, such as `bicycle_lane`, `road_shoulder` or `crosswalk`.
            headings: At each point. Give them where a bend is to meet another lane exactly.
            tags: Any others of the lanelet, such as `one_way="no"`.
        """
        centre = np.array(list(points), dtype=complex)
        finite_array(f"lane {name!r}", [centre.real, centre.imag])
        if len(centre) < 2 or name in self._relations:
            raise InputError(f"lane {name!r} needs two points or more, and a name of its own")
        turns = np.angle(np.gradient(centre)) if headings is None else np.array(headings)
        aside, drawn = 0.5j * width * np.exp(1j * turns), {"type": "line_thin", "subtype": marking}
        left, right = (self._way(centre + side * aside, drawn, height) for side in (1, -1))
        own = {"type": "lanelet", "subtype": kind, "speed_limit": f"{limit:.3f} m/s", **tags}
        members = {"left": [left], "right": [right], "regulatory_element": []}
        self._centres[name], self._relations[name] = centre, _Relation(members, own)

    def crossing(self, name: str, start: complex, end: complex, width: float = 4.0) -> None:
        """A zebra crossing, on which walkers have priority."""
        self.lane(name, [start, end], width=width, kind="crosswalk")

    def light(self, name: str, lanes: Sequence[str], at: complex) -> None:
        """A signal with this id, whose stop line is level with `at`."""
        self._rule(name, "traffic_light", lanes, ref_line=[self._across(lanes[0], at)])

    def stop_sign(self, lane: str, at: complex) -> None:
        sign = self._way(at + np.array([0.1, 0.2]), {"subtype": "stop_sign"})
        drawn = [self._across(lane, at)]
        self._rule(f"stop on {lane}", "traffic_sign", [lane], refers=[sign], ref_line=drawn)

    def give_way(self, lanes: Sequence[str], to: Sequence[str], at: complex | None = None) -> None:
        """`lanes` give way `to` those that they cross or join, at a line level with `at`."""
        members = {"yield": list(lanes), "right_of_way": list(to)}
        if at is not None:
            members["ref_line"] = [self._across(lanes[0], at)]
        self._rule(f"give way on {lanes[0]}", "right_of_way", [*lanes, *to], **members)

    def path(self, *lanes: str) -> paths.Path:
        """Along these lanes, for a motorist or a script."""
        if lanes not in self._paths:
            self._paths[lanes] = line(*np.concatenate([self._centre(own) for own in lanes]))
        return self._paths[lanes]

    def map(self) -> "RoadMap":
        """As it is now. It needs the extra `maps`."""
        root = ElementTree.Element("osm")

        def add(tag: str, name: str, tags: Mapping[str, object]) -> ElementTree.Element:
            element = ElementTree.SubElement(root, tag, id=name)
            for key, value in tags.items():
                ElementTree.SubElement(element, "tag", k=key, v=str(value))
            return element

        for (x, y, z), name in self._nodes.items():
            add("node", name, {"local_x": x, "local_y": y, "ele": z}).attrib.update(lat="", lon="")
        for nodes, (name, tags) in self._ways.items():
            add("way", name, tags).extend([ElementTree.Element("nd", ref=own) for own in nodes])
        for name, relation in self._relations.items():
            element = add("relation", name, relation.tags)
            for role, names in relation.members.items():
                element.extend([ElementTree.Element("member", role=role, ref=n) for n in names])
        return _loaded(ElementTree.tostring(root))

    def _centre(self, lane: str) -> Points:
        require_known("lane", lane, self._centres)
        return self._centres[lane]

    def _across(self, lane: str, at: complex) -> str:
        centre = self._centre(lane)
        along = np.gradient(centre)[abs(centre - at).argmin()]
        return self._way(at + 1j * along / abs(along) * LANE_M * np.array([-0.5, 0.5]), {})

    def _way(self, points: Points, tags: Mapping[str, object], height: float = 0.0) -> str:
        places = [(round(p.real, 3) + 0.0, round(p.imag, 3) + 0.0, height) for p in points.tolist()]
        nodes = tuple(self._nodes.setdefault(own, f"node {len(self._nodes)}") for own in places)
        known = self._ways.get(nodes) or self._ways.get(nodes[::-1])
        return (known or self._ways.setdefault(nodes, (f"way {len(self._ways)}", tags)))[0]

    def _rule(self, name: str, kind: str, lanes: Sequence[str], **members: list[str]) -> None:
        if name in self._relations:
            raise InputError(f"the name {name!r} is taken")
        for lane in lanes:
            self._centre(lane)
            self._relations[lane].members["regulatory_element"].append(name)
        self._relations[name] = _Relation(members, {"type": "regulatory_element", "subtype": kind})


@cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    """It lasts as long as the process, since another checkout reads the maps from there."""
    return tempfile.TemporaryDirectory(prefix="contingency-maps-")


@lru_cache(maxsize=16)
def _loaded(text: bytes) -> "RoadMap":
    file = Path(_folder().name, f"{hash(text) & 2**64 - 1:x}.osm")
    file.write_bytes(text)
    return load_map(file)
