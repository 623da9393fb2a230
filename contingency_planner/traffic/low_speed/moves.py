"""The arcs and straights of which a manoeuvre is made. Poses are those of the rear axle."""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from contingency_planner.maps.yard import Pose
from contingency_planner.support.arrays import Array, Points

SHORTEST_M = 1e-3


class Move(NamedTuple):
    """From `start`, with the wheels held at `curvature`. A negative `length` is in reverse."""

    start: Pose
    curvature: float
    length: float

    @property
    def fastest(self) -> float:
        return math.inf

    @property
    def gear(self) -> int:
        return 1 if self.length > 0 else -1

    @property
    def end(self) -> Pose:
        return self.at(self.length)

    def at(self, distance: float) -> Pose:
        places, yaws = self.poses(np.array(distance))
        return Pose(complex(places), float(yaws))

    def poses(self, distances: Array) -> tuple[Points, Array]:
        turns = self.curvature * distances
        chords = distances * np.sinc(turns / math.tau)
        yaw = self.start.yaw
        return self.start.place + chords * np.exp(1j * (yaw + turns / 2)), yaw + turns

    def curvature_at(self, left: float) -> float:
        return self.curvature

    def errors(self, pose: Pose) -> tuple[float, float, float]:
        """The distance that is still to drive, and by how much a pose is to the left and turned."""
        middle, bend = self.at(self.length / 2), self.curvature
        seen = (pose.place - middle.place) * cmath.rect(1, -middle.yaw)
        along, aside = seen.real, seen.imag
        if bend:
            radial = 1 + 1j * bend * seen
            along, aside = cmath.phase(radial) / bend, (1 - abs(radial)) / bend
        turned = math.remainder(pose.yaw - middle.yaw - bend * along, math.tau)
        return self.gear * (self.length / 2 - along), aside, turned


def connections(start: Pose, end: Pose, curvature: float) -> Iterator[list[Move]]:
    """Each way from one pose to another by an arc, a straight and an arc, in either gear."""
    for first, last, gear in product((1, -1), repeat=3):
        apart = _pivot(end, last * curvature) - _pivot(start, first * curvature)
        across = (first - last) / curvature
        if abs(apart) >= abs(across):
            straight = gear * math.sqrt(abs(apart) ** 2 - across**2)
            yaw = cmath.phase(apart) + math.atan2(across, straight)
            out = _turn(start, first * curvature, yaw)
            between = Move(out.end, 0.0, straight)
            yield [out, between, _turn(between.end, last * curvature, end.yaw)]


def joined(moves: Sequence[Move]) -> list[Move]:
    """The same way, with no stop where the wheels stay as they are."""
    found: list[Move] = []
    for move in moves:
        if found and found[-1].curvature == move.curvature:
            before = found.pop()
            move = before._replace(length=before.length + move.length)
        if abs(move.length) > SHORTEST_M:
            found.append(move)
    return found


def _pivot(pose: Pose, curvature: float) -> complex:
    return pose.place + 1j * cmath.rect(1, pose.yaw) / curvature


def _turn(start: Pose, curvature: float, yaw: float) -> Move:
    """To `yaw`, in whichever gear is shorter."""
    return Move(start, curvature, math.remainder(yaw - start.yaw, math.tau) / curvature)
