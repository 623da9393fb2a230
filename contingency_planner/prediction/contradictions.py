"""Which agents do what none of a predictor's futures said that they would.

The speed past a possible surprise counts on the planner's seeing it begin. A predictor that stays
wrong must not hide that, so those agents get their usual modes as well.
"""

from bisect import bisect
from collections import deque
from typing import NamedTuple

import numpy as np

from contingency_planner.environment.agents import STANDING_MPS
from contingency_planner.prediction.beliefs import LAG_S
from contingency_planner.prediction.tracker import Tracks
from contingency_planner.support.arrays import Indices, Mask, Points

LAGS_S = (LAG_S, 1.0, 2.0)
"""A measurement is compared with what was said so long before. The longer ones find a predictor
that keeps putting off what it foresees."""
STEP_S = 0.1
TIMES = STEP_S * np.arange(-1, 24)
"""Seconds from now at which futures are kept, to be compared with the measurements to come."""
NOW = 1
ASTRAY_M, ASTRAY_S = 0.5, 0.05
"""A future may begin this far from its agent, plus what that covers in this time."""
SPEED_SHARE, DRIFT_MPS2 = 0.03, 0.5
"""A velocity may be off by what a tracker shows in things that stand, plus this share of it, plus
this for each second beyond the shortest lag."""


class Foreseen(NamedTuple):
    """At `time`: the `places` (n, TIMES) in each future that counts, and its track's key."""

    time: float
    keys: Indices
    places: Points


class Contradictions:
    def __init__(self) -> None:
        self._past: deque[Foreseen] = deque(maxlen=1000)

    def note(self, foreseen: Foreseen) -> None:
        """What a plan has been made for."""
        self._past.append(foreseen)

    def find(self, foreseen: Foreseen, tracks: Tracks, scale: float) -> Indices:
        """Of the tracks that are `foreseen` now, those that are elsewhere or have gone astray."""
        past, owners = self._past, _owners(foreseen, tracks)
        while len(past) > 1 and foreseen.time - past[1].time >= LAGS_S[-1]:
            past.popleft()
        velocities = tracks.velocities[owners]
        places = tracks.places[owners] + velocities * tracks.ages[owners]
        room = ASTRAY_M * scale + ASTRAY_S * abs(velocities)
        is_doubted = _fit_none(owners, abs(foreseen.places[:, NOW] - places) <= room, tracks)
        times = [own.time for own in past]
        for index in {
            max(bisect(times, foreseen.time - 0.99 * lag) - 1, 0) for lag in LAGS_S if past
        }:
            is_doubted |= _move_otherwise(past[index], foreseen.time, tracks, scale)
        return np.unique(owners[is_doubted[owners]])


def _move_otherwise(then: Foreseen, now: float, tracks: Tracks, scale: float) -> Mask:
    owners = _owners(then, tracks)
    rows = np.flatnonzero(owners >= 0)
    steps = NOW + np.rint((now - tracks.ages[owners[rows]] - then.time) / STEP_S).astype(np.intp)
    is_covered = (steps >= NOW) & (steps < len(TIMES) - 1)
    rows, steps = rows[is_covered], steps[is_covered]
    said = (then.places[rows, steps + 1] - then.places[rows, steps - 1]) / (2 * STEP_S)
    measured = tracks.velocities[owners[rows]]
    drift = DRIFT_MPS2 * max(now - then.time - LAG_S, 0.0)
    room = (STANDING_MPS + drift) * scale**0.5 + SPEED_SHARE * abs(measured)
    return _fit_none(owners[rows], abs(said - measured) <= room, tracks)


def _owners(foreseen: Foreseen, tracks: Tracks) -> Indices:
    """−1 for a track that has ended."""
    indices = {key: index for index, key in enumerate(tracks.keys.tolist())}
    return np.array([indices.get(key, -1) for key in foreseen.keys.tolist()], np.intp)


def _fit_none(owners: Indices, fits: Mask, tracks: Tracks) -> Mask:
    """For each track, whether it is among the `owners`, and none of its futures `fits`."""
    found = np.zeros(len(tracks.ids), bool)
    found[owners] = True
    found[owners[fits]] = False
    return found
