"""The ways of a plan's branches in the world's frame."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from contingency_planner.arrays import Array, Points
from contingency_planner.compiled import Kernel
from contingency_planner.maps import paths
from contingency_planner.maps.paths import LEAST_STRETCH, wrapped
from contingency_planner.traffic.lattice import Lattice
from contingency_planner.traffic.vehicle import SPEED, YAW

STOP_SHARES = np.linspace(0, 1, 10)
"""Of a stop's length, at each of its poses."""
STOP_FACTOR = 1.1
"""Times the shortest braking distance."""
REJOINING_LENGTHS = 2.0
"""A stop comes from the plan's end back onto the way over this many vehicle lengths."""
PURSUIT_S, SHORTEST_PURSUIT = 0.6, 1.0
"""How far ahead pure pursuit steers for: a time, and at least this many vehicle lengths."""
KERNEL = Kernel(__file__, "kernel/poses_on.h", paths)


class Poses(NamedTuple):
    """Of the rear axle. `rates` are stations for each metre driven."""

    places: Points
    yaws: Array
    curvatures: Array
    rates: Array


def poses_on(grid: Array, ways: Array, path: Array, stations: Array) -> Array:
    """(5, K, n) x, y, and the rest of `Poses`, at `stations` (K, n).

    Args:
        ways: (3, K, G) offsets, slopes and curvatures at the stations `grid`.
        path: (5, m) the route's stations, x, y, headings and curvatures.
    """
    places, rows = np.interp(stations, grid, range(len(grid))), np.arange(len(stations))[:, None]
    before = np.minimum(places.astype(int), len(grid) - 2)
    u, first, last = places - before, ways[:, rows, before], ways[:, rows, before + 1]
    offsets, slopes, curvatures = first + u * (last - first)
    offsets += u * (1 - u) * np.diff(grid)[before] * (first[1] - last[1]) / 2
    slopes *= stations <= grid[-1]
    within, x, y, headings, bend = (np.interp(stations, path[0], own) for own in path)
    stretch = np.maximum(1 - np.isclose(stations, within) * bend * offsets, LEAST_STRETCH)
    away = (stations - within + 1j * offsets) * np.exp(1j * headings)
    yaws, rates = headings + np.arctan(slopes / stretch), 1 / np.hypot(stretch, slopes)
    return np.array([x + away.real, y + away.imag, yaws, curvatures, rates])


class Courses:
    """One for each of K branches. Stations count from the ego's."""

    def __init__(self, lattice: Lattice, ways: Sequence[int]) -> None:
        self._footing, self._ways, self._chosen = lattice.footing, lattice.ways, np.array(ways)
        self._borrowed = lattice.borrowed
        self._back = self._footing.vehicle.wheelbase / 2
        self._axle = self._footing.start.station - self._back
        found, path = lattice.ways, lattice.footing.path
        self._given = (
            found.grid.stations,
            np.array([found.offsets, found.slopes, found.curvatures])[:, self._chosen].copy(),
            np.array([path.stations - self._axle, *path.points.T, path.headings, path.curvatures]),
        )

    def at(self, stations: Array) -> Poses:
        """`stations` are (K, n)."""
        if KERNEL.function:
            sizes = *stations.shape, len(self._given[0]), self._given[2].shape[1]
            x, y, *rest = KERNEL((5, *stations.shape), *sizes, *self._given, stations)
        else:
            x, y, *rest = poses_on(*self._given, stations)
        return Poses(x + 1j * y, *rest)

    def centres(self, poses: Poses) -> Points:
        return poses.places + self._back * np.exp(1j * poses.yaws)

    def stations_of(self, centres: Points, yaws: Array, near: Array) -> Array:
        axles = centres - self._back * np.exp(1j * yaws)
        return self._footing.path.project(axles, self._axle + near, 3)[0] - self._axle

    def stops(self, ends: Array, stations: Array) -> Array:
        """(K, R, 3) along each way, from the states `ends` at `stations` to a place of rest.

        That is after braking as hard as it can, but not before it has left an oncoming lane.
        """
        vehicle, ways, centres = self._footing.vehicle, self._ways, ends[:, :2] @ [1, 1j]
        first = stations[:, None]
        lengths = STOP_FACTOR * ends[:, SPEED, None] ** 2 / (2 * vehicle.max_braking)
        # On the inside of a bend, a metre driven is more than a metre of the route.
        at = self._chosen[:, None], ways.grid.pose_at(first + lengths * STOP_SHARES)
        stretch = np.maximum(1 - ways.grid.bend[at[1]] * ways.centres[at], LEAST_STRETCH)
        last = first + lengths / np.minimum(stretch.min(axis=1, keepdims=True), 1)
        may_stand = (self._borrowed[self._chosen] <= 0) & (ways.grid.stations >= last)
        is_borrowing = ~may_stand[
            np.arange(len(ends)), np.searchsorted(ways.grid.stations[:-1], last[:, 0])
        ]
        goes_on = is_borrowing & may_stand.any(axis=1)
        last[goes_on, 0] = ways.grid.stations[may_stand.argmax(axis=1)][goes_on]
        stations = first + (last - first) * STOP_SHARES
        poses = self.at(stations)
        places = self.centres(poses)
        left = np.exp((first - stations) / REJOINING_LENGTHS / vehicle.length)
        places += left * (centres[:, None] - places[:, :1])
        yaws = poses.yaws - poses.yaws[:, :1] + ends[:, YAW, None]
        yaws -= (1 - left) * wrapped(ends[:, YAW, None] - poses.yaws[:, :1])
        return np.dstack([places.real, places.imag, yaws])

    def pursue(self, state: Array, aside: float) -> float:
        """The steering that keeps an ego in `state` this far left of the first course."""
        vehicle, facing = self._footing.vehicle, np.exp(1j * state[YAW])
        axle = complex(*state[:2]) - self._back * facing
        gone = abs(complex(*state[:2]) - complex(*self._footing.state[:2]))
        reach = max(SHORTEST_PURSUIT * vehicle.length, PURSUIT_S * state[SPEED])
        station = self.stations_of(np.array(complex(*state[:2])), state[YAW], np.array(gone))
        ahead = self.at(np.full((1, 1), station + reach))
        aim = (ahead.places[0, 0] + 1j * aside * np.exp(1j * ahead.yaws[0, 0]) - axle) / facing
        return math.atan(vehicle.wheelbase * 2 * aim.imag / max(abs(aim), reach) ** 2)
