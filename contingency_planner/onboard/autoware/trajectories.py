"""A plan as a trajectory that Autoware's planning validator accepts."""

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.maps.paths import arc_lengths
from contingency_planner.onboard.courses import (
    ACCELERATION,
    SPEED,
    STEERING,
    TIME,
    YAW_RATE,
    X,
    Y,
    distinct,
    extended,
    with_trail,
)

LATERAL_JERK_MPS3 = 6.0
"""The validator allows 7, by its measure 3·v²·a·κ. It takes κ from the points, hence the margin."""
BENDS_WITHIN_M = 2.0
"""It does so over about this length to each side."""
LEAST_LENGTH_M, VALIDATORS_BRAKING_MPS2 = 1.0, 3.0
URGENT_MPS2, URGENT_S = 4.0, 1.0
"""A plan that brakes harder than this, so soon, is passed on as it is. The validator then reports
the lateral jerk, if it is in a bend, but by default lets the trajectory through."""


def for_autoware(course: Array, wheelbase: float, delay: float) -> Array:
    """Rows as in `courses`, of the rear axle. The path is the plan's, and no speed is higher."""
    is_urgent = course[course[:, TIME] <= URGENT_S, ACCELERATION].min() < -URGENT_MPS2
    rows, speed = distinct(course), course[0, SPEED]
    length = max(speed**2 / (2 * VALIDATORS_BRAKING_MPS2), LEAST_LENGTH_M)
    rows = rows if is_urgent else _eased(rows, wheelbase)
    return with_trail(extended(rows, length), wheelbase, speed * delay)


def _eased(rows: Array, wheelbase: float) -> Array:
    """In bends it brakes earlier and gains speed later, as Autoware's own smoother would."""
    stations, speeds = arc_lengths(rows[:, X : Y + 1]), rows[:, SPEED].tolist()
    steps, sharpness = np.diff(stations).tolist(), abs(np.tan(rows[:, STEERING])) / wheelbase
    reach = np.maximum(BENDS_WITHIN_M, np.append(steps, 0) + 1e-6)
    bends = (sharpness * (abs(stations - stations[:, None]) <= reach[:, None])).max(axis=1)
    if (3 * rows[:, SPEED] ** 2 * abs(rows[:, ACCELERATION]) * bends).max() <= LATERAL_JERK_MPS3:
        return rows
    # With w = v², a step's jerk is 3·w·|w' − w|·κ / (2·step), so w·|w' − w| has this bound.
    most = (2 * LATERAL_JERK_MPS3 * np.array(steps) / (3 * bends[:-1] + 1e-9)).tolist()
    squares = [own**2 for own in speeds]
    for i in reversed(range(len(steps))):
        later = squares[i + 1]
        squares[i] = min(squares[i], later / 2 + (later**2 / 4 + most[i]) ** 0.5)
    for i in range(len(steps)):
        squares[i + 1] = min(squares[i + 1], squares[i] + most[i] / max(squares[i], 1e-9))
    eased = rows.copy()
    eased[:, SPEED] = slower = np.sqrt(squares)
    eased[:, ACCELERATION] = np.append(np.diff(squares) / (2 * np.array(steps)), 0)
    eased[:, YAW_RATE] = slower * np.tan(rows[:, STEERING]) / wheelbase
    eased[1:, TIME] = np.cumsum(2 * np.array(steps) / (slower[1:] + slower[:-1]))
    return eased
