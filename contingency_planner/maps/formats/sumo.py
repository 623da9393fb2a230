"""SUMO's networks.

sumolib 1.28 is not used for this. It drops the bans on changing lane, expands XML entities, and
meets a broken file with errors that name no element. A test compares this reader with SUMO.
"""

from collections import defaultdict
from xml.etree.ElementTree import Element

import numpy as np

from contingency_planner.maps.formats.document import finite, identifier, inside
from contingency_planner.maps.parts import (
    OPPOSITE,
    Footway,
    Neighbour,
    Parts,
    RoadLane,
    Rule,
    StopLine,
)
from contingency_planner.maps.paths import arc_lengths
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError

USUAL_WIDTH_M = 3.2
CAR = "passenger"
STOP_STATES = "sw"
"""Of a connection: at a stop sign, and at an all-way stop."""
LINK_POINTS = 9
"""Of the curve that stands in for a lane that the network was built without."""
LEAST_MITRE_COSINE = 0.5


def read_sumo(root: Element) -> Parts:
    reader = _Reader(Parts(keeps_left=root.get("lefthand", "").lower() in ("true", "1")))
    for tag, read in (("edge", reader.edge), ("connection", reader.connection)):
        for node in root.iterfind(tag):
            name = identifier(node) or f"from {node.get('from')} to {node.get('to')}"
            with inside(f"{tag} {name}"):
                read(node)
    for node in root.iterfind("junction"):
        with inside(f"junction {identifier(node)}"):
            reader.junction(node)
    return reader.finished()


class _Reader:
    def __init__(self, parts: Parts) -> None:
        self._parts, self._lanes = parts, parts.lanes
        self._edges: dict[str, list[str]] = {}
        self._stop_offsets: dict[str, float] = {}
        self._earlier: dict[str, str] = {}
        """Of a lane inside a junction, the one before it there."""
        self._links: dict[str, list[str]] = defaultdict(list)
        """Of a lane, the first lane of each of its connections, in the file's order."""

    def edge(self, node: Element) -> None:
        if (edge := identifier(node)) in self._edges:
            raise InputError("its id is given twice")
        nodes, function = node.findall("lane"), node.get("function", "")
        self._edges[edge] = names = list(map(identifier, nodes))
        for name, own in zip(names, nodes, strict=True):
            with inside(f"lane {name}"):
                self._lane(name, own, edge, function)
                self._stop_offsets[name] = _stop_offset(own, node)
        inwards = "right" if self._parts.keeps_left else "left"
        for index, (name, own) in enumerate(zip(names, nodes, strict=True)):
            if name not in self._lanes:
                continue
            for other, side in ((index + 1, inwards), (index - 1, OPPOSITE[inwards])):
                if 0 <= other < len(names) and names[other] in self._lanes:
                    may_cross = _lists_cars(own.get(f"change{side.title()}", "all"))
                    self._lanes[name].neighbours[side] = Neighbour(names[other], True, may_cross)
            if (opposite := own.find("neigh")) is not None:
                self._lanes[name].neighbours[inwards] = Neighbour(
                    opposite.get("lane", ""), False, True
                )

    def _lane(self, name: str, node: Element, edge: str, function: str) -> None:
        if function in ("walkingarea", "connector"):
            return
        centre = _shape(node.get("shape", ""))
        width = finite("width", node.get("width", str(USUAL_WIDTH_M)))
        width = width if width > 0 else USUAL_WIDTH_M
        if not len(centre):
            raise InputError("it has no shape")
        if function == "crossing":
            self._parts.crossings[name] = Footway(centre, width)
        elif node.get("allow", "").split() == ["pedestrian"]:
            self._parts.pavements[name] = Footway(centre, width)
        else:
            if (limit := finite("speed", node.get("speed", ""))) <= 0:
                raise InputError(f"speed must be positive, not {limit:g}")
            self._lanes[name] = _lane_along(centre, width)
            lane = self._lanes[name]
            lane.speed_limit, lane.road = limit, edge
            lane.is_for_cars = _admits_cars(node)
            lane.junction = edge.rpartition("_")[0] if function == "internal" else ""

    def connection(self, node: Element) -> None:
        source, target = self._end(node, "from"), self._end(node, "to")
        signal = f"{node.get('tl')}:{node.get('linkIndex')}" if node.get("tl") else ""
        if target in self._parts.crossings:
            self._parts.crossings[target].signal = signal
        if source not in self._lanes or target not in self._lanes:
            self._links[source] += [""] * (not node.get("to", "").startswith(":"))
            return
        first = node.get("via", "")
        if first and first not in self._lanes:
            if first in self._parts.pavements:
                return
            raise InputError(f"it goes via lane {first}, which is not in the file")
        if self._lanes[source].junction:
            self._earlier |= {first: source} if first else {}
        else:
            first = first or self._link(source, target, node)
            self._links[source].append(first)
        self._lanes[source].successors.append(first or target)
        if first:
            lines = self._lanes[first].lines
            place = _before_end(self._lanes[source].centre, self._stop_offsets[source])
            lines += [StopLine(Rule.SIGNAL, place, signal)] * bool(signal)
            lines += [StopLine(Rule.STOP, place)] * (node.get("state", "M") in STOP_STATES)

    def _end(self, node: Element, key: str) -> str:
        edge, index = node.get(key, ""), node.get(f"{key}Lane", "")
        if edge not in self._edges:
            raise InputError(f"edge {edge!r} is not in the file")
        if not index.isdecimal() or int(index) >= len(self._edges[edge]):
            raise InputError(f"edge {edge} has no lane {index!r}")
        return self._edges[edge][int(index)]

    def _link(self, source: str, target: str, node: Element) -> str:
        before, after = self._lanes[source], self._lanes[target]
        width = float(np.hypot(*(after.left[0] - after.right[0])))
        link = _lane_along(_curve(before.centre, after.centre), width)
        link.successors, link.speed_limit = [target], min(before.speed_limit, after.speed_limit)
        link.is_for_cars, link.junction = _admits_cars(node), "?"
        self._lanes[name := f"{source}>{target}"] = link
        return name

    def junction(self, node: Element) -> None:
        """A request's `response` has a bit for each link, from the right: those that go first."""
        if node.get("type") == "internal":
            return
        if len(outline := _shape(node.get("shape", ""))) > 2:
            self._parts.paved.append(outline)
        lasts = node.get("intLanes", "").split()
        if not lasts:
            lasts = [n for own in node.get("incLanes", "").split() for n in self._links[own]]
            for name in filter(None, lasts):
                self._lanes[name].junction = identifier(node)
        links = [[last, *filter(None, [self._earlier.get(last)])] for last in lasts]
        for request in node.iterfind("request"):
            index, response = request.get("index", ""), request.get("response", "")
            if not index.isdecimal() or set(response) - set("01"):
                raise InputError(f"request {index!r} needs a whole index and a response of bits")
            if not links:
                continue
            if int(index) >= len(links) or len(response) != len(links):
                self._give_way_to_all({name for own in links for name in own}, identifier(node))
                return
            foes = {
                n for own, bit in zip(links, response[::-1], strict=True) for n in own * int(bit)
            }
            for name in set(links[int(index)]) & self._lanes.keys():
                self._lanes[name].gives_way_to |= foes

    def _give_way_to_all(self, names: set[str], junction: str) -> None:
        self._parts.unread.append(f"the right of way at junction {junction}, where all give way")
        for name in names & self._lanes.keys():
            self._lanes[name].gives_way_to |= names - {name}

    def finished(self) -> Parts:
        for lane in self._lanes.values():
            lane.neighbours = {s: n for s, n in lane.neighbours.items() if n.name in self._lanes}
        return self._parts


