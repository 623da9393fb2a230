"""Lanelet2's regulatory elements, as rules on lanes."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import shapely

from contingency_planner.maps.areas import Area
from contingency_planner.maps.formats.lanelet2.osm import Osm, Relation
from contingency_planner.maps.ground import Ground
from contingency_planner.maps.parts import MAJOR, MINOR, Parts, RoadLane, Rule, StopLine, end_of
from contingency_planner.support.errors import InputError

BACK = ":back"
"""Ends the id of a two-way lanelet's second lane."""
STOP_SIGNS = ("stop_sign", "de206", "usR1-1")
GIVE_WAY_SIGNS = ("de205", "usR1-2")
MPS_PER_UNIT = {
    "": 1 / 3.6,
    "km/h": 1 / 3.6,
    "kmh": 1 / 3.6,
    "mph": 0.44704,
    "m/s": 1.0,
    "mps": 1.0,
}
ZONE_SIGNS_KMH = {"de274": "30", "de274_1": "30", "de310": "50"}
"""Those that give a speed with no number."""
FURTHEST_LINE_M = 30.0
"""A line that is further from a lanelet is another lanelet's."""


def speed_of(text: str) -> float | None:
    """In m/s, from a number in km/h, a number and its unit, or the code of a German sign."""
    text = ZONE_SIGNS_KMH.get(text, text).lower()
    found = re.fullmatch(r"(?:de274(?:_1)?-)?(\d+\.?\d*)\s*([a-z/]*)", text)
    if not found or found[2] not in MPS_PER_UNIT:
        return None
    return float(found[1]) * MPS_PER_UNIT[found[2]] or None


def _both_ways(names: Sequence[str]) -> list[str]:
    return [*names, *(name + BACK for name in names)]


