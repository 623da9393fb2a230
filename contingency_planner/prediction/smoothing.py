"""Takes the noise out of tracks, however much they have, and leaves clean ones as they are.

A track has three channels: its place, its velocity, and the unit vector that it faces along. The
noise of each is read off its own measurements, and the estimate stays within a few deviations of
the newest one. So a clean track has no lag, and a noisy one no more than its noise can explain.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from contingency_planner.environment.agents import STANDING_MPS
from contingency_planner.jit import compiled, inlined
from contingency_planner.maps.plane import in_frame, norm, unit
from contingency_planner.support.arrays import Array, Indices

X, Y, VX, VY, YAW, AGE, LENGTH, WIDTH = range(8)
"""The columns of a report."""
PLACE, VELOCITY, FACING = range(3)
SMOOTHING_S = 0.6
LONGEST_STEP_S = 0.2
"""A measurement after a longer gap is no less noisy, and so is given no more weight."""
RATE_SMOOTHING_S = 0.4
"""For the acceleration and the turn rate."""
LEASH = 2.5
"""Deviations by which the estimate may differ from the newest measurement."""
STILLNESS = 2.0
"""A speed under this many deviations of one measurement is noise."""
NOISE_WINDOW = 9
"""The second differences whose median gives the noise. A manoeuvre shows in only one or two."""
MEDIAN_DEVIATIONS = 2.88
"""That median, in deviations along one axis: √6 for the differences, times Rayleigh's 1.177."""
HARDEST_BRAKING_MPS2, HARDEST_GAIN_MPS2 = 10.0, 6.0
TURNING_MPS = 1.0
"""Slower than this, a change of course is mostly noise."""

ROW = np.dtype(
    [
        ("key", np.intp),
        ("is_confirmed", bool),
        ("count", int),
        ("time", float),
        ("length", float),
        ("width", float),
        ("measured", complex, 3),
        ("estimate", complex, 3),
        ("drift", complex, 3),
        ("jitters", float, (3, NOISE_WINDOW)),
        ("noise", float, 3),
        ("acceleration", float),
        ("turn_rate", float),
    ],
    align=True,
)
"""A track. `jitters` are the newest second differences, in a ring that `count` goes round."""
Rows: TypeAlias = NDArray[np.void]


def started(reports: Array, now: float) -> Rows:
    """New tracks, from their first `reports` (n, 8)."""
    rows = np.zeros(len(reports), ROW)
    _start(rows, reports, now)
    return rows


@compiled
def _start(rows: Rows, reports: Array, now: float) -> None:
    for i in range(len(rows)):
        row = rows[i]
        row["count"], row["time"] = 1, now - reports[i, AGE]
        row["length"], row["width"] = reports[i, LENGTH], reports[i, WIDTH]
        measured, estimate = row["measured"], row["estimate"]
        measured[PLACE] = estimate[PLACE] = complex(reports[i, X], reports[i, Y])
        measured[VELOCITY] = estimate[VELOCITY] = complex(reports[i, VX], reports[i, VY])
        measured[FACING] = estimate[FACING] = unit(reports[i, YAW])


@compiled
def continue_tracks(rows: Rows, old_rows: Rows, olds: Indices) -> None:
    """Each of the `started` rows becomes the next step of its old track, unless that is −1."""
    for i in range(len(rows)):
        if olds[i] < 0:
            continue
        row, old = rows[i], old_rows[olds[i]]
        row["key"], row["is_confirmed"], row["count"] = old["key"], True, old["count"] + 1
        elapsed, measured = row["time"] - old["time"], row["measured"]
        # Trackers cannot tell the front of something that stands from its back.
        is_flipped = in_frame(measured[FACING], old["estimate"][FACING]).real < 0
        if is_flipped and norm(measured[VELOCITY]) < TURNING_MPS:
            measured[FACING] = -measured[FACING]
        fading = math.exp(-min(elapsed, LONGEST_STEP_S) / SMOOTHING_S)
        kept = min(fading, old["count"] / row["count"])
        for channel in range(3):
            _smooth_channel(row, old, channel, elapsed, kept)
        _smooth_rates(row, old, elapsed)


@inlined
def _smooth_channel(row: np.void, old: np.void, channel: int, elapsed: float, kept: float) -> None:
    """`kept` is the weight of the old estimate."""
    measured, expected = row["measured"][channel], old["estimate"][channel]
    change = measured - old["measured"][channel]
    if channel == PLACE:
        change -= (row["measured"][VELOCITY] + old["measured"][VELOCITY]) * (elapsed / 2)
        expected += old["estimate"][VELOCITY] * elapsed
    row["drift"][channel] = change * (1 / elapsed)

    noise, differences = 0.0, old["count"] - 1
    if differences > 0:
        jitters, old_jitters = row["jitters"], old["jitters"]
        for i in range(NOISE_WINDOW):
            jitters[channel, i] = old_jitters[channel, i]
        jitter = norm(change - old["drift"][channel] * elapsed)
        jitters[channel, (differences - 1) % NOISE_WINDOW] = jitter
        noise = _lower_median(jitters, channel, min(differences, NOISE_WINDOW)) / MEDIAN_DEVIATIONS
    lag = kept * (expected - measured)
    row["estimate"][channel] = measured + lag * min(LEASH * noise / max(norm(lag), 1e-12), 1.0)
    row["noise"][channel] = noise


@inlined
def _lower_median(values: Array, row: int, count: int) -> float:
    """Of the first `count` in a row: the greatest that has fewer than half of them below it."""
    median = 0.0
    for i in range(count):
        below = 0
        for j in range(NOISE_WINDOW):  # A fixed length unrolls, and has no branch to mispredict.
            below += (j < count) & (values[row, j] < values[row, i])
        median = max(median, values[row, i] * (2 * below < count))
    return median


@inlined
def _smooth_rates(row: np.void, old: np.void, elapsed: float) -> None:
    before, now = velocity_of(old), velocity_of(row)
    gain = turn = 0.0
    if norm(now) > STANDING_MPS:
        gain = (norm(now) - norm(before)) / elapsed
        gain = min(max(gain, -HARDEST_BRAKING_MPS2), HARDEST_GAIN_MPS2)
    if min(norm(now), norm(before)) > TURNING_MPS:
        turned = in_frame(now, before)
        turn = math.atan2(turned.imag, turned.real) / elapsed
    share = 1 - math.exp(-elapsed / RATE_SMOOTHING_S)
    row["acceleration"] = old["acceleration"] + share * (gain - old["acceleration"])
    row["turn_rate"] = old["turn_rate"] + share * (turn - old["turn_rate"])


@inlined
def velocity_of(row: np.void) -> complex:
    """The estimate, but zero if noise explains it."""
    estimate = row["estimate"][VELOCITY]
    return estimate if norm(estimate) > STILLNESS * row["noise"][VELOCITY] else 0j
