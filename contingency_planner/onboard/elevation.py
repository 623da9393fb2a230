"""The road's height along the route, and who is on another level, such as a bridge."""

from collections.abc import Mapping

import numpy as np

from contingency_planner.maps.paths import arc_lengths, nearest
from contingency_planner.onboard.readings import Reading
from contingency_planner.support.arrays import Array, as_points

BEHIND_M, AHEAD_M, SPACING_M = 20.0, 250.0, 1.0
MOST_SAMPLES = 50_000
AS_NEAR_M = 3.0
"""Where the route passes over itself, the ego is on the pass that is nearest in height."""
CLEAR_M, UNSEEN_SLOPE = 4.0, 0.04
"""An agent is on another level if it is further above or below the road than this, and this share
of its distance. So one on a hill of 15 % that the route does not show counts from 36 m."""
ANOTHER_DATUM_M = 30.0
"""No bridge is taken to be higher. The two heights then count from different zeros."""


class Elevation:
    """Of a line (n, 3). Only differences in its heights matter, so it may have any zero."""

    def __init__(self, points: Array) -> None:
        self._line: Array | None = None
        if len(points) > 1 and np.ptp(points[:, 2]) > 0:
            lengths = arc_lengths(points[:, :2])
            count = min(round(lengths[-1] / SPACING_M), MOST_SAMPLES) + 2
            even = np.linspace(0, lengths[-1], count)
            self._line = np.column_stack([np.interp(even, lengths, own) for own in points.T])

    def heights(self, ego: Reading, places: Array) -> Array:
        """Of the road nearest to `places` (n, 2). With no slope known, it is level with the ego."""
        if self._line is None:
            return np.full(len(places), ego.z)
        here = np.array([[ego.motion.x, ego.motion.y]])
        away = np.hypot(*(self._line[:, :2] - here).T)
        passes = np.flatnonzero(away <= away.min() + AS_NEAR_M)
        at = passes[np.argmin(abs(self._line[passes, 2] - ego.z))]
        first = max(min(at - round(BEHIND_M / SPACING_M), len(self._line) - 2), 0)
        near = self._line[first : at + round(AHEAD_M / SPACING_M)]
        line, points = as_points(near[:, :2]), as_points(np.vstack([here, places]))
        index = nearest(points, line[:-1])
        step = line[index + 1] - line[index]
        shares = ((points - line[index]) * step.conj()).real / np.maximum(abs(step) ** 2, 1e-12)
        heights = np.interp(index + shares.clip(-1, 1), range(len(near)), near[:, 2])
        return ego.z + heights[1:] - heights[0]

    def off_level(self, ego: Reading, agents: Mapping[str, Reading]) -> dict[str, float]:
        """By name, how far above the road. A height of exactly zero is one that is not given."""
        apart = {n: a for n, a in agents.items() if a.z and abs(a.z - ego.z) > CLEAR_M}
        if not apart:
            return {}
        places = np.array([(own.motion.x, own.motion.y) for own in apart.values()])
        above = np.array([own.z for own in apart.values()]) - self.heights(ego, places)
        least = CLEAR_M + UNSEEN_SLOPE * np.hypot(*(places - (ego.motion.x, ego.motion.y)).T)
        is_off = (least < abs(above)) & (abs(above) < ANOTHER_DATUM_M)
        return {n: z for n, z, off in zip(apart, above.tolist(), is_off, strict=True) if off}


LEVEL = Elevation(np.zeros((0, 3)))
