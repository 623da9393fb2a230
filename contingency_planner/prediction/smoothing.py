"""Takes the noise out of tracks, however much they have, and leaves clean ones as they are.

A track has three channels: its place, its velocity, and the unit vector that it faces along. The
noise of each is read off its own measurements, and the estimate stays within a few deviations of
the newest one. So a clean track has no lag, and a noisy one no more than its noise can explain.
"""

import sys

import numpy as np
from numpy.typing import NDArray

from contingency_planner.agents import STANDING_MPS
from contingency_planner.arrays import Array, Points
from contingency_planner.compiled import Kernel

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
        ("size", float, 2),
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
KERNEL = Kernel(__file__, "kernel/updated.h", sys.modules[__name__])


def started(measured: Points, times: Array) -> NDArray[np.void]:
    """New tracks, from their first measurements (n, 3)."""
    rows = np.zeros(len(times), ROW)
    rows["count"], rows["time"], rows["jitters"] = 1, times, np.inf
    rows["measured"] = rows["estimate"] = measured
    return rows


def advanced(old: NDArray[np.void], measured: Points, times: Array) -> NDArray[np.void]:
    """The tracks after one more measurement each."""
    if not KERNEL.function:
        return updated(old, measured, times)
    words = old.view(float)
    return KERNEL(words.shape, len(old), words, measured.view(float), times).view(ROW)


def updated(old: NDArray[np.void], measured: Points, times: Array) -> NDArray[np.void]:
    rows, elapsed, measured = old.take(np.arange(len(old))), times - old["time"], measured.copy()
    # Trackers cannot tell the front of something that stands from its back.
    is_flipped = (measured[:, FACING] * old["estimate"][:, FACING].conj()).real < 0
    measured[is_flipped & (abs(measured[:, VELOCITY]) < TURNING_MPS), FACING] *= -1

    change = measured - old["measured"]
    change[:, PLACE] -= (measured + old["measured"])[:, VELOCITY] / 2 * elapsed
    jitter = abs(change - old["drift"] * elapsed[:, None])
    jitter[old["count"] < 2] = np.inf
    rows["drift"] = change / elapsed[:, None]
    rows["jitters"] = np.dstack([jitter[..., None], old["jitters"][..., :-1]])
    known = np.minimum(old["count"] - 1, NOISE_WINDOW)
    median = np.sort(rows["jitters"])[np.arange(len(rows)), :, np.maximum(known - 1, 0) // 2]
    rows["noise"] = np.where(known[:, None] > 0, median, 0) / MEDIAN_DEVIATIONS

    expected = old["estimate"].copy()
    expected[:, PLACE] += expected[:, VELOCITY] * elapsed
    kept = np.minimum(
        np.exp(-np.minimum(elapsed, LONGEST_STEP_S) / SMOOTHING_S),
        old["count"] / (old["count"] + 1),
    )
    lag = kept[:, None] * (expected - measured)
    lag *= np.minimum(LEASH * rows["noise"] / np.maximum(abs(lag), 1e-12), 1)
    rows["measured"], rows["estimate"], rows["time"] = measured, measured + lag, times
    rows["count"], rows["is_confirmed"] = old["count"] + 1, True

    before, now = velocities(old), velocities(rows)
    gain = np.clip((abs(now) - abs(before)) / elapsed, -HARDEST_BRAKING_MPS2, HARDEST_GAIN_MPS2)
    is_turning = np.minimum(abs(now), abs(before)) > TURNING_MPS
    turn = np.angle(now * before.conj()) / elapsed * is_turning
    share = 1 - np.exp(-elapsed / RATE_SMOOTHING_S)
    rows["acceleration"] += share * (gain * (abs(now) > STANDING_MPS) - old["acceleration"])
    rows["turn_rate"] += share * (turn - old["turn_rate"])
    return rows


def velocities(rows: NDArray[np.void]) -> Points:
    """The estimates, but zero where noise explains them."""
    estimates = rows["estimate"][:, VELOCITY]
    return np.where(abs(estimates) > STILLNESS * rows["noise"][:, VELOCITY], estimates, 0)
