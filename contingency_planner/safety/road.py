"""Whether a footprint is on the road: the route's line as it was given, and its widths."""

import math

import numpy as np
from scipy.ndimage import minimum_filter1d
from scipy.spatial import cKDTree

from contingency_planner.arrays import Array, Indices, Mask, Points
from contingency_planner.maps.route import Route
from contingency_planner.safety.body import Body, between

TOLERANCE_M = 0.01
CLOSE_M = 0.25
"""A step that a few points show to be nearer to an edge than this is looked at closely."""
FEW_POINTS, MANY_POINTS = 3, 13
"""On each side of the body."""
MOST_PARTS = 12
UNSEEN_CUT_M = 0.004
"""A step is divided until each part cuts a bend by half of this at most."""
NEIGHBOURS, MOST_DOUBTED = 128, 256
"""Of a point that is off the nearest stretch of road. One of these may lie on another stretch."""
LEFT_EDGE, RIGHT_EDGE, END = "the road's left edge", "the road's right edge", "the end of the route"


class Road:
    def __init__(self, route: Route) -> None:
        self.route, line = route, route.cornered @ [1, 1j]
        self._starts, self._steps = line[:-1], np.diff(line)
        self._spacing = float(abs(np.diff(line[::2])).max())
        self._stations = abs(self._steps).cumsum() - abs(self._steps)
        self._lengths = np.maximum(abs(self._steps), 1e-9 * self._spacing)
        self._directions = np.exp(1j * np.angle(self._steps))
        self._tree = cKDTree((route.cornered[1:] + route.cornered[:-1]) / 2, balanced_tree=False)
        own = np.array([route.left, route.right])
        self._own = _by_segment(own)
        self._whole = _by_segment(own + np.array([route.oncoming_left, route.oncoming_right]))
        self._has_oncoming = bool((self._whole > self._own).any())
        self._eroded: dict[int, Array] = {}

    def crossed(self, places: Points, yaws: Array, body: Body) -> list[str]:
        """For each of K courses (K, T), the first edge that the body crosses, or else nothing."""
        stride = float(abs(np.diff(places)).max())
        few = places[..., None] + np.exp(1j * yaws)[..., None] * body.outline(FEW_POINTS)
        narrowest = self._narrowest(stride + body.length / 2)
        # A segment that is not quite the nearest makes a point seem further out, never further in.
        under = self._nearest(places)[..., None]
        segments = self._level_with(few, under)
        room = self._rooms(few, segments, narrowest).min(axis=(0, -1))
        # A chord cuts a bend by an eighth of its length times the turn.
        cut = abs(np.diff(places) * np.angle(np.exp(1j * np.diff(yaws)))) / 4
        k, t = np.nonzero(np.minimum(room[:, 1:], room[:, :-1]) < CLOSE_M * body.scale + cut)
        if not len(k):
            return [""] * len(places)
        pair = k[:, None], np.column_stack([t, t + 1])
        parts = math.ceil(abs(np.diff(places[pair])).max() / body.width) + 1
        finer = math.ceil(math.sqrt(cut[k, t].max() / (UNSEEN_CUT_M * body.scale)))
        parts = min(max(parts, finer), MOST_PARTS)
        centres, turns = between(places[pair], yaws[pair], np.linspace(0, 1, parts + 1))
        many = centres[..., None] + np.exp(1j * turns)[..., None] * body.outline(MANY_POINTS)
        edges = self._first_edges(many.reshape(len(k), -1), k, under[k, t], body)
        return [edges.get(course, "") for course in range(len(places))]

    def is_borrowed(self, places: Points) -> Mask:
        """Whether each place is in a lane of oncoming traffic."""
        if not self._has_oncoming:
            return np.zeros(places.shape, dtype=bool)
        nearest = self._nearest(places)
        own, whole = (self._rooms(places, nearest, w)[:2] for w in (self._own, self._whole))
        return np.logical_or(*(own < 0) & (whole > own + 1e-6))

    def _narrowest(self, within_m: float) -> Array:
        """The least widths within about this distance of each segment."""
        size = 2 * 2 ** math.ceil(math.log2(2 * within_m / self._spacing + 2)) + 1
        if size not in self._eroded:
            mode = "wrap" if self.route.path.closed else "nearest"
            self._eroded[size] = minimum_filter1d(self._whole, size, mode=mode)
        return self._eroded[size]

    def _nearest(self, points: Points, count: int = 1) -> Indices:
        return self._tree.query(np.stack([points.real, points.imag], axis=-1), count)[1]

    def _first_edges(
        self, points: Points, courses: Indices, near: Indices, body: Body
    ) -> dict[int, str]:
        """The edge, for each course that crosses one. A row of `points` is one step of a course.

        What is within the road beside any segment is on it, so only the rest is worth a search.
        And the first step of a course that is in doubt mostly settles it.
        """
        least, found = -TOLERANCE_M * body.scale, dict[int, str]()
        segments = self._level_with(points, self._level_with(points, near))
        rooms = self._rooms(points, segments, self._whole, only_beside=True).min(axis=(0, -1))
        doubted = np.flatnonzero(rooms < least)
        is_first = np.diff(courses[doubted], prepend=-1) > 0
        for steps in (doubted[is_first], doubted[~is_first]):
            if left := [step for step in steps.tolist() if courses[step] not in found]:
                rooms = self._rooms_anywhere(points[left], body).min(axis=-1)
                for course, own in zip(courses[left].tolist(), rooms.T, strict=True):
                    if own.min() < least:
                        found.setdefault(course, (LEFT_EDGE, RIGHT_EDGE, END)[own.argmin()])
        return found

    def _level_with(self, points: Points, near: Indices) -> Indices:
        """The segments beside `points`, if the road went straight on from those `near` them."""
        along = ((points - self._starts[near]) / self._directions[near]).real
        return self._stations[1:].searchsorted(self._stations[near] + along)

    def _rooms_anywhere(self, points: Points, body: Body) -> Array:
        """Like `_rooms`. Where the route meets itself, a point may be on either stretch."""
        rooms = self._rooms(points, self._nearest(points), self._whole)
        is_off = rooms.min(axis=0) < -TOLERANCE_M * body.scale
        # Of a step that is far off the road, a few points tell as much as all.
        is_off &= is_off.cumsum(axis=None).reshape(is_off.shape) <= MOST_DOUBTED
        if is_off.any():
            others = self._nearest(points[is_off], min(NEIGHBOURS, len(self._starts)))
            second = self._rooms(points[is_off, None], others, self._whole, only_beside=True)
            best = second[:, np.arange(len(others)), second.min(axis=0).argmax(axis=1)]
            first = rooms[:, is_off]
            rooms[:, is_off] = np.where(best.min(axis=0) > first.min(axis=0), best, first)
        return rooms

    def _rooms(
        self, points: Points, segments: Indices, widths: Array, *, only_beside: bool = False
    ) -> Array:
        """(3, …) how far inside the left edge, the right edge and the end each point is."""
        seen = (points - self._starts[segments]) / self._directions[segments]
        along, lengths, route = seen.real, self._lengths[segments], self.route
        past = along - np.clip(along, 0, lengths)
        to_end = np.full(seen.shape, np.inf)
        if not route.path.closed:
            is_last = segments == len(self._starts) - 1
            past *= ~(((segments == 0) & (past < 0)) | (is_last & (past > 0)))
            if not route.open_ended:
                rest = self._stations[-1] + self._lengths[-1] - self._stations[segments] - along
                to_end = np.where(segments >= len(self._starts) - 2, rest, np.inf)
        offsets = np.copysign(np.hypot(past, seen.imag), seen.imag)
        if only_beside:
            offsets = np.where(abs(past) > self._spacing, np.inf, offsets)
        left, right = widths[:, segments]
        return np.array([left - offsets, right + offsets, to_end])


def _by_segment(widths: Array) -> Array:
    """Two segments lie between two samples, and both have the lesser of their widths."""
    return np.minimum(widths[:, :-1], widths[:, 1:]).repeat(2, axis=1)
