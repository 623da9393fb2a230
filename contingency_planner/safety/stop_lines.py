"""Whether a plan takes the ego's front over a line that is closed to it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from contingency_planner.arrays import Array, Points
from contingency_planner.safety.body import Body

TOLERANCE_M = 0.05


class ClosedLine(NamedTuple):
    """Its ends are on the `right` and the `left` of those for whom it holds."""

    name: str
    right: complex
    left: complex


def lines_run(places: Points, yaws: Array, body: Body, lines: Sequence[ClosedLine]) -> list[str]:
    """The names of those that the middle of the front crosses, on any of the courses (K, T).

    A front that begins over a line, by less than the body's length, must go no further.
    """
    fronts, run = places + np.exp(1j * yaws) * body.length / 2, []
    for name, right, left in lines:
        seen = (fronts - right) / (left - right)
        depths = -seen.imag * abs(left - right)
        is_over = depths > np.clip(depths[:, :1], 0, body.length) + TOLERANCE_M * body.scale
        across = (seen.real[:, 1:] + seen.real[:, :-1]) / 2
        if (is_over[:, 1:] & ~is_over[:, :-1] & (across >= 0) & (across <= 1)).any():
            run.append(name)
    return list(dict.fromkeys(run))
