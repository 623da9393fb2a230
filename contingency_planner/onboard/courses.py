"""A plan's rows, made fit for a controller that looks up the point nearest to the vehicle."""

import math

import numpy as np

from contingency_planner.maps.paths import arc_lengths
from contingency_planner.support.arrays import Array

TIME, X, Y, SPEED, YAW, ACCELERATION, YAW_RATE, STEERING, Z = range(9)
"""The columns. The acceleration is that up to the next row."""
STOP_MPS = 1e-3
"""A controller takes the first point that is slower as the place to stop."""
HALTED_MPS, SETTING_OFF_MPS = 0.02, 0.25
CREEPING_MPS = 0.15
"""A plan that is never faster only answers the noise in localisation, and is a stop."""
LEAST_SPACING_M, ADDED_SPACING_M, MOST_ADDED = 0.1, 0.5, 2000
FEWEST_ROWS = 4
TRAIL_M, TRAIL_SPACING_M = 5.0, 1.0
SLOPE_M = 0.5
"""A slope is not taken from a shorter way."""


def distinct(course: Array) -> Array:
    """No two points are close. One that drives off begins above `STOP_MPS`, and a stop ends it.

    The stop keeps the braking that leads to it. A vehicle that gets there a little too fast would
    else find none to feed forward, and roll on.
    """
    rows, speeds = course.copy(), course[:, SPEED]
    if speeds.max() < CREEPING_MPS:
        rows[0, SPEED] = 0.0
    elif speeds[1] >= HALTED_MPS:
        rows[0, SPEED] = max(speeds[0], min(speeds[1], SETTING_OFF_MPS))
    if (standing := np.flatnonzero(rows[:, SPEED] < HALTED_MPS)).size:
        rows = rows[: standing[0] + 1]
        rows[-1, [SPEED, YAW_RATE]] = 0.0
        rows[-1, ACCELERATION] = min(course[max(standing[0] - 1, 0), ACCELERATION], 0.0)
    kept = [rows[0]]
    for row in rows[1:]:
        if math.dist(row[X : Y + 1], kept[-1][X : Y + 1]) >= LEAST_SPACING_M:
            kept.append(row)
        elif row[SPEED] == 0:
            kept[-1][[SPEED, YAW_RATE]] = 0.0
            kept[-1][ACCELERATION] = min(kept[-1][ACCELERATION], row[ACCELERATION])
    return np.array(kept)


def extended(rows: Array, length: float) -> Array:
    """Straight on at the last speed, until it has this `length`."""
    wanted = math.ceil((length - arc_lengths(rows[:, X : Y + 1])[-1]) / ADDED_SPACING_M)
    count = min(max(wanted, FEWEST_ROWS - len(rows), 0), MOST_ADDED)
    metres, last = ADDED_SPACING_M * np.arange(1, count + 1), rows[-1]
    added = np.tile(last, (count, 1))
    added[:, TIME] += metres / max(last[SPEED], SETTING_OFF_MPS)
    added[:, X] += metres * math.cos(last[YAW])
    added[:, Y] += metres * math.sin(last[YAW])
    added[:, [ACCELERATION, YAW_RATE]] = 0.0
    added[:, Z] -= metres * slope_of(rows[::-1])
    return np.vstack([rows, added])


def bent_on(rows: Array, length: float, wheelbase: float) -> Array:
    """Beyond a stop, for this `length` on the arc that the wheels are then set to.

    A controller that aims ahead would else straighten its wheels before the end of a bend.
    """
    if rows[-1, SPEED] >= STOP_MPS:
        return rows
    metres = ADDED_SPACING_M * np.arange(1, math.ceil(length / ADDED_SPACING_M) + 1)
    added = along_arc(rows[-1], metres, wheelbase)
    added[:, TIME] += metres / SETTING_OFF_MPS
    added[:, ACCELERATION] = 0.0
    return np.vstack([rows, added])


def with_trail(rows: Array, wheelbase: float, lead_m: float) -> Array:
    """Points behind a plan that begins `lead_m` ahead of the vehicle, on the arc that it starts on.

    The last plan would leave a kink, as big as the noise in localisation. The trail never stands,
    or a controller would take it that the vehicle has overshot its stop.
    """
    first, count = rows[0], math.ceil((TRAIL_M + lead_m) / TRAIL_SPACING_M)
    metres = -TRAIL_SPACING_M * np.arange(count, 0, -1)
    trail = along_arc(first, metres, wheelbase)
    trail[:, SPEED] = speed = max(first[SPEED], SETTING_OFF_MPS)
    trail[:, TIME] += metres / speed
    trail[:, Z] += metres * slope_of(rows)
    return np.vstack([trail, rows])


def along_arc(row: Array, metres: Array, wheelbase: float) -> Array:
    """Copies of a `row`, each moved so far along the arc that its steering angle gives."""
    turns = metres * math.tan(row[STEERING]) / wheelbase
    chords = metres * np.sinc(turns / math.tau) * np.exp(1j * (row[YAW] + turns / 2))
    moved = np.tile(row, (len(metres), 1))
    moved[:, X] += chords.real
    moved[:, Y] += chords.imag
    moved[:, YAW] += turns
    return moved


def slope_of(rows: Array) -> float:
    """At the first row, towards the others."""
    lengths = arc_lengths(rows[:, X : Y + 1])
    return float(np.interp(SLOPE_M, lengths, rows[:, Z]) - rows[0, Z]) / SLOPE_M
