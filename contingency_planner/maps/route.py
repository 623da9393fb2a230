"""Where the ego is to go."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import minimum_filter1d

from contingency_planner.maps.paths import SPACING_M, Path, arc_lengths, evenly, with_corners
from contingency_planner.maps.yard import Yard
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import (
    FARTHEST_M,
    InputError,
    finite_array,
    real_array,
    real_number,
    require_type,
    store_floats,
)

TOLERANCE_M = 0.2
"""How far the smoothed line may leave the given one, to lose its wiggles."""
FULL_LANE_M = 3.0
"""A narrower lane is taken as a model's, and the lengths that smooth it shrink with it."""
SHARPEST_JOINT_RAD = 2.0
"""Ends that meet at a sharper angle are a way there and back, not a lap."""
SMOOTH_JOINT_RAD, WIDEST_JOINT_LANES, SHORTEST_LAP_LANES = 0.5, 2.0, 4.0
RUN_OUT_M = 60.0
"""An open end is drawn on this far, so that smoothing leaves it the direction that it was given."""
NO_LIMIT = 1e3
"""Stands for an infinite speed limit or width."""
LEAST_ROOM_M = 0.01
"""A route's widths must be positive."""
WIDTHS = ("left", "right", "oncoming_left", "oncoming_right")
MAX_POINTS = 200_000
MAX_LENGTH_M = 500_000.0


@dataclass(frozen=True)
class Goal:
    """A box along the route, for the ego's centre to be in within `times` (s) at `speeds` (m/s).

    By default the ego stops there. `headings` (rad) go anticlockwise from the first to the second.
    """

    x: float
    y: float
    length: float = 2.0
    width: float = 2.0
    times: tuple[float, float] = (-math.inf, math.inf)
    speeds: tuple[float, float] = (0.0, 0.0)
    headings: tuple[float, float] = (-math.pi, math.pi)

    def __post_init__(self) -> None:
        store_floats(self, "a goal", FARTHEST_M, "x", "y", "length", "width")
        if min(self.length, self.width) < 0:
            raise InputError("a goal's length and width must be 0 or more")
        finite_array("a goal's headings", self.headings)
        for name in ("times", "speeds", "headings"):
            pair = real_array(f"a goal's {name}", getattr(self, name))
            if pair.shape != (2,) or not pair[0] <= pair[1]:
                raise InputError(f"a goal's {name} must be (least, greatest)")
            object.__setattr__(self, name, tuple(pair.tolist()))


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


def _is_lap(points: Array, lane_width: float) -> bool:
    """Whether the ends meet, or lack only the last of the line's steps."""
    steps = np.diff(points @ [1, 1j])
    steps, gap = steps[steps != 0], complex(*(points[0] - points[-1]))
    if abs(steps).sum() < SHORTEST_LAP_LANES * lane_width:
        return False
    if abs(gap) <= lane_width / 2:
        is_past = (gap / steps[-1]).real < -1e-6
        return bool(abs(np.angle(steps[0] / steps[-1])) < SHARPEST_JOINT_RAD and not is_past)
    is_a_step = abs(gap) <= 1.1 * abs(steps[[0, -1]]).max()
    turns = np.angle([gap / steps[-1], steps[0] / gap])
    return bool(
        abs(gap) <= WIDEST_JOINT_LANES * lane_width
        and is_a_step
        and abs(turns).max() < SMOOTH_JOINT_RAD
    )


def _not_negative(what: str, value: float, *, may_be_zero: bool) -> float:
    value = real_number(f"a route's {what}", value)
    if not (value >= 0 if may_be_zero else value > 0):
        raise InputError(f"a route's {what} must be one positive number, not {value!r}")
    return min(value, NO_LIMIT / 2)


