"""Where the ego is to go."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from contingency_planner.arrays import Array
from contingency_planner.errors import FARTHEST_M, InputError, finite_array
from contingency_planner.maps.paths import Path, arc_lengths

TOLERANCE_M = 0.2
MAX_POINTS = 200_000
MAX_LENGTH_M = 500_000.0


@dataclass(frozen=True)
class Goal:
    """A box along the route, for the ego's centre to be in within `times` (s) at `speeds` (m/s).

    By default the ego stops there.
    """

    x: float
    y: float
    length: float = 2.0
    width: float = 2.0
    times: tuple[float, float] = (-math.inf, math.inf)
    speeds: tuple[float, float] = (0.0, 0.0)

    def __post_init__(self) -> None:
        finite_array("a goal's place and size", [self.x, self.y, self.length, self.width])
        if not (self.times[0] <= self.times[1] and self.speeds[0] <= self.speeds[1]):
            raise InputError("a goal's times and speeds must each be (least, greatest)")


def checked_points(what: str, points: ArrayLike) -> Array:
    array = finite_array(what, points)
    if array.ndim != 2 or array.shape[1] != 2 or not 2 <= len(array) <= MAX_POINTS:
        raise InputError(f"{what} must be 2 to {MAX_POINTS} points (x, y)")
    if np.abs(array).max() > FARTHEST_M or not 0.1 <= arc_lengths(array)[-1] <= MAX_LENGTH_M:
        raise InputError(
            f"{what} must be 0.1 m to {MAX_LENGTH_M / 1e3:g} km long, "
            f"and within {FARTHEST_M:g} m of the origin"
        )
    return array


class Route:
    """The centre line of the ego's lane, as `points` (n, 2) in metres.

    Args:
        left: How far the road that the ego may use reaches to the left: one number, or one for
            each point. Half a lane by default. The ego changes lane where a whole one fits.
        right: Likewise.
        speed_limits: One, or one for each point. Where it is infinite, the ego wants to go at
            `cruise_speed`.
        cruise_speed: In place of the configured one.
        open_ended: Whether the road goes straight on after the last point. If not, the ego stops.
    """

    def __init__(
        self,
        points: ArrayLike,
        *,
        lane_width: float = 3.5,
        left: ArrayLike | None = None,
        right: ArrayLike | None = None,
        speed_limits: ArrayLike = math.inf,
        cruise_speed: float | None = None,
        goal: Goal | None = None,
        open_ended: bool = False,
    ) -> None:
        given = checked_points("a route", points)
        self.path = Path.through(given, tolerance_m=TOLERANCE_M)
        self.lane_width, self.cruise_speed = lane_width, cruise_speed
        self.goal, self.open_ended = goal, open_ended
        lengths = arc_lengths(given)
        places = np.linspace(0, lengths[-1], len(self.path.stations))

        def sampled(what: str, values: ArrayLike | None) -> Array:
            array = np.asarray(lane_width / 2 if values is None else values, dtype=float)
            if array.shape not in [(), (len(given),)] or not (array > 0).all():
                raise InputError(f"a route's {what} must be positive: one, or one for each point")
            return np.interp(places, lengths, np.broadcast_to(np.minimum(array, 1e3), len(given)))

        sampled("lane_width", lane_width)
        self.left, self.right = sampled("left", left), sampled("right", right)
        self.speed_limits = sampled("speed_limits", speed_limits)

    def edges(self, stations: ArrayLike) -> tuple[Array, Array]:
        """The offsets of the road's right and left edge."""
        along, known = np.asarray(stations), self.path.stations
        return -np.interp(along, known, self.right), np.interp(along, known, self.left)
