"""A plan as a trajectory that Autoware's validator accepts, and its controller drives."""

import math

import numpy as np

from contingency_planner.maps.paths import arc_lengths
from contingency_planner.onboard.autoware.lead_in import RearAxle, lead_in
from contingency_planner.onboard.courses import (
    ACCELERATION,
    ADDED_SPACING_M,
    LEAST_SPACING_M,
    SETTING_OFF_MPS,
    SPEED,
    STEERING,
    TIME,
    YAW_RATE,
    X,
    Y,
    Z,
    along_arc,
    distinct,
    extended,
    with_trail,
)
from contingency_planner.support.arrays import Array
from contingency_planner.traffic.vehicle import Vehicle

LATERAL_JERK_MPS3 = 6.0
"""The validator allows 7, by its measure 3·v²·a·κ. It takes κ from the points, hence the margin."""
BENDS_WITHIN_M = 2.0
"""It does so over about this length to each side."""
LEAST_LENGTH_M, VALIDATORS_BRAKING_MPS2 = 1.0, 3.0
URGENT_SHARE, URGENT_S = 2 / 3, 1.0
"""A plan that uses more than this share of the brakes, so soon, is passed on as it is. In a bend
the validator then reports the lateral jerk, but by default lets the trajectory through."""
STANDING_MPS, STANDING_LENGTH_M = 0.4, 1.7
"""The controller holds a standing vehicle until the trajectory's last point has been still for 1 s.
So the trajectory of a vehicle that is slower than this always ends this far ahead, whether it is to
wait or to go. A controller that is stopping needs 1.5 m to drive on."""


def for_autoware(course: Array, ego: RearAxle, vehicle: Vehicle) -> Array:
    """Rows as in `courses`, of the rear axle. The path is the plan's, and no speed is higher.

    A plan in reverse becomes a stop where it begins.
    """
    planned = distinct(course)
    before = lead_in(planned, ego, vehicle)
    rows, start = np.vstack([before, planned]), len(before)
    braking = -rows[rows[:, TIME] <= URGENT_S, ACCELERATION].min()
    if braking > URGENT_SHARE * vehicle.max_braking:
        rows[:start, ACCELERATION] = _feedforward(rows, start)
    else:
        bends = _bends(rows, vehicle.wheelbase)
        rows = _eased(rows, bends, vehicle.wheelbase)
        most = LATERAL_JERK_MPS3 / (3 * rows[:start, SPEED] ** 2 * bends[:start] + 1e-9)
        rows[:start, ACCELERATION] = _feedforward(rows, start).clip(-most, most)
    if ego.speed < STANDING_MPS:
        rows = _of_standing_length(rows, vehicle.wheelbase)
    else:
        speed = max(ego.speed, course[0, SPEED])
        rows = extended(rows, max(speed**2 / (2 * VALIDATORS_BRAKING_MPS2), LEAST_LENGTH_M))
    return with_trail(rows, vehicle.wheelbase, 0.0)


def _feedforward(rows: Array, start: int) -> Array:
    """The accelerations of the lead-in, which is where the controller reads them.

    It is slow to reach one, so it gets the plan's first at once. But it keeps to any braking that
    the plan already counts on.
    """
    committed, first = rows[:start, ACCELERATION], rows[start, ACCELERATION]
    return np.where(committed < 0, np.minimum(committed, first), first)


def _of_standing_length(rows: Array, wheelbase: float) -> Array:
    """Cut short, or continued on the arc that the wheels are set to."""
    stations = arc_lengths(rows[:, X : Y + 1])
    kept = rows[stations <= STANDING_LENGTH_M - LEAST_SPACING_M]
    rest = STANDING_LENGTH_M - stations[len(kept) - 1]
    metres = np.linspace(0, rest, math.ceil(rest / ADDED_SPACING_M) + 1)[1:]
    added = along_arc(kept[-1], metres, wheelbase)
    added[:, TIME] += metres / max(kept[-1, SPEED], SETTING_OFF_MPS)
    for column in (SPEED, Z):
        added[:, column] = np.interp(stations[len(kept) - 1] + metres, stations, rows[:, column])
    return np.vstack([kept, added])


def _bends(rows: Array, wheelbase: float) -> Array:
    """The greatest curvature that the validator may find at each row."""
    stations = arc_lengths(rows[:, X : Y + 1])
    curvatures = abs(np.tan(rows[:, STEERING])) / wheelbase
    reach = np.maximum(BENDS_WITHIN_M, np.append(np.diff(stations), 0) + 1e-6)
    return (curvatures * (abs(stations - stations[:, None]) <= reach[:, None])).max(axis=1)


def _eased(rows: Array, bends: Array, wheelbase: float) -> Array:
    """In bends it brakes earlier and gains speed later, as Autoware's own smoother would."""
    speeds = rows[:, SPEED].tolist()
    steps = np.diff(arc_lengths(rows[:, X : Y + 1])).tolist()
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
    accelerations = np.append(np.diff(squares) / (2 * np.array(steps)), 0)
    eased[:, ACCELERATION] = np.maximum(accelerations, min(rows[:, ACCELERATION].min(), 0))
    eased[:, YAW_RATE] = slower * np.tan(rows[:, STEERING]) / wheelbase
    eased[1:, TIME] = rows[0, TIME] + np.cumsum(2 * np.array(steps) / (slower[1:] + slower[:-1]))
    return eased
