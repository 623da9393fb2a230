"""Where everybody has been, for a predictor that looks back."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from contingency_planner.planning.belief import REPEAT_S
from contingency_planner.prediction.resampling import resampled
from contingency_planner.prediction.tracker import Tracks
from contingency_planner.support.arrays import Array, Indices

STEP_S, ROWS = 0.1, 50
"""A history has a row for every step, and at most so many."""
EGO_KEY = -1


class Frame(NamedTuple):
    """The `states` (n, 4) at one time, of the tracks with these `keys`."""

    time: float
    keys: Indices
    states: Array


class History:
    def __init__(self) -> None:
        self._frames: deque[Frame] = deque()

    def add(self, now: float, tracks: Tracks, ego: Sequence[float]) -> None:
        """`ego` is its x, y, speed and yaw."""
        frames, places = self._frames, tracks.places + tracks.velocities * tracks.ages
        if frames and now - frames[-1].time < REPEAT_S:
            frames.pop()
        states = np.column_stack([places.real, places.imag, abs(tracks.velocities), tracks.yaws])
        frames.append(Frame(now, np.append(tracks.keys, EGO_KEY), np.vstack([states, ego])))
        while len(frames) > 1 and now - frames[1].time >= STEP_S * ROWS:
            frames.popleft()

    def of(self, tracks: Tracks) -> "Histories":
        """Of the agents. A grid's boxes have none."""
        keys = dict(zip(tracks.ids[: len(tracks.reports)], tracks.keys.tolist(), strict=False))
        return Histories(tuple(self._frames), keys)


class Histories(Mapping[str, Array]):
    """By id, worked out when it is read. Later cycles do not change it."""

    def __init__(self, frames: Sequence[Frame], keys: Mapping[str, int]) -> None:
        self._frames, self._keys = frames, keys

    def __len__(self) -> int:
        return len(self._keys)

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __getitem__(self, agent: str) -> Array:
        return self.of_key(self._keys[agent])

    def of_key(self, key: int) -> Array:
        times, keys, states = self._table
        rows = np.flatnonzero(keys == key)
        if len(rows) == 1:
            return states[rows]
        count = min(int((times[-1] - times[rows[0]]) / STEP_S + 1e-6) + 1, ROWS)
        return resampled(states[rows], times[rows] - times[-1], STEP_S * np.arange(1 - count, 1))

    @cached_property
    def _table(self) -> tuple[Array, Indices, Array]:
        times, keys, states = zip(*self._frames, strict=True)
        return np.repeat(times, list(map(len, keys))), np.concatenate(keys), np.vstack(states)
