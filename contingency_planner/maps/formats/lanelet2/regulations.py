"""Lanelet2's regulatory elements, as rules on lanes."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import shapely

from contingency_planner.errors import InputError
from contingency_planner.maps.formats.lanelet2.osm import Osm, Relation
from contingency_planner.maps.parts import MAJOR, MINOR, Parts, RoadLane, Rule, StopLine, end_of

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


class Regulations:
    def __init__(self, osm: Osm, parts: Parts) -> None:
        self._osm, self._parts = osm, parts
        self._readers: dict[str, Callable[[str, Relation, Sequence[str]], None]] = {
            "traffic_light": self._light,
            "traffic_sign": self._sign,
            "speed_limit": self._limit,
            "right_of_way": self._right_of_way,
            "all_way_stop": self._all_way_stop,
            "road_marking": self._marking,
            "crosswalk": self._crosswalk,
        }

    def apply(self, lanelets: Mapping[str, Relation]) -> None:
        """An element that cannot be read is noted, and the others still hold."""
        users = defaultdict(list)
        for name, lanelet in lanelets.items():
            for own in lanelet.members.get("regulatory_element", ()):
                users[own].append(name)
        elements = {
            name: own
            for name, own in self._osm.relations.items()
            if own.tags.get("type") == "regulatory_element"
        }
        unread = self._parts.unread
        unread += [f"element {n}, which is not in the file" for n in users if n not in elements]
        for name, element in elements.items():
            subtype = element.tags.get("subtype", "element")
            try:
                if subtype not in self._readers:
                    unread.append(f"{subtype} {name}")
                else:
                    self._readers[subtype](name, element, users[name])
            except InputError as error:
                unread.append(f"{subtype} {name} ({error})")

    def _lanes(self, names: Sequence[str]) -> list[RoadLane]:
        return [self._parts.lanes[name] for name in names if name in self._parts.lanes]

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
        for lane in self._lanes(users):
            try:
                lane.lines.append(StopLine(Rule.SIGNAL, self._place(lane, element), name))
            except InputError as error:  # The light matters more than where its line is.
                lane.lines.append(StopLine(Rule.SIGNAL, self._place(lane, Relation({}, {})), name))
                self._parts.unread.append(f"the stop line of traffic_light {name} ({error})")
        for own in set(users) & self._parts.crossings.keys():
            self._parts.crossings[own].signal = name

    def _sign_type(self, element: Relation) -> str:
        signs = [
            self._osm.way(own).tags.get("subtype") for own in element.members.get("refers", ())
        ]
        return element.tags.get("sign_type") or next(filter(None, signs), "")

    def _sign(self, name: str, element: Relation, users: Sequence[str]) -> None:
        if (kind := self._sign_type(element)) not in (*STOP_SIGNS, *GIVE_WAY_SIGNS):
            self._limit(name, element, users)
            return
        if not users:
            raise InputError("no lanelet refers to it")
        rule = Rule.STOP if kind in STOP_SIGNS else Rule.GIVE_WAY
        for lane in self._lanes(users):
            lane.lines.append(StopLine(rule, self._place(lane, element)))
            lane.rank = MINOR

    def _limit(self, name: str, element: Relation, users: Sequence[str]) -> None:
        if (limit := speed_of(kind := self._sign_type(element))) is None:
            raise InputError(f"its sign is {kind!r}")
        for lane in self._lanes([*users, *(own + BACK for own in users)]):
            lane.speed_limit = limit

    def _right_of_way(self, name: str, element: Relation, users: Sequence[str]) -> None:
        first, second = (element.members.get(role, ()) for role in ("right_of_way", "yield"))
        if missing := [own for own in (*first, *second) if own not in self._osm.relations]:
            self._parts.unread.append(f"lanelet {missing[0]} of right_of_way {name}")
        for lane in self._lanes(second):
            lane.gives_way_to |= set(first)
            if "ref_line" in element.members:
                lane.lines.append(StopLine(Rule.GIVE_WAY, self._place(lane, element)))
        # Outside Autoware, the element names the lanelets that lead up to the junction.
        for names, rank in ((first, MAJOR), (second, MINOR)):
            for lane in self._lanes(names):
                for following in self._lanes(lane.successors) if not lane.turn else ():
                    following.rank = rank

    def _all_way_stop(self, name: str, element: Relation, users: Sequence[str]) -> None:
        for lane in self._lanes(element.members.get("yield", users)):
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
