"""Finds the crossing or the pavement at a place."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from contingency_planner.arrays import Array
from contingency_planner.maps.parts import Footway
from contingency_planner.maps.paths import SPACING_M, evenly

KERB_M = 2.5
"""Somebody this near the end of a footway is at it."""
ASTRAY_M = 0.5
"""And so is somebody this far beside it."""


class Foothold(NamedTuple):
    """On the footway `name`, whose centre line runs through `place` in `direction`."""

    name: str
    place: complex
    direction: complex


class Footways:
    def __init__(self, footways: Mapping[str, Footway]) -> None:
        self.by_name = footways = {n: own for n, own in footways.items() if len(own.centre) > 1}
        lines = [evenly(own.centre, SPACING_M) @ [1, 1j] for own in footways.values()]
        self._names = np.repeat(list(footways), list(map(len, lines))).tolist()
        self._places = np.concatenate([np.zeros(0, complex), *lines])
        self._directions = np.exp(1j * np.angle(np.concatenate([[], *map(np.gradient, lines)])))
        self._tree = cKDTree(np.column_stack([self._places.real, self._places.imag]))
        self._reach = KERB_M + max((own.width for own in footways.values()), default=0) / 2

    def at(self, place: complex) -> list[Foothold]:
        """The footways that somebody is on, or is about to step on. The nearest is first."""
        near = np.array(self._tree.query_ball_point((place.real, place.imag), self._reach), int)
        nearest: dict[str, int] = {}
        for index in near[np.argsort(abs(self._places[near] - place))].tolist():
            nearest.setdefault(self._names[index], index)
        return [
            Foothold(name, self._places[index], self._directions[index])
            for name, index in nearest.items()
            if abs((seen := (place - self._places[index]) / self._directions[index]).real) < KERB_M
            and abs(seen.imag) < self.by_name[name].width / 2 + ASTRAY_M
        ]

    def met_by(self, points: Array) -> dict[str, int]:
        """Those that a line (n, 2) runs over, and its point nearest to the middle of each."""
        if not self._names:
            return {}
        distances, indices = self._tree.query(points, distance_upper_bound=SPACING_M)
        order = np.argsort(-distances)
        return {self._names[indices[own]]: int(own) for own in order[distances[order] < np.inf]}
