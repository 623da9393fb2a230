"""Smooth curves in the plane, and coordinates along them.

A station is a distance along a path, and an offset is a distance to its left.
"""

import math
import sys
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import cKDTree

from contingency_planner.arrays import Array, Indices, Numbers, Points, as_points
from contingency_planner.compiled import Kernel

SPACING_M = 0.5
FEWEST_STEPS, MAX_SAMPLES = 2, 1_000_000
STRAIGHTENING_M = (14, 10, 7, 5, 3.5, 2.5)
"""The lengths of the wiggles that are taken out, longest first."""
LEAST_STRETCH = 0.3
"""Of a line beside a bend. Nearer to the bend's centre, stations lose their meaning."""
LEAST_CUT = 1e-4
"""Of a chord's length. A point that is nearer to it is no corner."""
WORTH_A_TREE = 500_000
"""Pairs of a point and a sample. Fewer are quicker to compare one by one."""
STRIDE = 3
"""Only every so many samples of a path, or points of a course, are compared."""
LANDMARKS = 24
"""The points of a piece among which the nearest is sought, before it is refined."""
LOST_M = 2.0
"""A station and an offset that lead back to a place this far from their point are wrong."""
KERNEL = Kernel(__file__, "kernel/project.h", sys.modules[__name__])
NEAREST = Kernel(__file__, "kernel/nearest.h")


def wrapped(angle: ArrayLike) -> Array:
    return (np.asarray(angle) + np.pi) % (2 * np.pi) - np.pi


def arc_lengths(points: Array) -> Array:
    return np.concatenate([[0.0], np.hypot(*np.diff(points, axis=0).T).cumsum()])


def blend(
    offset: Numbers, slope: Numbers, target: Numbers, length: Numbers, distances: Array
) -> tuple[Array, Array]:
    """Offsets and slopes of a cubic that reaches `target`, level, after `length`."""
    u = np.clip(distances / length, 0, 1)
    rise, lead = target - offset, slope * length
    offsets = offset + rise * u * u * (3 - 2 * u) + lead * u * (1 - u) ** 2
    return offsets, (1 - u) * (6 * rise * u + lead * (1 - 3 * u)) / length


def evenly(points: Array, spacing_m: float) -> Array:
    """A polyline (n, 2) again, with its points about `spacing_m` apart."""
    lengths = arc_lengths(points)
    count = min(max(round(lengths[-1] / spacing_m), FEWEST_STEPS), MAX_SAMPLES)
    even = np.linspace(0, lengths[-1], count + 1)
    return np.column_stack([np.interp(even, lengths, axis) for axis in points.T])


def thinned(points: Array, stride_m: float) -> Array:
    """The first of `points` (n, 2), and each that is `stride_m` from the last one kept."""
    kept = [points[0]]
    for point in points:
        if math.dist(point, kept[-1]) >= stride_m:
            kept.append(point)
    return np.array(kept)


def with_corners(line: Array, given: Array) -> Array:
    """(2m − 1, 2) a `line` that was sampled `evenly`, with the corners of `given` that it cuts.

    Between each two samples comes the given point furthest from their chord, or else its middle.
    """
    lengths, chords = arc_lengths(given), np.diff(line, axis=0)
    under = np.minimum((lengths / lengths[-1] * len(chords)).astype(int), len(chords) - 1)
    (x, y), (along_x, along_y) = (given - line[under]).T, chords[under].T
    cuts = abs(x * along_y - y * along_x)
    order = np.lexsort([-cuts, under])
    furthest = order[np.diff(under[order], prepend=-1) > 0]
    furthest = furthest[cuts[furthest] > LEAST_CUT * (along_x**2 + along_y**2)[furthest]]
    whole = np.repeat(line, 2, axis=0)[:-1]
    whole[1::2] += chords / 2
    whole[2 * under[furthest] + 1] = given[furthest]
    return whole


def _smoothed(points: Array, sigma: float, closed: bool) -> Array:
    if closed:
        ring = gaussian_filter1d(points[:-1], sigma, axis=0, mode="wrap")
        return np.vstack([ring, ring[:1]])
    padding = round(4 * sigma) + 1
    padded = np.pad(points, [(padding, padding), (0, 0)], "reflect", reflect_type="odd")
    return gaussian_filter1d(padded, sigma, axis=0)[padding:-padding]


def nearest(points: Points, among: Points) -> Indices:
    """For each of `points`, the index of the nearest `among` some others."""
    if not NEAREST.function:
        return np.asarray(abs(points[..., None] - among).argmin(axis=-1))
    pairs = (np.ascontiguousarray(own).view(float) for own in (points, among))
    return np.asarray(NEAREST(points.shape, points.size, len(among), *pairs), dtype=int)


