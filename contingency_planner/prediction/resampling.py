"""States at other times than they were given for."""

import math

import numpy as np

from contingency_planner.jit import compiled, rehearsal
from contingency_planner.maps.plane import least_turn
from contingency_planner.support.arrays import Array, packed


def resampled(states: Array, given: Array, wanted: Array) -> Array:
    """(n, 4) x, y, speed and yaw at the `wanted` times, from those at two or more `given` ones.

    Beyond either end, the motion of the step there goes on.
    """
    found = np.empty((len(wanted), 4))
    resample(packed(states), packed(given), packed(wanted), found)
    return found


@compiled
def resample(states: Array, given: Array, wanted: Array, found: Array) -> None:
    row = 0
    for step in range(len(wanted)):
        row = row if given[row] <= wanted[step] else 0
        while row < len(given) - 2 and given[row + 1] <= wanted[step]:
            row += 1
        share = (wanted[step] - given[row]) / (given[row + 1] - given[row])
        for column in range(4):
            change = states[row + 1, column] - states[row, column]
            if column == 3:
                change = least_turn(change, 2 * math.pi)
            part = min(max(share, 0.0), 1.0) if column > 1 else share
            found[step, column] = states[row, column] + change * part


@rehearsal
def _rehearse() -> None:
    resampled(np.zeros((2, 4)), np.arange(2.0), np.zeros(1))
