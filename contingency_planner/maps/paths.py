"""Smooth curves in the plane, and coordinates along them.

A station is a distance along a path, and an offset is a distance to its left.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import gaussian_filter1d

from contingency_planner.jit import rehearsal
from contingency_planner.maps import projection
from contingency_planner.maps.box_tree import box_tree
from contingency_planner.support.arrays import Array, Indices, Numbers, Points, as_points, packed

SPACING_M = 0.5
FEWEST_STEPS, MAX_SAMPLES = 2, 1_000_000
STRAIGHTENING_M = (14, 10, 7, 5, 3.5, 2.5)
"""The lengths of the wiggles that are taken out, longest first."""
LEAST_STRETCH = 0.3
"""Of a line beside a bend. Nearer to the bend's centre, stations lose their meaning."""
LEAST_CUT = 1e-4
"""Of a chord's length. A point that is nearer to it is no corner."""
STRIDE = 3
"""Only every so many points of a course are compared with the landmarks."""
LANDMARKS = 24
"""The points of a piece among which the nearest is sought, before it is refined."""
LOST_M = 2.0
"""A station and an offset that lead back to a place this far from their point are wrong."""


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
    found = np.empty(points.shape, np.intp)
    projection.fill_nearest(packed(points, complex).ravel(), packed(among, complex), found.ravel())
    return found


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

    def section(self, start: float, end: float) -> "Path":
        """The part around these stations, which keep their values. They go on from lap to lap."""
        count, first, last = len(self.stations) - 1, self._index(start) - 1, self._index(end)
        if not self.closed:
            first = min(max(first, 0), count - 1)
            own = slice(first, max(last, first + 1) + 1)
            return Path(
                self.points[own], self.stations[own], self.headings[own], self.curvatures[own]
            )
        laps, samples = np.divmod(np.arange(first, max(last, first + 1) + 1), count)
        return Path(
            self.points.take(samples, axis=0),
            self.stations[samples] + laps * self.length,
            self.headings[samples] + laps * (self.headings[-1] - self.headings[0]),
            self.curvatures[samples],
        )

    def _index(self, station: float) -> int:
        """Of the first sample that is not before `station`, counting on from lap to lap."""
        lap, within = divmod(station, self.length) if self.closed else (0, station)
        return int(self.stations.searchsorted(within)) + int(lap) * (len(self.stations) - 1)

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
        at = packed(stations)
        frames = np.empty((2, *at.shape), complex)
        projection.fill_frames(*self._curve, at.ravel(), frames.reshape(2, at.size))
        return frames[0], frames[1]

    def position(self, stations: ArrayLike, offsets: ArrayLike = 0.0) -> Array:
        """(…, 2)."""
        places, tangents = self.frame(stations)
        beside = places + 1j * np.asarray(offsets) * tangents
        return np.stack([beside.real, beside.imag], axis=-1)

    def locate(self, points: ArrayLike) -> tuple[Array, Array]:
        """The station and the offset of each of `points` (…, 2), on the nearest stretch."""
        return self.locate_points(as_points(np.asarray(points, dtype=float)))

    def locate_points(self, places: Points) -> tuple[Array, Array]:
        points, samples = packed(places, complex).ravel(), np.empty(places.shape, np.intp)
        projection.fill_nearest_samples(self._boxes, self._places, points, samples.ravel())
        return self.project(places, self.stations[samples])

    def project(self, points: Points, near: ArrayLike, rounds: int = 2) -> tuple[Array, Array]:
        """Stations and offsets by Newton's method, from a station `near` each point.

        Unlike `locate`, it stays on its own stretch of a path that comes back to itself.
        """
        found, flat = np.empty((2, *points.shape)), packed(points, complex).ravel()
        found[0] = near
        rows = found.reshape(2, len(flat))
        projection.refine_projections(*self._curve, flat, rounds, LEAST_STRETCH, rows)
        return found[0], found[1]

    def project_between(self, points: Points, start: float, end: float) -> tuple[Array, Array]:
        """Like `project`, from the nearest point between two stations. Rows are courses."""
        marks = start + (end - start) / (LANDMARKS - 1) * np.arange(LANDMARKS)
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
    def _places(self) -> Points:
        return as_points(self.points)

    @cached_property
    def _tangents(self) -> Points:
        return packed(np.exp(1j * self.headings), complex)

    @cached_property
    def _curve(self) -> tuple[Array, Points, Points, Array]:
        """As the loops of `projection` take it."""
        return packed(self.stations), self._places, self._tangents, packed(self.curvatures)

    @cached_property
    def _boxes(self) -> Array:
        return box_tree(self._places)


@rehearsal
def _rehearse() -> None:
    path, points = Path.through(np.array([[0.0, 0.0], [9.0, 0.0]])), np.ones(1, complex)
    path.locate_points(points)
    path.project_between(points, 0.0, 9.0)
