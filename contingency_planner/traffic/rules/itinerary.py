"""What a map has along the route ahead, by station: stop lines, junctions, crossings and areas."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, groupby
from typing import NamedTuple

import numpy as np

from contingency_planner.maps.areas import Area
from contingency_planner.maps.conflicts import Conflict
from contingency_planner.maps.mapped_route import Leg, MappedRoute
from contingency_planner.maps.matching import legs_along
from contingency_planner.maps.parts import Rule
from contingency_planner.maps.paths import Path
from contingency_planner.maps.route import Route
from contingency_planner.maps.rule_map import Line, RuleMap

BEHIND_M, AHEAD_M, RENEWED_M = 50.0, 250.0, 40.0
"""How much of the route is looked at, and how far the ego goes before that is done again."""
STAGGERED_M = 12.0
"""An ego beside its route's lane stops at its own lane's line, if that is earlier and so near."""
LEADS_IN_M = 15.0
"""A line this far before a junction, and not in another, is that junction's."""
LONG_LANE_M, BEFORE_CONFLICT_M = 20.0, 1.0
"""On a lane that runs so far up to a conflict, as a ramp does, the ego waits so much short."""


class Meeting(NamedTuple):
    """A conflict between these stations of the route, and where the ego's nose `waits` for it."""

    conflict: Conflict
    begins: float
    ends: float
    waits: float


class Junction(NamedTuple):
    begins: float
    ends: float
    lines: Sequence[Line]
    meetings: Sequence[Meeting]


class Crossing(NamedTuple):
    """`place` is where the route runs over it."""

    name: str
    begins: float
    middle: float
    place: complex
    has_priority: bool


class Detection(NamedTuple):
    """The ego's nose `waits` at this station while anybody is in the `area`."""

    area: Area
    waits: float


class NoStopping(NamedTuple):
    """The ego is not to stand between two stations. Its nose `waits` at a third instead."""

    name: str
    waits: float
    begins: float
    ends: float


@dataclass(frozen=True, eq=False)
class Itinerary:
    """For an ego at `station`, which is `aside` lanes to the left of the route's."""

    road: RuleMap
    route: Route
    station: float
    aside: int
    legs: Sequence[Leg]
    lines: Sequence[Line]
    junctions: Sequence[Junction]
    crossings: Sequence[Crossing]
    detections: Sequence[Detection]
    no_stoppings: Sequence[NoStopping]

    def holds(self, road: RuleMap, route: Route, station: float, aside: int) -> bool:
        is_same = road is self.road and route is self.route and aside == self.aside
        return is_same and abs(station - self.station) < RENEWED_M


def look_ahead(road: RuleMap, route: Route, station: float, aside: int) -> Itinerary:
    first, last = station - BEHIND_M, station + AHEAD_M
    if isinstance(route, MappedRoute) and route.journey.road is road:
        legs = [leg for leg in route.legs if leg.end > first and leg.start < last]
    else:
        legs = legs_along(road, route.path.section(first, last))
    near = route.path.section(first - LONG_LANE_M, last + LONG_LANE_M)
    lined = [*_leg_before(road, legs), *legs]
    lines, names = [], [leg.lane for leg in lined]
    for index, leg in enumerate(lined):
        for line in road.lines(leg.lane, next(iter(names[index + 1 :]), None)):
            if first < (about := leg.start + line.station) < last:
                beside = _lines_beside(road, names[max(index - 1, 0) : index + 1], aside)
                both = [line, *(own for own in beside if own.rule is line.rule)]
                places = np.array([complex(*road.paths[n.lane].position(n.station)) for n in both])
                is_level = abs(places - places[0]) < STAGGERED_M
                stations = near.project(places[is_level], np.full(is_level.sum(), about))[0]
                level = list(compress(both, is_level))
                lines += [n._replace(station=float(stations.min())) for n in _binding(level)]
    crossings = [own for leg in legs for own in _crossings(road, leg)]
    junctions = list(_junctions(road, legs, lines))
    detections = [
        Detection(area, _line_of(area, road, leg, near))
        for leg in legs
        for area in road.lanes[leg.lane].detection_areas
    ]
    no_stoppings = [own for leg in legs for own in _no_stoppings(road, leg, near)]
    return Itinerary(
        road, route, station, aside, legs, lines, junctions, crossings, detections, no_stoppings
    )


