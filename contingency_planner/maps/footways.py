"""Finds the crossing or the pavement at a place."""

import cmath
import math
from collections.abc import Mapping
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from contingency_planner.maps.line_index import LineIndex, samples_of
from contingency_planner.maps.parts import Footway
from contingency_planner.maps.paths import SPACING_M, arc_lengths, evenly
from contingency_planner.support.arrays import Array, Points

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
        self._names, lines = (
            list(footways),
            [evenly(n.centre, SPACING_M) for n in footways.values()],
        )
        headings = [np.angle(np.gradient(own @ [1, 1j])) for own in lines]
        samples = samples_of(list(zip(lines, map(arc_lengths, lines), headings, strict=True)))
        self._index = LineIndex(samples)
        self._tree = cKDTree(np.column_stack([samples["place"].real, samples["place"].imag]))
        self._reach = KERB_M + max((own.width for own in footways.values()), default=0) / 2

    def at_each(self, places: Points) -> list[list[Foothold]]:
        """For each place, those that somebody there is on or about to step on, nearest first."""
        found: list[list[Foothold]] = [[] for _ in places]
        matches = self._index.near(places, np.zeros(len(places)), self._reach, KERB_M, math.pi)
        for query, line, _, offset, place, heading, _ in sorted(
            matches.tolist(), key=itemgetter(-1)
        ):
            if abs(offset) < self.by_name[name := self._names[line]].width / 2 + ASTRAY_M:
                found[query].append(Foothold(name, place, cmath.rect(1, heading)))
        return found

    def met_by(self, points: Array) -> dict[str, int]:
        """Those that a line (n, 2) runs over, and its point nearest to the middle of each."""
        if not self._names:
            return {}
        distances, indices = self._tree.query(points, distance_upper_bound=SPACING_M)
        order = np.argsort(-distances)
        met, lines = order[distances[order] < np.inf], self._index.samples["line"]
        return {self._names[lines[indices[own]]]: int(own) for own in met}
