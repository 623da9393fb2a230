"""One track of a table: where the agent is at any time from its first row to its last."""

import math
from collections.abc import Sequence

import numpy as np

from contingency_planner.environment.agents import KINDS, STANDING_MPS, Agent
from contingency_planner.recordings.table import Row
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError

VELOCITY_WINDOW_S = 0.4
LONGEST_CYCLE_S = 0.25
"""Rows that are further apart are too few to plan on, so what lies between is interpolated."""
DROPOUT_S, DROPOUT_PERIODS = 5.0, 10
"""A gap that is longer than both is a dropout, unless the agent is still where it was."""
ROUNDING_S = 1e-6


class Trajectory:
    """A track's rows in order of time. What a row lacks is estimated from those before it.

    Attributes:
        kinds: In each row.
        dropouts: For each gap between rows, whether the agent has gone for that time. It has left
            the view, or its id has been given to another.
    """

    def __init__(self, file: str, rows: Sequence[Row], kinds: Sequence[str]) -> None:
        table = np.array([row.numbers for row in rows])
        repeats = np.flatnonzero(np.diff(table[:, 0]) == 0).tolist()
        for index in repeats:
            if not np.array_equal(table[index], table[index + 1], equal_nan=True):
                raise InputError(
                    f"{file}, row {rows[index + 1].line}: track {rows[0].track_id!r} "
                    f"is somewhere else at the same time in row {rows[index].line}"
                )
        table = np.delete(table, repeats, axis=0)
        self.id, self.kinds = rows[0].track_id, np.delete(kinds, repeats).tolist()
        self.times, self.positions = table[:, 0] / 1e3, table[:, 1:3]
        self.given_velocities, self.given_yaws = table[:, 3:5], table[:, 5]
        self.sizes = np.column_stack([_last_given(own, own > 0, 0.0) for own in table[:, 6:8].T])
        self.velocities = _or_else(self.given_velocities, self._past_velocities(table[:, 0]))
        is_moving = np.hypot(*self.velocities.T) > STANDING_MPS
        courses = np.arctan2(self.velocities[:, 1], self.velocities[:, 0])
        yaws = _or_else(self.given_yaws, np.where(is_moving, courses, np.nan))
        self._yaws = _last_given(yaws, ~np.isnan(yaws), np.nan)
        self.dropouts = self._find_dropouts()

    def _past_velocities(self, times_ms: Array) -> Array:
        earlier = np.searchsorted(times_ms, times_ms - 1e3 * VELOCITY_WINDOW_S)
        earlier = np.maximum(np.minimum(earlier, np.arange(len(times_ms)) - 1), 0)
        elapsed = np.maximum((times_ms - times_ms[earlier]) / 1e3, ROUNDING_S)
        return (self.positions - self.positions[earlier]) / elapsed[:, None]

    def _find_dropouts(self) -> list[bool]:
        gaps, moves = np.diff(self.times), np.hypot(*np.diff(self.positions, axis=0).T)
        if not len(gaps):
            return []
        length = self.sizes[-1, 0] or KINDS[self.kinds[-1]].size[0]
        is_long = gaps > max(DROPOUT_S, DROPOUT_PERIODS * float(np.median(gaps)))
        return (is_long & (moves > length)).tolist()

    def at(self, time: float, usual_yaw: float) -> Agent | None:
        """None in a dropout. It has `usual_yaw` until a row gives a heading, or it has moved."""
        index = max(int(np.searchsorted(self.times, time + ROUNDING_S)) - 1, 0)
        position, velocity, yaw = self.positions[index], self.velocities[index], self._yaws[index]
        age = round(time - float(self.times[index]), 6)
        if age > ROUNDING_S and index + 1 < len(self.times):
            if self.dropouts[index]:
                return None
            if self.times[index + 1] - self.times[index] > LONGEST_CYCLE_S + ROUNDING_S:
                (position, velocity, yaw), age = self._interpolated(index, age), 0.0
        return Agent(
            id=self.id,
            kind=self.kinds[index],
            x=position[0],
            y=position[1],
            yaw=usual_yaw if math.isnan(yaw) else yaw,
            vx=velocity[0],
            vy=velocity[1],
            length=self.sizes[index, 0],
            width=self.sizes[index, 1],
            age=age,
        )

    def _interpolated(self, index: int, elapsed_s: float) -> tuple[Array, Array, float]:
        """Position, velocity and heading, on the straight line from this row to the next."""
        gap_s = self.times[index + 1] - self.times[index]
        share, move = elapsed_s / gap_s, self.positions[index + 1] - self.positions[index]
        before, after = self.given_velocities[index : index + 2]
        velocity = _or_else(before + share * (after - before), move / gap_s)
        first, last = self.given_yaws[index : index + 2]
        if not math.isnan(last - first):
            yaw = first + share * math.remainder(last - first, math.tau)
        elif math.hypot(*velocity) > STANDING_MPS:
            yaw = math.atan2(velocity[1], velocity[0])
        else:
            yaw = self._yaws[index]
        return self.positions[index] + share * move, velocity, yaw


def _or_else(given: Array, estimates: Array) -> Array:
    return np.where(np.isnan(given), estimates, given)


def _last_given(values: Array, is_given: Array, before_any: float) -> Array:
    latest = np.maximum.accumulate(np.where(is_given, np.arange(len(values)), -1))
    return np.where(latest < 0, before_any, values[latest])