def _admits_cars(node: Element) -> bool:
    return _lists_cars(node.get("allow", "all")) and not _lists_cars(node.get("disallow", ""))


def _stop_offset(lane: Element, edge: Element) -> float:
    """How far before a lane's end cars stop, as they do behind a box for cyclists."""
    given = lane.findall("stopOffset") or edge.findall("stopOffset")
    offsets = [
        finite("stopOffset", own.get("value", ""))
        for own in given
        if _lists_cars(own.get("vClasses", "all")) and not _lists_cars(own.get("exceptions", ""))
    ]
    return max([0.0, *offsets])


def _before_end(line: Array, metres: float) -> tuple[float, float]:
    lengths = arc_lengths(line)
    x, y = (float(np.interp(lengths[-1] - metres, lengths, axis)) for axis in line.T)
    return x, y


def _lists_cars(classes: str) -> bool:
    return bool({CAR, "all"} & set(classes.split()))


def _shape(text: str) -> Array:
    """(n, 2). Heights are dropped."""
    points = [point.split(",")[:2] for point in text.split()]
    if any(len(point) < 2 for point in points):
        raise InputError(f"shape must be points x,y, not {text[:40]!r}")
    return np.array([[finite("shape", own) for own in point] for point in points]).reshape(-1, 2)


def _lane_along(centre: Array, width: float) -> RoadLane:
    points = centre @ [1, 1j]
    points = points[np.append(True, np.diff(points) != 0)]
    if len(points) < 2:
        return RoadLane(centre=centre[[0, 0]], left=centre[[0, 0]], right=centre[[0, 0]])
    directions = np.exp(1j * np.angle(np.diff(points)))
    mean = (np.append(directions[0], directions) + np.append(directions, directions[-1])) / 2
    aside = 1j * np.exp(1j * np.angle(mean)) * width / 2 / np.maximum(abs(mean), LEAST_MITRE_COSINE)
    middle, left, right = (
        np.column_stack([own.real, own.imag]) for own in (points, points + aside, points - aside)
    )
    return RoadLane(centre=middle, left=left, right=right)


def _curve(before: Array, after: Array) -> Array:
    """A cubic from the end of one line to the start of the next."""
    start, end = before[-1], after[0]
    handle = np.hypot(*(end - start)) / 3
    leaving, joining = (
        handle * own / max(np.hypot(*own), 1e-9) for own in (start - before[-2], after[1] - end)
    )
    u = np.linspace(0, 1, LINK_POINTS)[:, None]
    inner = (1 - u) * (start + leaving) + u * (end - joining)
    return (1 - u) ** 3 * start + 3 * u * (1 - u) * inner + u**3 * end
