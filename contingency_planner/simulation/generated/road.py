"""A road as the judge knows it: a polyline with widths, and the surface that they make."""

import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from contingency_planner.simulation.generated.shapes import Places, Shape, coordinates
from contingency_planner.support.arrays import Array
from contingency_planner.traffic import Route

STRAIGHT_ON_M = 1000.0
"""How far the surface goes on beyond an open end: further than any plan reaches."""
PROJECTIONS = 3
"""Each cuts the error in a station by the offset over the radius."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Road:
    """The arguments of a `Route`. A station is a distance along it, and an offset one to its left.

    Attributes:
        left: One for each point, like `right`.
        oncoming: The width of a lane beyond `left` that may be borrowed.
    """

    points: Places
    left: Array
    right: Array
    lane_width: float
    limit: float
    oncoming: float = 0.0
    open_ended: bool = True
    _surfaces: dict[float, Shape] = field(default_factory=dict, init=False)

    @functools.cached_property
    def stations(self) -> Array:
        return np.concatenate([[0], np.cumsum(abs(np.diff(self.points)))])

    @property
    def length(self) -> float:
        return float(self.stations[-1])

    @property
    def is_closed(self) -> bool:
        return bool(self.points[0] == self.points[-1])

    @functools.cached_property
    def _mitres(self) -> Places:
        """The direction at each point, so long that edges run parallel to the segments."""
        along = np.diff(self.points) / np.diff(self.stations)
        first, last = (along[-1], along[0]) if self.is_closed else (along[0], along[-1])
        mean = (np.append(first, along) + np.append(along, last)) / 2
        return mean / abs(mean) ** 2

    @functools.cached_property
    def _headings(self) -> Array:
        return np.unwrap(np.angle(self._mitres))

    def sampled(self, values: Any, stations: ArrayLike) -> Any:
        """What is given for each point, at stations."""
        own = np.mod(stations, self.length) if self.is_closed else np.asarray(stations)
        return np.interp(own, self.stations, values)

    def heading(self, stations: ArrayLike) -> Any:
        return self.sampled(self._headings, stations)

    def place(self, stations: ArrayLike, offsets: ArrayLike = 0.0) -> Any:
        own = np.asarray(stations)
        beyond = 0.0 if self.is_closed else own - np.clip(own, 0, self.length)
        aside = (beyond + 1j * np.asarray(offsets)) * np.exp(1j * self.heading(own))
        return self.sampled(self.points, own) + aside

    def locate(self, place: complex, near: float) -> tuple[float, float]:
        """The station and offset of a place. A road may pass it twice, hence `near`."""
        for _ in range(PROJECTIONS):
            apart = (place - self.place(near)) * np.exp(-1j * self.heading(near))
            near += float(apart.real)
        return near, float(apart.imag)

    def surface(self, tolerance: float) -> Shape:
        """All that may be driven on, grown by `tolerance`."""
        if tolerance not in self._surfaces:
            left = self.points + 1j * self._mitres * (self.left + self.oncoming)
            right = self.points - 1j * self._mitres * self.right
            edges = np.column_stack([left, right])
            if not self.is_closed:
                before, after = STRAIGHT_ON_M * self._mitres[[0, -1]]
                ahead = [edges[-1] + after] if self.open_ended else []
                edges = np.vstack([edges[0] - before, edges, *ahead])
            corners = coordinates(np.hstack([edges[:-1], edges[1:]]))
            pieces = shapely.convex_hull(shapely.multipoints(corners))
            self._surfaces[tolerance] = shapely.union_all(pieces).buffer(tolerance)
            shapely.prepare(self._surfaces[tolerance])
        return self._surfaces[tolerance]

    def route(self, points: Places | None = None, *, is_mirrored: bool = False) -> Route:
        """For the planner, through `points` if it is to see the road in another frame."""
        left, right = ("right", "left") if is_mirrored else ("left", "right")
        widths: dict[str, Any] = {left: self.left, right: self.right}
        if self.oncoming:
            widths[f"oncoming_{left}"] = self.oncoming
        return Route(
            coordinates(self.points if points is None else points),
            lane_width=self.lane_width,
            speed_limits=self.limit,
            open_ended=self.open_ended,
            **widths,
        )


def centre_line(pieces: list[tuple[float, float]], spacing: float) -> Places:
    """From the origin along x, through pieces that each have a length and turn by an angle."""
    steps, heading = [], 0.0
    for length, angle in pieces:
        count = max(round(length / spacing), 1)
        headings = heading + angle * (np.arange(count) + 0.5) / count
        steps.append(length / count * np.exp(1j * headings))
        heading += angle
    return np.append(0, np.cumsum(np.concatenate(steps)))