class Route:
    """The centre line of the ego's lane, as `points` (n, 2) in metres.

    It may cross itself. If it ends where it begins, it is a lap.

    Args:
        left: How far the road that the ego may use reaches to the left: one number, or one for
            each point. Half a lane by default. The ego changes lane where a whole one fits.
        right: Likewise.
        oncoming_left: How much further the road reaches, into lanes of oncoming traffic. The ego
            borrows these to pass, and does not stay there. One number, or one for each point.
        oncoming_right: Likewise.
        speed_limits: One, or one for each point. Where it is infinite, the ego wants to go at
            `cruise_speed`.
        cruise_speed: In place of the configured one.
        open_ended: Whether the road goes on after the last point: straight, or into the next lap.
            If not, the ego stops.

    Attributes:
        arguments: The arrays that it was made of, by name.
        line: (m, 2) the given line, evenly sampled. Widths and limits are at these samples.
        length: The station of its end: the last point given, or on a lap the first again.
        cornered: (2m − 1, 2) those samples, and between them the corners that they cut.
        path: The line made smooth, with the same samples.
        yard: Where the ego is to park, once it stands at the goal.
        way_out: The yard that the ego begins in. Its bay is on the line.
    """

    yard: Yard | None = None
    way_out: Yard | None = None
    _may_be_lap = True

    def __init__(
        self,
        points: ArrayLike,
        *,
        lane_width: float = 3.5,
        left: ArrayLike | None = None,
        right: ArrayLike | None = None,
        oncoming_left: ArrayLike = 0.0,
        oncoming_right: ArrayLike = 0.0,
        speed_limits: ArrayLike = math.inf,
        cruise_speed: float | None = None,
        goal: Goal | None = None,
        open_ended: bool = False,
    ) -> None:
        given = checked_points("a route", points)
        self.lane_width = _not_negative("lane_width", lane_width, may_be_zero=False)
        self.cruise_speed = None
        if cruise_speed is not None:
            self.cruise_speed = (
                _not_negative("cruise_speed", cruise_speed, may_be_zero=True) or None
            )
        if goal is not None:
            require_type("a route's goal", goal, Goal)
        self.goal, self.open_ended = goal, open_ended

        def checked(what: str, values: ArrayLike, *, may_be_zero: bool = False) -> Array:
            array = real_array(f"a route's {what}", values)
            is_allowed = array >= 0 if may_be_zero else array > 0
            if array.shape not in [(), (len(given),)] or not is_allowed.all():
                least = "0 or more" if may_be_zero else "positive"
                raise InputError(f"a route's {what} must be {least}: one, or one for each point")
            return np.broadcast_to(np.minimum(array, NO_LIMIT), len(given))

        half = self.lane_width / 2
        widths = [checked("left", half if left is None else left)]
        widths.append(checked("right", half if right is None else right))
        widths.append(checked("oncoming_left", oncoming_left, may_be_zero=True))
        widths.append(checked("oncoming_right", oncoming_right, may_be_zero=True))
        limits, lengths = checked("speed_limits", speed_limits), arc_lengths(given)

        self.arguments = dict(zip(WIDTHS, widths, strict=True), points=given, speed_limits=limits)

        narrowest = min(self.lane_width, float(np.median(widths[0] + widths[1])))
        scale = min(narrowest / FULL_LANE_M, 1.0)
        closed = self._may_be_lap and _is_lap(given, self.lane_width)
        if closed:
            given = np.vstack([given, given[:1]])
        beyond = scale * RUN_OUT_M * (open_ended and not closed)
        if beyond:
            last = np.flatnonzero(np.diff(lengths))[-1]
            ahead = (given[last + 1] - given[last]) / (lengths[last + 1] - lengths[last])
            given = np.vstack([given, given[-1] + beyond * ahead])
        self.path = Path.through(given, tolerance_m=TOLERANCE_M, scale=scale, closed=closed)
        self.length = self.path.length - beyond
        self.line = given[0] + evenly(given - given[0], scale * SPACING_M)
        self.cornered = with_corners(self.line, given)
        places = np.linspace(0, arc_lengths(given)[-1], len(self.line))
        self.speed_limits = np.interp(places, lengths, limits)
        # The least of its neighbours, so that a step between two samples gives no road.
        self.left, self.right, self.oncoming_left, self.oncoming_right = (
            minimum_filter1d(np.interp(places, lengths, own), 3) for own in widths
        )
        away = (self.line - self.path.points) @ [1, 1j] * np.exp(-1j * self.path.headings)
        own = away.imag - self.right, away.imag + self.left
        self._edges = own, (own[0] - self.oncoming_right, own[1] + self.oncoming_left)

    def edges(self, stations: ArrayLike, *, oncoming: bool = True) -> tuple[Array, Array]:
        """The offsets of the road's right and left edge, with the `oncoming` lanes or without."""
        right, left = self._edges[oncoming]
        return self.along(stations, right), self.along(stations, left)

    def speed_limit_at(self, station: float) -> float:
        """Infinite where there is none."""
        limit = float(self.along(station, self.speed_limits))
        return limit if limit < NO_LIMIT else math.inf

    def along(self, stations: ArrayLike, values: Array) -> Array:
        """`values`, one for each sample, at `stations` of any lap."""
        within = np.mod(stations, self.path.length) if self.path.closed else np.asarray(stations)
        return np.interp(within, self.path.stations, values)