def _line_of(area: Area, road: RuleMap, leg: Leg, path: Path) -> float:
    """The station of its stop line."""
    assert area.line is not None
    about = leg.start + float(road.paths[leg.lane].locate(area.line)[0])
    return float(path.project(np.array(complex(*area.line)), about)[0])


def _no_stoppings(road: RuleMap, leg: Leg, path: Path) -> Iterator[NoStopping]:
    """A lanelet may refer to an area that lies on the one before or after it."""
    for area in road.lanes[leg.lane].no_stopping_areas:
        if span := area.span(path.section(leg.start - LONG_LANE_M, leg.end + LONG_LANE_M)):
            waits = min(_line_of(area, road, leg, path), span[0]) if area.line else span[0]
            yield NoStopping(area.name, waits, *span)


def _leg_before(road: RuleMap, legs: Sequence[Leg]) -> Iterator[Leg]:
    """A route that begins just past a line does not have the lane that the line is on."""
    for leg in legs[:1]:
        if len(before := road.predecessors[leg.lane]) == 1:
            yield Leg(before[0], leg.start - road.paths[before[0]].length, leg.start)


def _binding(level: Sequence[Line]) -> list[Line]:
    """The route's line, and the signal of the lane that the ego is in, if that has just one.

    A lane with several has one for each turn, and the route's signal stands for the ego's turn.
    """
    ours, *beside = level
    others = {own.signal: own for own in beside}
    return [ours, *others.values()] if len(others) == 1 and ours.signal not in others else [ours]


def _lines_beside(road: RuleMap, names: Sequence[str], aside: int) -> Iterator[Line]:
    """Those of the lanes that are so many to the left of these, and of their successors."""
    for name in names if aside else ():
        for other in road.outwards(name, "left" if aside > 0 else "right")[abs(aside) :][:1]:
            for own in (other, *road.lanes[other].successors):
                yield from road.lines(own)


def _junctions(road: RuleMap, legs: Sequence[Leg], lines: Sequence[Line]) -> Iterator[Junction]:
    for is_junction, group in groupby(legs, key=lambda leg: road.is_in_junction(leg.lane)):
        run = list(group)
        if not is_junction:
            continue
        names, begins = {leg.lane for leg in run}, run[0].start
        own = [
            line
            for line in lines
            if line.lane in names
            or (
                begins - LEADS_IN_M < line.station < run[0].end
                and not road.is_in_junction(line.lane)
            )
        ]
        meetings = [
            Meeting(
                c, leg.start + c.ours[0], leg.start + c.ours[1], _waits(road, leg, c, begins, own)
            )
            for leg in run
            for c in road.conflicts(leg.lane)
        ]
        yield Junction(begins, run[-1].end, own, meetings)


def _waits(
    road: RuleMap, leg: Leg, conflict: Conflict, entry: float, lines: Sequence[Line]
) -> float:
    """A format that marks junctions begins a new lane wherever one waits."""
    if road.lanes[leg.lane].junction:
        return leg.start
    before = leg.start + conflict.ours[0] - BEFORE_CONFLICT_M
    marked = [own.station for own in lines if own.rule is Rule.GIVE_WAY and own.station < before]
    if conflict.is_across_oncoming or before - entry > LONG_LANE_M:
        return max(
            (own for own in marked if own > max(entry, before - LONG_LANE_M)), default=before
        )
    return max(marked, default=min(entry, before))


def _crossings(road: RuleMap, leg: Leg) -> Iterator[Crossing]:
    path = road.paths[leg.lane]
    for name, index in road.crossings.met_by(path.points).items():
        crossing = road.crossings.by_name[name]
        middle = leg.start + float(path.stations[index])
        begins = middle - crossing.width / 2
        has_priority = crossing.has_priority or name in road.lanes[leg.lane].gives_way_to
        yield Crossing(name, begins, middle, complex(*path.points[index]), has_priority)
