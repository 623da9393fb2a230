"""Whether a plan takes the ego's front over a line that is closed to it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from contingency_planner.jit import compiled, rehearsal
from contingency_planner.maps.plane import in_frame, norm, unit
from contingency_planner.safety.body import Body
from contingency_planner.support.arrays import Array, Points, packed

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
    ego = packed(places, complex), packed(yaws), float(body.length), TOLERANCE_M * body.scale
    run = [name for name, right, left in lines if _is_run(*ego, complex(right), complex(left))]
    return list(dict.fromkeys(run))


@compiled
def _is_run(
    places: Points, yaws: Array, length: float, tolerance: float, right: complex, left: complex
) -> bool:
    width = norm(left - right)
    if width == 0:
        return False
    across = (left - right) * (1 / width)
    for k in range(len(places)):
        before, deepest = 0j, 0.0
        for t in range(places.shape[1]):
            # Its real part is from the line's right end to its left, and `-imag` is over the line.
            front = in_frame(places[k, t] + length / 2 * unit(yaws[k, t]) - right, across)
            if t == 0:
                deepest = min(max(-front.imag, 0.0), length) + tolerance
            elif -front.imag > deepest >= -before.imag and 0 <= (front + before).real <= 2 * width:
                return True
            before = front
    return False


@rehearsal
def _rehearse() -> None:
    lines_run(np.zeros((1, 2), complex), np.zeros((1, 2)), Body(1, 1, 1), [ClosedLine("", -1j, 1j)])
