"""Smooth curves in the plane, and coordinates along them.

A station is a distance along a path, and an offset is a distance to its left.
"""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import cKDTree

from contingency_planner.arrays import Array

SPACING_M = 0.5
STRAIGHTENING_M = (14, 10, 7, 5, 3.5, 2.5)


def wrapped(angle: ArrayLike) -> Array:
    return (np.asarray(angle) + np.pi) % (2 * np.pi) - np.pi


def arc_lengths(points: Array) -> Array:
    return np.concatenate([[0.0], np.hypot(*np.diff(points, axis=0).T).cumsum()])


def blend(
    offset: float, slope: float, target: float, length: float, distances: Array
) -> tuple[Array, Array]:
    """Offsets and slopes of a cubic that reaches `target`, level, after `length`."""
    u = np.clip(distances / length, 0, 1)
    rise, lead = target - offset, slope * length
    offsets = offset + rise * u * u * (3 - 2 * u) + lead * u * (1 - u) ** 2
    return offsets, (1 - u) * (6 * rise * u + lead * (1 - 3 * u)) / length


def _smoothed(points: Array, scale_m: float) -> Array:
    sigma = scale_m / SPACING_M
    padding = round(4 * sigma) + 1
    padded = np.pad(points, [(padding, padding), (0, 0)], "reflect", reflect_type="odd")
    return gaussian_filter1d(padded, sigma, axis=0)[padding:-padding]


class Path:
    """Evenly sampled. It goes straight on beyond both ends."""

    def __init__(self, points: Array, stations: Array, headings: Array, curvatures: Array) -> None:
        self.points, self.stations = points, stations
        self.headings, self.curvatures = headings, curvatures

    @classmethod
    def through(cls, points: Array, smoothing_m: float = 1.5, tolerance_m: float = 0.0) -> "Path":
        """Close to `points` (n, 2), with their corners and noise smoothed.

        Longer wiggles, which would read as bends at speed, go too if they are within `tolerance_m`.
        """
        lengths = arc_lengths(points)
        even = np.linspace(0, lengths[-1], max(round(lengths[-1] / SPACING_M), 2) + 1)
        given = np.column_stack([np.interp(even, lengths, axis) for axis in (points - points[0]).T])
        sampled = given
        for scale_m in STRAIGHTENING_M if tolerance_m else ():
            change = _smoothed(sampled, scale_m) - given
            sampled = given + change / np.maximum(np.hypot(*change.T) / tolerance_m, 1)[:, None]
        # Smoothing pulls a bend inwards. Smoothing again shows by how much.
        once = _smoothed(sampled, smoothing_m)
        smooth = 2 * once - _smoothed(once, smoothing_m)
        dx, dy = np.gradient(smooth, axis=0).T
        headings = np.unwrap(np.arctan2(dy, dx))
        curvatures = np.gradient(headings) / np.maximum(np.hypot(dx, dy), 1e-3)
        return cls(smooth + points[0], arc_lengths(smooth), headings, curvatures)

    @property
    def length(self) -> float:
        return float(self.stations[-1])

    def section(self, start: float, end: float) -> "Path":
        """Two samples or more around these stations, which keep their values."""
        first, last = np.searchsorted(self.stations, [start, end])
        first = min(max(first - 1, 0), len(self.stations) - 2)
        part = slice(first, max(last + 1, first + 2))
        return Path(
            self.points[part], self.stations[part], self.headings[part], self.curvatures[part]
        )

    def reversed(self) -> "Path":
        """The other way, with stations negated."""
        back = slice(None, None, -1)
        headings = self.headings[back] + np.pi
        return Path(self.points[back], -self.stations[back], headings, -self.curvatures[back])

    def heading(self, stations: ArrayLike) -> Array:
        return np.interp(np.asarray(stations), self.stations, self.headings)

    def curvature(self, stations: ArrayLike) -> Array:
        return np.interp(np.asarray(stations), self.stations, self.curvatures, left=0, right=0)

    def position(self, stations: ArrayLike, offsets: ArrayLike = 0.0) -> Array:
        """(…, 2)."""
        along, aside, headings = np.asarray(stations), np.asarray(offsets), self.heading(stations)
        beyond = along - np.minimum(np.maximum(along, self.stations[0]), self.stations[-1])
        cos, sin = np.cos(headings), np.sin(headings)
        x = np.interp(along, self.stations, self.points[:, 0]) + beyond * cos - aside * sin
        y = np.interp(along, self.stations, self.points[:, 1]) + beyond * sin + aside * cos
        return np.stack([x, y], axis=-1)

    def locate(self, points: ArrayLike) -> tuple[Array, Array]:
        """The station and the offset of each of `points` (…, 2)."""
        nearest = self._tree.query(points)[1] * 2
        away, headings = np.asarray(points) - self.points[nearest], self.headings[nearest]
        cos, sin = np.cos(headings), np.sin(headings)
        along = away[..., 0] * cos + away[..., 1] * sin
        return self.stations[nearest] + along, away[..., 1] * cos - away[..., 0] * sin

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.points[::2], balanced_tree=False)
