"""Finds a column in the wrong unit or frame, by how it contradicts the positions of its rows."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from contingency_planner.recordings.trajectory import Trajectory
from contingency_planner.support.arrays import Array, Indices, Mask, Points, as_points
from contingency_planner.support.errors import InputError

STRIDE_M = 2.0
"""Motion is measured over this distance, which a tracker's noise does not cover."""
SLOWEST_MPS, FASTEST_MPS = 0.1, 150.0
"""Times that are a thousand times too long or too short put traffic outside of these."""
BRISK_MPS = 1.0
"""Slower motion says little about a velocity or a heading."""
VELOCITY_ERROR = 0.5
"""As a share of the speed. Miles an hour are just over it."""
HEADING_ERROR_RAD, CLEARLY_BETTER_RAD = 0.35, 0.1
MOST_STRIDES = 0.75
"""A wrong unit shows in nearly every stride of a track, and a tracker's glitch in few."""
FULL_TURN_RAD = math.tau + 0.01
FEWEST_STRIDES = 3
"""Fewer may be the drift of a parked car's box as more of it comes into view."""


class _Motion(NamedTuple):
    """A track's strides, which begin and end at its `rows`."""

    track: Trajectory
    rows: Indices
    moves: Points
    seconds: Array

    @property
    def speeds(self) -> Array:
        return abs(self.moves) / self.seconds

    def means(self, values: Points) -> Points:
        """Over the time of each stride. They are NaN where a value is not given."""
        areas = (values[1:] + values[:-1]) / 2 * np.diff(self.track.times)
        sums: Points = np.add.reduceat(areas[: self.rows[-1]], self.rows[:-1])
        return sums / self.seconds


def check_columns(
    ego: Trajectory, others: Sequence[Trajectory], called: Mapping[str, str]
) -> list[str]:
    """Raises if a column is wrong. Returns a note for each that is wrong in a few tracks only.

    `called` has the table's name for each of our columns.
    """
    motions = [_motion(track) for track in (ego, *others)]
    _check_times(motions, called["timestamp_ms"])
    _check_degrees(motions, called["psi_rad"])
    velocities = f"{called['vx']} and {called['vy']} contradict how x and y change with "
    velocities += called["timestamp_ms"]
    headings = f"{called['psi_rad']} contradicts the direction of travel"
    return [
        *_judge(motions, _has_wrong_velocities, velocities, "check the units of each"),
        *_judge(
            motions,
            lambda own: _has_wrong_headings(own, may_reverse=own.track is not ego),
            headings,
            "it must be in radians, anticlockwise from the x axis",
        ),
    ]


def _motion(track: Trajectory) -> _Motion:
    places = as_points(track.positions)
    listed, ends = places.tolist(), [0]
    for row, place in enumerate(listed):
        if abs(place - listed[ends[-1]]) >= STRIDE_M:
            ends.append(row)
    rows = np.array(ends)
    return _Motion(track, rows, np.diff(places[rows]), np.diff(track.times[rows]))


def _check_times(motions: Sequence[_Motion], column: str) -> None:
    speeds = np.concatenate([own.speeds for own in motions])
    if len(speeds) and (np.median(speeds) > FASTEST_MPS or speeds.max() < SLOWEST_MPS):
        raise InputError(
            f"by {column}, traffic moves at {np.median(speeds):.3g} m/s: check its unit. "
            "Milliseconds go in timestamp_ms, and seconds in --columns time=NAME"
        )


def _check_degrees(motions: Sequence[_Motion], column: str) -> None:
    """Headings past a full turn are degrees, or radians that were not wrapped. Motion tells which.

    Where nobody's does, those past two turns are degrees.
    """
    largest = {own.track: np.nan_to_num(abs(own.track.given_yaws)).max() for own in motions}
    suspects = [own for own in motions if largest[own.track] > FULL_TURN_RAD]
    if not suspects:
        return
    gains = [_gain_as_degrees(own) for own in suspects]
    telling = [gain for gain in gains if abs(gain) > CLEARLY_BETTER_RAD]
    worst = max(largest, key=largest.__getitem__)
    is_in_degrees = sum(telling) > 0 if telling else largest[worst] > 2 * FULL_TURN_RAD
    if is_in_degrees:
        raise InputError(
            f"{column} seems to be in degrees, and must be in radians: "
            f"it reaches {largest[worst]:g} in track {worst.id!r}"
        )


def _gain_as_degrees(motion: _Motion) -> float:
    """How much nearer to the direction of travel its headings are if they are read as degrees."""
    yaws = motion.track.given_yaws
    as_radians = _heading_errors(motion, yaws, may_reverse=True)
    as_degrees = _heading_errors(motion, np.radians(yaws), may_reverse=True)
    return float((as_radians - as_degrees).mean()) if len(as_radians) else 0.0


def _judge(
    motions: Sequence[_Motion], is_wrong: Callable[[_Motion], bool | None], fault: str, advice: str
) -> list[str]:
    """The column is wrong if it is in the ego's track, or in half of those that can be judged."""
    verdicts = [is_wrong(own) if len(own.moves) >= FEWEST_STRIDES else None for own in motions]
    wrong = [own.track.id for own, verdict in zip(motions, verdicts, strict=True) if verdict]
    if not wrong:
        return []
    found = f"{fault} in track {wrong[0]!r}" + f" and {len(wrong) - 1} more" * (len(wrong) > 1)
    if verdicts[0] or len(wrong) >= verdicts.count(False):
        raise InputError(f"{found}: {advice}")
    return [found]


def _has_wrong_velocities(motion: _Motion) -> bool | None:
    given = motion.means(as_points(motion.track.given_velocities))
    speeds = np.maximum(abs(given), motion.speeds)
    errors = abs(given - motion.moves / motion.seconds) / speeds
    return _mostly(errors[speeds > BRISK_MPS] > VELOCITY_ERROR)


def _has_wrong_headings(motion: _Motion, *, may_reverse: bool) -> bool | None:
    if motion.track.kinds[-1] in ("pedestrian", "obstacle"):  # They need not face where they go.
        return None
    errors = _heading_errors(motion, motion.track.given_yaws, may_reverse=may_reverse)
    return _mostly(errors > HEADING_ERROR_RAD)


def _heading_errors(motion: _Motion, yaws: Array, *, may_reverse: bool) -> Array:
    """In each brisk stride whose rows have headings."""
    if not len(motion.moves):
        return np.empty(0)
    facing = motion.means(np.cos(yaws) + 1j * np.sin(yaws))
    is_telling = ~np.isnan(facing) & (motion.speeds > BRISK_MPS)
    errors = abs(np.angle(motion.moves * facing.conj()))[is_telling]
    return np.minimum(errors, math.pi - errors) if may_reverse else errors


def _mostly(is_wrong: Mask) -> bool | None:
    return bool(is_wrong.mean() >= MOST_STRIDES) if len(is_wrong) else None
