"""CommonRoad's goal states: whether the ego meets one, and the box that the planner aims for."""

import math
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from contingency_planner.maps.formats import document
from contingency_planner.maps.formats.document import Interval
from contingency_planner.maps.route import Goal, Route
from contingency_planner.recordings.commonroad import shapes
from contingency_planner.recordings.mapped.areas import Areas, Region
from contingency_planner.recordings.mapped.traffic import seconds
from contingency_planner.support.arrays import Array, Mask
from contingency_planner.support.errors import InputError
from contingency_planner.traffic import Ego

POINT_RADIUS_M = 0.5
"""A goal that is a point counts within this, since no drive hits a point."""
STANDING_SLACK_MPS = 1e-3
"""A goal may ask for a speed of exactly zero, which a solver only comes near."""
GRID_M = 0.05
MOST_STATIONS = 400
"""The grid on which the box is sought is this fine across, and no finer than this along."""
MARGIN_M = 0.03
"""Off each side of the box, for the error in finding its centre's station again."""
AMPLE_WIDTH_M = 2.0
"""A wider box is no easier to hit, so beyond this only its length counts."""


@dataclass(frozen=True, eq=False)
class GoalState:
    """What must hold at one moment. `times` are in seconds, and None is anything."""

    times: Interval
    region: Region | None = None
    speeds: Interval | None = None
    headings: Interval | None = None
    lanelets: tuple[str, ...] = ()

    @property
    def kind(self) -> str:
        if self.region is not None:
            return "place"
        return "motion" if self.speeds or self.headings else "time"

    def errors(self, time: float, ego: Ego) -> dict[str, float]:
        """By how much each condition fails, in SI units. Negative is too early or too slow."""
        found = {"time": self.times.excess(time)}
        if self.region is not None:
            found["place"] = float(self.region.distance(shapely.Point(ego.x, ego.y)))
        if self.speeds and abs(excess := self.speeds.excess(ego.speed)) > STANDING_SLACK_MPS:
            found["speed"] = excess
        if self.headings:
            found["heading"] = self.headings.angle_excess(ego.yaw)
        return {name: error for name, error in found.items() if error}


def read_goal(node: Element, areas: Areas, dt: float) -> GoalState:
    steps, position = document.interval(node, "time"), node.find("position")
    region, lanelets = None, document.references(node, "position/lanelet")
    if unknown := [name for name in lanelets if name not in areas.of]:
        raise InputError(f"its goal is lanelet {unknown[0]}, which the file lacks")
    if lanelets:
        region = areas.joined(lanelets)
    elif position is not None and (exact := position.find("point")) is not None:
        place = document.point(exact)
        region = shapely.Point(place.real, place.imag).buffer(POINT_RADIUS_M)
    elif position is not None:
        region = shapes.region_of(position)
    return GoalState(
        Interval(seconds(steps.start, dt), seconds(steps.end, dt)),
        region,
        document.optional_interval(node, "velocity"),
        document.optional_interval(node, "orientation"),
        tuple(lanelets),
    )


def goal_box(state: GoalState, route: Route, start: float) -> Goal | None:
    """The best box along a route, from the station `start` on, that lies within a goal state.

    Where the route has the goal's heading in only a good part of it, the box is in that part.
    """
    path = route.path
    stations = np.arange(start, route.length, GRID_M)
    if state.region is not None:
        edges = abs(np.array(route.edges(stations))).max(axis=0)
        outline = state.region.buffer(float(edges.max(initial=0)))
        stations = stations[shapely.contains_xy(outline, *path.position(stations).T)]
        stations = _on_road_and_in(state.region, route, stations)
    if state.headings:
        fits = [not state.headings.angle_excess(yaw) for yaw in path.heading(stations).tolist()]
        stations = stations[fits] if sum(fits) * GRID_M >= AMPLE_WIDTH_M else stations
    if not len(stations):
        return None
    # Of several passes, the longest. A gap is a step of more than the grid's, rounding aside.
    run = max(np.split(stations, np.flatnonzero(np.diff(stations) > 1.5 * GRID_M) + 1), key=len)
    stations = run[:: math.ceil(len(run) / MOST_STATIONS)]
    if state.region is None:
        right, left = route.edges(stations)
        first, last, low, high = 0, -1, float(right.min()), float(left.max())
    else:
        first, last, low, high = _largest(*_spans(*_grid(state.region, route, stations)))
    x, y = path.position((stations[first] + stations[last]) / 2, (low + high) / 2).tolist()
    return Goal(
        x,
        y,
        length=max(float(stations[last] - stations[first]) - 2 * MARGIN_M, 0.0),
        width=max(high - low - 2 * MARGIN_M, 0.0),
        times=state.times,
        speeds=state.speeds or (0.0, math.inf),
        headings=state.headings or (-math.pi, math.pi),
    )


def _grid(region: Region, route: Route, stations: Array) -> tuple[Array, Mask]:
    """Offsets (m,), and (stations, m) whether each place is on the road and in the region."""
    right, left = route.edges(stations)
    offsets = GRID_M * np.arange(round(right.min() / GRID_M), round(left.max() / GRID_M) + 1)
    places = route.path.position(stations[:, None], offsets)
    on_road = (offsets >= right[:, None]) & (offsets <= left[:, None])
    return offsets, on_road & shapely.contains_xy(region, places[..., 0], places[..., 1])


def _on_road_and_in(region: Region, route: Route, stations: Array) -> Array:
    """The stations at which the road passes through a region."""
    if not len(stations):
        return stations
    ends = np.stack([route.path.position(stations, edge) for edge in route.edges(stations)], axis=1)
    crossed = shapely.length(shapely.intersection(shapely.linestrings(ends), region))
    return stations[crossed > 2 * GRID_M]


def _spans(offsets: Array, inside: Mask) -> tuple[Array, Array]:
    """At each station, the least and greatest offset of the run nearest to the centre line."""
    lows, highs = np.full(len(inside), np.inf), np.full(len(inside), -np.inf)
    for index, row in enumerate(inside):
        if len(found := np.flatnonzero(row)):
            runs = np.split(found, np.flatnonzero(np.diff(found) > 1) + 1)
            run = offsets[min(runs, key=lambda own: abs(offsets[own]).min())]
            lows[index], highs[index] = run[0], run[-1]
    return lows, highs


def _largest(lows: Array, highs: Array) -> tuple[int, int, float, float]:
    """The first and last index, and the offsets, of the best box between these bounds."""
    best, found = -math.inf, (0, 0, 0.0, 0.0)
    for first in np.flatnonzero(lows <= highs).tolist():
        low, high = np.maximum.accumulate(lows[first:]), np.minimum.accumulate(highs[first:])
        scores = np.minimum(high - low, AMPLE_WIDTH_M) * np.arange(1, len(low) + 1)
        if scores[last := int(scores.argmax())] > best:
            best, found = scores[last], (first, first + last, float(low[last]), float(high[last]))
    return found
