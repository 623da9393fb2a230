"""A route as a table of even samples, for compiled loops. It is made once for each route."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from contingency_planner.jit import compiled, leaf
from contingency_planner.maps.paths import LEAST_STRETCH
from contingency_planner.maps.route import Route
from contingency_planner.support.records import Record, Records, record_type

SAMPLE = record_type(
    **dict.fromkeys(("x", "y", "cos", "sin", "curvature", "bend", "speed_limit"), float),
    **dict.fromkeys(("right", "left", "own_right", "own_left"), float),
)
"""`right` and `left` are the offsets of the road's edges, and `own_` those without oncoming lanes.
`bend` is the size of the curvature, with kinks averaged out."""
KINK_SAMPLES = 5


class Reference(NamedTuple):
    """It goes straight on beyond both ends, or round and round if it `is_lap`."""

    samples: Records
    spacing: float
    is_lap: bool
    lane_width: float


@lru_cache(maxsize=4)
def reference_of(route: Route) -> Reference:
    path = route.path
    stations = np.linspace(0, path.length, len(path.stations))
    samples, headings = np.zeros(len(stations), SAMPLE), path.heading(stations)
    samples["x"], samples["y"] = path.position(stations).T
    samples["cos"], samples["sin"] = np.cos(headings), np.sin(headings)
    samples["curvature"] = path.curvature(stations)
    samples["bend"] = abs(gaussian_filter1d(samples["curvature"], KINK_SAMPLES))
    samples["speed_limit"] = route.along(stations, route.speed_limits)
    samples["right"], samples["left"] = route.edges(stations)
    samples["own_right"], samples["own_left"] = route.edges(stations, oncoming=False)
    if not path.closed:
        samples["curvature"][[0, -1]] = samples["bend"][[0, -1]] = 0
    spacing = max(float(stations[1]), 1e-3 * route.lane_width)
    return Reference(samples, spacing, bool(path.closed), float(route.lane_width))


@leaf
def _nearest(reference: Reference, station: float) -> tuple[int, float]:
    """The index of a sample, and its station."""
    count, last = math.floor(station / reference.spacing + 0.5), len(reference.samples) - 1
    if reference.is_lap:
        return count % last, count * reference.spacing
    index = min(max(count, 0), last)
    return index, index * reference.spacing


@leaf
def sample_at(reference: Reference, station: float) -> Record:
    return reference.samples[_nearest(reference, station)[0]]


@leaf
def place_at(reference: Reference, station: float, offset: float) -> tuple[float, float]:
    index, begins = _nearest(reference, station)
    own, along = reference.samples[index], station - begins
    return own.x + along * own.cos - offset * own.sin, own.y + along * own.sin + offset * own.cos


@leaf
def project(reference: Reference, x: float, y: float, station: float) -> tuple[float, float]:
    """The station and the offset of a point, from a `station` near it."""
    offset = 0.0
    for _ in range(4):
        index, begins = _nearest(reference, station)
        own = reference.samples[index]
        along = (x - own.x) * own.cos + (y - own.y) * own.sin
        offset = (y - own.y) * own.cos - (x - own.x) * own.sin
        station = begins + along / max(1 - own.curvature * offset, LEAST_STRETCH)
        if abs(along) < reference.spacing:
            return station, offset - own.curvature * along**2 / 2
    return station, offset


@compiled
def lane_ends(reference: Reference, station: float, offset: float, most: float) -> float:
    """The distance, of at `most` this, to where the route's lanes no longer reach an offset."""
    road, gone = sample_at(reference, station), 0.0
    if not road.own_right < offset < road.own_left:
        return most
    while gone < most and road.own_right < offset < road.own_left:
        gone += 2 * reference.lane_width
        road = sample_at(reference, station + gone)
    return min(gone, most)


@leaf
def locate(
    reference: Reference, x: float, y: float, first: float, last: float
) -> tuple[float, float]:
    """Like `project`, on the nearest stretch between two stations."""
    station, least, nearest = first, math.inf, first
    while station < last:
        near_x, near_y = place_at(reference, station, 0.0)
        distance = math.sqrt((x - near_x) ** 2 + (y - near_y) ** 2)
        if distance < least:
            least, nearest = distance, station
        station += max(distance - least, least / 3, reference.lane_width)
    return project(reference, x, y, nearest)
