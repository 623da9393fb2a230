"""A map, and its signals, as shapes."""

from collections.abc import Iterator

import numpy as np

from contingency_planner.maps import parts
from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.maps.paths import arc_lengths
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.shapes.primitives import HUMAN_COLOUR, ROAD_COLOUR, Area, Line, Shape
from contingency_planner.support.arrays import Array
from contingency_planner.traffic import TrafficObservation

BOUND_COLOUR, CROSSING_COLOUR = "#C8C8C8", "#D8E8F4"
SIGNAL_COLOURS = {
    parts.RED: "#D50000",
    parts.YELLOW: "#E69F00",
    parts.GREEN: "#009E73",
    parts.GREEN_YIELD: "#009E73",
}
HALF_LINE_M = 1.6


def map_shapes(road: RuleMap) -> list[Shape]:
    """From the bottom up."""
    lanes, crossings = road.lanes.values(), road.crossings.by_name.values()
    bounds = [own.bound(side) for own in lanes if not own.junction for side in parts.SIDES]
    lines = [_across(road, name, own.station) for name in road.lanes for own in road.lines(name)]
    return [
        *(Area("lanes", ROAD_COLOUR, _strip(own.left, own.right)) for own in lanes),
        *(Area("crossings", CROSSING_COLOUR, _band(own.centre, own.width)) for own in crossings),
        *(Line("bounds", BOUND_COLOUR, own, 0.3) for own in bounds),
        *(
            Line("bounds", BOUND_COLOUR, np.vstack([own, own[:1]]), 0.3)
            for own in road.parking_outlines
        ),
        *(Line("stop lines", HUMAN_COLOUR, own, 0.7) for own in lines),
    ]


def signal_shapes(seen: TrafficObservation) -> Iterator[Shape]:
    """The lines on a map's route, in the colour that each signal shows."""
    if isinstance(route := seen.route, MappedRoute):
        road, lanes = route.journey.road, [leg.lane for leg in route.legs]
        for name, following in zip(lanes, [*lanes[1:], None], strict=True):
            for line in road.lines(name, following):
                if line.signal and (colour := SIGNAL_COLOURS.get(line.shown(seen.signals))):
                    yield Line("signals", colour, _across(road, name, line.station), 1.5)


def _across(road: RuleMap, lane: str, station: float) -> Array:
    """At the start of a turn, it is square to the lane that leads there."""
    if station < HALF_LINE_M and (before := road.predecessors[lane]):
        lane, station = before[0], station + road.paths[before[0]].length
    return road.paths[lane].position([station] * 2, [-HALF_LINE_M, HALF_LINE_M])


def _strip(left: Array, right: Array) -> Array:
    """With as many points on one side as on the other."""
    if len(left) != len(right):
        shares = [(own := arc_lengths(bound)) / max(own[-1], 1e-9) for bound in (left, right)]
        left, right = (
            np.column_stack([np.interp(np.union1d(*shares), own, axis) for axis in bound.T])
            for bound, own in zip((left, right), shares, strict=True)
        )
    return np.vstack([left, right[::-1]])


def _band(centre: Array, width: float) -> Array:
    angle = np.angle((centre[-1] - centre[0]) @ [1, 1j])
    aside = width / 2 * np.array([-np.sin(angle), np.cos(angle)])
    return _strip(centre + aside, centre - aside)