class Regulations:
    def __init__(self, osm: Osm, parts: Parts) -> None:
        self._osm, self._parts = osm, parts
        self._names = parts.lanes.keys() | parts.crossings.keys()
        self._limits: dict[RoadLane, float] = {}
        self._readers: dict[str, Callable[[str, Relation, Sequence[str]], None]] = {
            "traffic_light": self._light,
            "virtual_traffic_light": self._gate,
            "traffic_sign": self._sign,
            "speed_limit": self._limit,
            "right_of_way": self._right_of_way,
            "roundabout": self._roundabout,
            "all_way_stop": self._all_way_stop,
            "road_marking": self._marking,
            "crosswalk": self._crosswalk,
            "detection_area": self._detection_area,
            "no_stopping_area": self._no_stopping_area,
        }

    def apply(self, lanelets: Mapping[str, Relation]) -> None:
        """An element that is missing or broken closes its lanes, and the others still hold."""
        users = defaultdict(list)
        for name, lanelet in lanelets.items():
            for own in lanelet.members.get("regulatory_element", ()):
                users[own].append(name)
        elements = {
            name: own
            for name, own in self._osm.relations.items()
            if own.tags.get("type") == "regulatory_element"
        }
        for name in (name for name in users if name not in elements):
            self._parts.close(_both_ways(users[name]), f"element {name} (it is not in the file)")
        for name, element in elements.items():
            subtype = element.tags.get("subtype", "element")
            if subtype not in self._readers:
                self._parts.unread.append(f"{subtype} {name}")
                continue
            try:
                self._readers[subtype](name, element, users[name])
            except InputError as error:
                bound = [*users[name], *element.members.get("yield", ())]
                self._parts.close(_both_ways(bound), f"{subtype} {name} ({error})")

    def _lanes(self, names: Sequence[str]) -> list[RoadLane]:
        return [self._parts.lanes[name] for name in names if name in self._parts.lanes]

    def _approaches(self, names: Sequence[str], element: Relation) -> list[RoadLane]:
        """The lanes that come up to an element's line.

        Of a two-way lanelet's lanes, it is the one that has the line nearer to its end.
        """
        found = []
        for name in names:
            lanes = self._lanes(_both_ways([name]))
            if len(lanes) > 1 and not lanes[0].turn:
                place = self._place(lanes[0], element)
                lanes.sort(key=lambda lane: math.dist(place, lane.centre[-1]))
            found += lanes[:1]
        return found

    def _place(self, lane: RoadLane, element: Relation) -> tuple[float, float]:
        """Where the nearest of an element's lines meets a lane.

        With none, that is the lane's end, or its start if it is one of Autoware's in a junction.
        """
        ways = [self._osm.way(own).points for own in element.members.get("ref_line", ())]
        lines = [shapely.LineString(np.vstack([own, own[-1:]])) for own in ways]
        if lines:
            links = shapely.shortest_line(lines, shapely.LineString(lane.centre))
            nearest = min(links, key=shapely.length)
            if nearest.length < FURTHEST_LINE_M:
                return end_of(shapely.get_coordinates(nearest), 0)
        return end_of(lane.centre, 0 if lane.turn else -1)

    def _light(self, name: str, element: Relation, users: Sequence[str]) -> None:
        if not users:
            raise InputError("no lanelet refers to it")
        try:
            for own in element.members.get("ref_line", ()):
                self._osm.way(own)
        except InputError as error:  # The light matters more than where its line is.
            self._parts.unread.append(f"the stop line of traffic_light {name} ({error})")
            element = Relation({}, {})
        for lane in self._approaches(users, element):
            lane.lines.append(StopLine(Rule.SIGNAL, self._place(lane, element), name))
        for own in set(users) & self._parts.crossings.keys():
            self._parts.crossings[own].signal = name

    def _gate(self, name: str, element: Relation, users: Sequence[str]) -> None:
        """Autoware's virtual light. A car waits for leave to go at its stop line, if any."""
        if "ref_line" in element.members:
            self._light(name, element, users)

    def _sign_type(self, element: Relation) -> str:
        signs = [
            self._osm.way(own).tags.get("subtype") for own in element.members.get("refers", ())
        ]
        return element.tags.get("sign_type") or next(filter(None, signs), "")

    def _sign(self, name: str, element: Relation, users: Sequence[str]) -> None:
        kind = self._sign_type(element)
        if kind in (*STOP_SIGNS, *GIVE_WAY_SIGNS):
            if not users:
                raise InputError("no lanelet refers to it")
            rule = Rule.STOP if kind in STOP_SIGNS else Rule.GIVE_WAY
            for lane in self._approaches(users, element):
                lane.lines.append(StopLine(rule, self._place(lane, element)))
                lane.rank = MINOR
        elif speed_of(kind) is not None:
            self._limit(name, element, users)
        else:
            self._parts.unread.append(f"traffic_sign {name} (its sign is {kind!r})")

    def _limit(self, name: str, element: Relation, users: Sequence[str]) -> None:
        """It replaces the lanelet's own limit. Of several elements, the lowest holds."""
        if (limit := speed_of(kind := self._sign_type(element))) is None:
            raise InputError(f"its sign is {kind!r}")
        for lane in self._lanes(_both_ways(users)):
            lane.speed_limit = self._limits[lane] = min(limit, self._limits.get(lane, limit))

    def _right_of_way(self, name: str, element: Relation, users: Sequence[str]) -> None:
        first, second = (element.members.get(role, ()) for role in ("right_of_way", "yield"))
        if missing := [own for own in (*first, *second) if own not in self._osm.relations]:
            self._parts.unread.append(f"lanelet {missing[0]} of right_of_way {name}")
        for lane in self._lanes(_both_ways(second)):
            lane.gives_way_to |= set(_both_ways(first)) & self._names
        for lane in self._approaches(second, element) if "ref_line" in element.members else ():
            lane.lines.append(StopLine(Rule.GIVE_WAY, self._place(lane, element)))
        # Outside Autoware, the element names the lanelets that lead up to the junction.
        for names, rank in ((first, MAJOR), (second, MINOR)):
            for lane in self._approaches(names, element):
                for following in self._lanes(lane.successors) if not lane.turn else ():
                    following.rank = rank

    def _roundabout(self, name: str, element: Relation, users: Sequence[str]) -> None:
        for lane in self._lanes(element.members.get("entry", ())):
            lane.gives_way_to |= set(element.members.get("internal", ()))

    def _all_way_stop(self, name: str, element: Relation, users: Sequence[str]) -> None:
        for lane in self._approaches(element.members.get("yield", users), element):
            lane.lines.append(StopLine(Rule.STOP, self._place(lane, element)))

    def _marking(self, name: str, element: Relation, users: Sequence[str]) -> None:
        """Autoware's guide line, at which to wait inside a junction."""
        guide = Relation({"ref_line": element.members.get("refers", ())}, {})
        for lane in self._lanes(users):
            lane.lines.append(StopLine(Rule.GIVE_WAY, self._place(lane, guide)))

    def _crosswalk(self, name: str, element: Relation, users: Sequence[str]) -> None:
        """Every crossing holds on the lanes that it lies across, so this adds nothing."""
        if not set(element.members.get("refers", ())) & self._parts.crossings.keys():
            raise InputError("it refers to no crosswalk")

    def _detection_area(self, name: str, element: Relation, users: Sequence[str]) -> None:
        if "ref_line" not in element.members:
            raise InputError("it has no stop line")
        ground = self._ground(element, users)
        for lane in self._approaches(users, element):
            lane.detection_areas.append(Area(name, ground, self._place(lane, element)))

    def _no_stopping_area(self, name: str, element: Relation, users: Sequence[str]) -> None:
        ground = self._ground(element, users)
        for lane in self._lanes(_both_ways(users)):
            line = self._place(lane, element) if "ref_line" in element.members else None
            lane.no_stopping_areas.append(Area(name, ground, line))

    def _ground(self, element: Relation, users: Sequence[str]) -> Ground:
        """The polygons that an element refers to, as one."""
        if not users:
            raise InputError("no lanelet refers to it")
        if "refers" not in element.members:
            raise InputError("it refers to no polygon")
        polygons = [shapely.Polygon(self._osm.outline(own)) for own in element.members["refers"]]
        return Ground.of(shapely.union_all(shapely.make_valid(polygons)))
