"""Driving along a line behind whoever is on it, as simulated drivers and scripts both do.

None of this is the planner's model of people.
"""

import cmath
import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from contingency_planner.maps.paths import Path
from contingency_planner.maps.route import checked_points
from contingency_planner.support.arrays import Array

CORNERING_MPS2 = 3.0
SETTLING_S = 0.3
"""In which a driver who comes up to a stop takes on the speed for it."""
WIDEST_M = 2.5
"""A body that is further from a line is in nobody's way there."""


def station_of(path: Path, place: complex) -> float:
    return float(path.locate([place.real, place.imag])[0])


def line(*points: complex) -> Path:
    """Through these places, with its corners rounded. It goes straight on beyond both ends."""
    pairs = [(complex(own).real, complex(own).imag) for own in points]
    return Path.through(checked_points("a line", pairs))


class Habits(NamedTuple):
    """Those of the Intelligent Driver Model. Gaps are in metres and seconds."""

    gaining: float = 1.5
    braking: float = 2.0
    least_gap: float = 2.0
    time_gap: float = 1.0
    hardest: float = 7.0

    def free(self, speed: float, wanted: float) -> float:
        return max(self.gaining * (1 - (speed / max(wanted, 1e-3)) ** 4), -2 * self.braking)

    def behind(self, speed: float, gap: float, ahead: float) -> float:
        """The acceleration behind somebody whose speed is `ahead`.

        The lesser of this and `free` is IDM+, in which a stream keeps its wanted speed and gaps.
        """
        closing = speed * (speed - ahead) / (2 * math.sqrt(self.gaining * self.braking))
        wanted = self.least_gap + max(speed * self.time_gap + closing, 0)
        return max(self.gaining * (1 - (wanted / max(gap, 1e-3)) ** 2), -self.hardest)

    def before(self, speed: float, room: float) -> float:
        """The acceleration that stops at a place, which is `room` ahead."""
        needed = speed**2 / (2 * max(room, 1e-3))
        if room < 0.05 or needed > 0.9 * self.braking:
            return max(-needed, -self.hardest)
        wanted = math.sqrt(1.6 * self.braking * max(room - speed * SETTLING_S, 0))
        return max((wanted - speed) / SETTLING_S, -self.braking)


class Body(NamedTuple):
    """As seen from a line: its stations, how far its side is from it, and its speed along it."""

    station: float
    rear: float
    aside: float
    speed: float
    number: int


def bodies_on(path: Path, table: Array) -> list[Body]:
    """Those that are near it, in order. `table` (n, 7) has x, y, vx, vy, yaw, length and width."""
    x, y, vx, vy, yaw, length, width = table.T
    stations, offsets = path.locate_points(x + 1j * y)
    headings = path.heading(stations)
    cos, sin = abs(np.cos(yaw - headings)) / 2, abs(np.sin(yaw - headings)) / 2
    asides = abs(offsets) - sin * length - cos * width
    speeds = vx * np.cos(headings) + vy * np.sin(headings)
    near = np.flatnonzero(asides < WIDEST_M)
    columns = stations, stations - cos * length - sin * width, asides, speeds
    return sorted(map(Body, *(own[near].tolist() for own in columns), near.tolist()))


def first_ahead(bodies: Sequence[Body], station: float, within_m: float, skip: int) -> Body | None:
    """The nearest beyond `station` that reaches within so much of the line, but for `skip`."""
    return next(
        (b for b in bodies if b.station > station and b.aside < within_m and b.number != skip), None
    )


@lru_cache(maxsize=64)
def bend_speeds(path: Path) -> Array:
    """At each sample, the speed from which gentle braking takes the bends ahead."""
    squares = CORNERING_MPS2 / np.maximum(abs(path.curvatures), 1e-6)
    room = 2 * Habits().braking * path.stations
    return np.sqrt(np.minimum.accumulate((squares + room)[::-1])[::-1] - room)


class Track(NamedTuple):
    """A path's samples as plain lists, in which one station is found many times faster."""

    stations: list[float]
    places: list[complex]
    headings: list[float]
    bend_speeds: list[float]

    def at(self, station: float) -> tuple[complex, float, float]:
        """The place, the heading, and the speed that the bends allow."""
        stations, places, headings, speeds = self
        after = bisect_left(stations, station)
        if not 0 < after < len(stations):
            end = -1 if after else 0
            beyond = cmath.rect(station - stations[end], headings[end])
            return places[end] + beyond, headings[end], speeds[end]
        before = after - 1
        share = (station - stations[before]) / (stations[after] - stations[before])
        place = places[before] + share * (places[after] - places[before])
        return place, headings[before] + share * (headings[after] - headings[before]), speeds[after]


@lru_cache(maxsize=64)
def track_of(path: Path) -> Track:
    columns = path.stations, path.points @ [1, 1j], path.headings, bend_speeds(path)
    return Track(*(own.tolist() for own in columns))
