"""Moves forwards as one leg, driven so slowly that the wheels can turn on the way.

It is for a vehicle that cannot reverse. It has no gear to change, and a controller such as
Autoware's does not set off for a short move.
"""

import math
from collections.abc import Sequence

import numpy as np

from contingency_planner.maps.yard import Pose
from contingency_planner.support.arrays import Array, Points
from contingency_planner.traffic.low_speed.moves import Move
from contingency_planner.traffic.vehicle import Vehicle

EASING_LENGTHS = 0.35
"""In vehicle lengths: the curvature changes over this, about each joint of two moves."""


class Sweep:
    gear = 1

    def __init__(self, moves: Sequence[Move], vehicle: Vehicle) -> None:
        self._moves, self._easing_m = moves, EASING_LENGTHS * vehicle.length
        self._joints = np.cumsum([0.0, *(own.length for own in moves)])
        self._turns = np.cumsum([0.0, *(own.length * own.curvature for own in moves)])
        self.length = float(self._joints[-1])
        self.fastest = self._easing_m * vehicle.max_steering_rate / vehicle.max_steering

    def poses(self, distances: Array) -> tuple[Points, Array]:
        places, yaws = np.zeros(len(distances), complex), np.zeros(len(distances))
        owners = np.searchsorted(self._joints[1:-1], distances)
        for index, move in enumerate(self._moves):
            own = owners == index
            places[own], yaws[own] = move.poses(distances[own] - self._joints[index])
        return places, np.unwrap(yaws)

    def curvature_at(self, left: float) -> float:
        here = min(max(self.length - left, 0.0), self.length)
        ends = (here + np.array([-0.5, 0.5]) * self._easing_m).clip(0, self.length)
        before, after = np.interp(ends, self._joints, self._turns)
        return float((after - before) / (ends[1] - ends[0]))

    def errors(self, pose: Pose) -> tuple[float, float, float]:
        """As those of the move that the pose is nearest to."""
        found = []
        for move, ends in zip(self._moves, self._joints[1:].tolist(), strict=True):
            left, aside, turned = move.errors(pose)
            beyond = left - min(max(left, 0.0), move.length)
            misfit = math.hypot(beyond, aside) + self._easing_m * abs(turned)
            found.append((misfit, (self.length - ends + left, aside, turned)))
        return min(found)[1]