def nearest_sides(points: Points, corners: Points) -> tuple[Indices, Array, Array]:
    """For each point, the nearest side of a polyline, the share of it that is passed, and the gap.

    The share is below 0 or above 1 for a point that is past the side's ends.
    """
    sides, away = np.diff(corners), points[:, None] - corners[:-1]
    shares = (away * sides.conj()).real / np.maximum(abs(sides) ** 2, 1e-12)
    gaps = abs(away - shares.clip(0, 1) * sides)
    best = np.arange(len(points)), gaps.argmin(axis=1)
    return best[1], shares[best], gaps[best]


class Path:
    """Evenly sampled. It goes straight on beyond both ends, unless it is `closed`."""

    def __init__(
        self,
        points: Array,
        stations: Array,
        headings: Array,
        curvatures: Array,
        closed: bool = False,
    ) -> None:
        self.points, self.stations = points, stations
        self.headings, self.curvatures, self.closed = headings, curvatures, closed

    @classmethod
    def through(
        cls,
        points: Array,
        smoothing_m: float = 1.5,
        tolerance_m: float = 0.0,
        *,
        scale: float = 1.0,
        closed: bool = False,
    ) -> "Path":
        """Close to `points` (n, 2), with their corners and noise smoothed.

        Longer wiggles, which would read as bends at speed, go too if they are within `tolerance_m`.
        All these lengths are for a road of full size, and are multiplied by `scale`.
        """
        sampled = given = evenly(points - points[0], scale * SPACING_M)
        for wiggle_m in STRAIGHTENING_M if tolerance_m else ():
            change = _smoothed(sampled, wiggle_m / SPACING_M, closed) - given
            excess = np.maximum(np.hypot(*change.T) / (scale * tolerance_m), 1)
            sampled = given + change / excess[:, None]
        # Smoothing pulls a bend inwards. Smoothing again shows by how much.
        once = _smoothed(sampled, smoothing_m / SPACING_M, closed)
        smooth = 2 * once - _smoothed(once, smoothing_m / SPACING_M, closed)
        around = np.vstack([smooth[-3:-1], smooth, smooth[1:3]]) if closed else smooth
        dx, dy = np.gradient(around, axis=0).T
        headings = np.unwrap(np.arctan2(dy, dx))
        curvatures = np.gradient(headings) / np.maximum(np.hypot(dx, dy), 1e-3 * scale)
        own = slice(2, -2) if closed else slice(None)
        stations = arc_lengths(smooth) + 1e-9 * np.arange(len(smooth))  # Always rising.
        return cls(smooth + points[0], stations, headings[own], curvatures[own], closed)

    @property
    def length(self) -> float:
        return float(self.stations[-1])

    @cached_property
    def tightest(self) -> float:
        """The greatest curvature to either side."""
        return float(abs(self.curvatures).max())

    def samples(self, start: float, end: float) -> tuple[Indices, Indices]:
        """Two or more around these stations: the lap of each, and its index."""
        count = len(self.stations) - 1
        laps, within = np.divmod([start, end], self.length) if self.closed else (0, [start, end])
        first, last = np.searchsorted(self.stations, within) + np.int64(laps) * count
        first = first - 1 if self.closed else min(max(first - 1, 0), count - 1)
        indices = np.arange(first, max(last, first + 1) + 1)
        if self.closed:
            return np.divmod(indices, count)
        return np.zeros_like(indices[indices <= count]), indices[indices <= count]

    def section(self, start: float, end: float) -> "Path":
        """The part around these stations, which keep their values. They go on from lap to lap."""
        laps, own = self.samples(start, end)
        return Path(
            self.points[own],
            self.stations[own] + laps * self.length,
            self.headings[own] + laps * (self.headings[-1] - self.headings[0]),
            self.curvatures[own],
        )

    def seams(self, turn: float) -> list[float]:
        """The stations at which to cut it into pieces that turn by no more than `turn` radians."""
        found, first = [], 0
        while np.ptp(rest := self.headings[first:]) > turn:
            turned = np.maximum.accumulate(rest) - np.minimum.accumulate(rest)
            first += int(np.searchsorted(turned, turn))
            found.append(float(self.stations[first]))
        return found

    def reversed(self) -> "Path":
        """The other way, with stations negated."""
        back = slice(None, None, -1)
        headings = self.headings[back] + np.pi
        return Path(self.points[back], -self.stations[back], headings, -self.curvatures[back])

    def heading(self, stations: ArrayLike) -> Array:
        return np.interp(np.asarray(stations), self.stations, self.headings)

    def value_at(self, station: float, values: NDArray[Any]) -> Any:
        """Of `values`, one for each sample. For one station, `np.interp` is much slower."""
        stations = self.stations
        index = int(stations.searchsorted(station))
        if not 0 < index < len(stations):
            return values.item(-1 if index else 0)
        start, first = stations.item(index - 1), values.item(index - 1)
        share = (station - start) / (stations.item(index) - start)
        return first + share * (values.item(index) - first)

    def heading_at(self, station: float) -> float:
        return float(self.value_at(station, self.headings))

    def place_at(self, station: float) -> complex:
        beyond = station - min(max(station, self.stations.item(0)), self.stations.item(-1))
        onward = beyond * self._tangents.item(-1 if beyond > 0 else 0)
        return complex(self.value_at(station, self._places) + onward)

    def curvature(self, stations: ArrayLike) -> Array:
        return np.interp(np.asarray(stations), self.stations, self.curvatures, left=0, right=0)

    def frame(self, stations: ArrayLike) -> tuple[Points, Points]:
        """The path's points at `stations`, and its unit tangents there."""
        along = np.asarray(stations)
        tangents = np.interp(along, self.stations, self._tangents)
        beyond = along - np.minimum(np.maximum(along, self.stations[0]), self.stations[-1])
        return np.interp(along, self.stations, self._places) + beyond * tangents, tangents

    def position(self, stations: ArrayLike, offsets: ArrayLike = 0.0) -> Array:
        """(…, 2)."""
        places, tangents = self.frame(stations)
        beside = places + 1j * np.asarray(offsets) * tangents
        return np.stack([beside.real, beside.imag], axis=-1)

    def locate(self, points: ArrayLike) -> tuple[Array, Array]:
        """The station and the offset of each of `points` (…, 2), on the nearest stretch."""
        return self.locate_points(as_points(np.asarray(points, dtype=float)))

    def locate_points(self, places: Points) -> tuple[Array, Array]:
        if places.size * len(self.stations) > WORTH_A_TREE * STRIDE:
            samples = self._tree.query(np.stack([places.real, places.imag], axis=-1))[1]
            return self.project(places, self.stations[samples], rounds=1)
        return self.project(places, self.stations[STRIDE * nearest(places, self._places[::STRIDE])])

    def project(self, points: Points, near: ArrayLike, rounds: int = 2) -> tuple[Array, Array]:
        """Stations and offsets by Newton's method, from a station `near` each point.

        Unlike `locate`, it stays on its own stretch of a path that comes back to itself.
        """
        if not KERNEL.function:
            return project(self, points, np.asarray(near), rounds)
        pairs = [
            np.ascontiguousarray(z).view(float) for z in (self._places, self._tangents, points)
        ]
        sizes = len(self.stations), points.size, rounds
        given = self.stations, *pairs[:2], self.curvatures, pairs[2], near
        stations, offsets = KERNEL((2, *points.shape), *sizes, *given)
        return stations, offsets

    def project_between(self, points: Points, start: float, end: float) -> tuple[Array, Array]:
        """Like `project`, from the nearest point between two stations. Rows are courses."""
        marks = np.linspace(start, end, LANDMARKS)
        places = self.frame(marks)[0]
        if points.ndim < 2:
            return self.project(points, marks[nearest(points, places)])
        near = marks[nearest(points[:, ::STRIDE], places)]
        steps = np.minimum(np.arange(points.shape[1]) // STRIDE, near.shape[1] - 1)
        stations, offsets = self.project(points, near[:, steps], rounds=3)
        # Near a bend's centre Newton's method leaps about, and may put what is far off on the path.
        places, tangents = self.frame(stations)
        if (is_lost := abs(places + 1j * offsets * tangents - points) > LOST_M).any():
            marks = np.linspace(start, end, LANDMARKS**2 // 2)
            places, tangents = self.frame(marks)
            best = nearest(points[is_lost], places)
            away = (points[is_lost] - places[best]) / tangents[best]
            stations[is_lost], offsets[is_lost] = marks[best], np.copysign(abs(away), away.imag)
        return stations, offsets

    def find(self, x: float, y: float, yaw: float, turn_m: float) -> float:
        """The station of a pose. Facing the other way counts as being `turn_m` further off."""
        misfit = abs(self._places - complex(x, y)) + turn_m * (1 - np.cos(self.headings - yaw)) / 2
        spacing = self.length / len(self.stations)
        first_fit = np.argmax(misfit <= misfit.min() + spacing)
        return float(self.project(np.array(complex(x, y)), self.stations[first_fit])[0])

    @cached_property
    def table(self) -> Array:
        """(n, 5) each sample's station, point and unit tangent."""
        tangents = self._tangents
        return np.column_stack([self.stations, self.points, tangents.real, tangents.imag])

    @cached_property
    def _places(self) -> Points:
        return as_points(self.points)

    @cached_property
    def _tangents(self) -> Points:
        return np.exp(1j * self.headings)

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.points, balanced_tree=False)


def project(path: Path, points: Points, stations: Array, rounds: int) -> tuple[Array, Array]:
    for _ in range(rounds):
        places, tangents = path.frame(stations)
        away, bend = (points - places) / tangents, path.curvature(stations)
        stations = stations + away.real / np.maximum(1 - bend * away.imag, LEAST_STRETCH)
    return stations, away.imag
