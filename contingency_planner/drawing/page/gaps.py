"""How close the ego comes to the others along a branch."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from contingency_planner.simulation.judge.contacts import overlap
from contingency_planner.support.arrays import Array, Points

SUBSTEPS = 4
CORNERS = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]) / 2


class Mover(NamedTuple):
    """A body and its `poses` (T, 3): x, y and yaw at a plan's times.

    As for the judge, a pedestrian `is_disc`. One who `yields` is behind, and must keep clear.
    """

    id: str
    size: tuple[float, float]
    poses: Array
    is_disc: bool = False
    yields: bool = False


class Gap(NamedTuple):
    """`ends` are the nearest points of the two outlines. `step` need not be whole."""

    metres: float
    agent: str
    step: float
    ends: tuple[complex, complex]


def least_gap(ego: Mover, others: Sequence[Mover]) -> Gap | None:
    """The earliest least distance between outlines, to anybody who does not yield."""
    others = [own for own in others if not own.yields]
    if not others:
        return None
    offsets = np.array([own.poses[:, :2] for own in others]) - ego.poses[:, :2]
    step_m = np.linalg.norm(np.diff(offsets, axis=1), axis=2).max(axis=1)
    radii = np.hypot(*np.array([own.size for own in others]).T) + np.hypot(*ego.size)
    bounds = np.linalg.norm(offsets, axis=2).min(axis=1) - step_m / 2 - radii / 2
    first, *rest = bounds.argsort()
    least = _gap(ego, others[first])
    for index in rest:
        if bounds[index] >= least.metres:
            break
        least = min(least, _gap(ego, others[index]), key=lambda own: own.metres)
    return least


def poses_at(poses: Array, steps: Array) -> Array:
    """Between a plan's steps, bodies move in straight lines."""
    columns = poses[:, 0], poses[:, 1], np.unwrap(poses[:, 2])
    return np.column_stack([np.interp(steps, np.arange(len(poses)), own) for own in columns])


def _gap(ego: Mover, other: Mover) -> Gap:
    """Two rectangles that are apart are nearest at a corner of one of them."""
    steps = np.arange(SUBSTEPS * (len(ego.poses) - 1) + 1) / SUBSTEPS
    ours, theirs = poses_at(ego.poses, steps), poses_at(other.poses, steps)
    if other.is_disc:
        centres = _centres(theirs)
        starts = _nearest(centres, ours, ego.size)
        reach = np.maximum(abs(centres - starts) - max(other.size) / 2, 0)
        ends = starts + reach * np.exp(1j * np.angle(centres - starts))
    else:
        our_corners, their_corners = _corners(ours, ego.size), _corners(theirs, other.size)
        starts = np.hstack([our_corners, _nearest(their_corners, ours, ego.size)])
        ends = np.hstack([_nearest(our_corners, theirs, other.size), their_corners])
    seen = (_centres(theirs) - _centres(ours)) * np.exp(-1j * ours[:, 2:])
    touches = overlap(ego.size, seen, theirs[:, 2:] - ours[:, 2:], other.size, other.is_disc)
    metres = np.where(touches, 0.0, abs(ends - starts)).round(3)
    at = np.unravel_index(metres.argmin(), metres.shape)
    return Gap(float(metres[at]), other.id, float(steps[at[0]]), (starts[at], ends[at]))


def _centres(poses: Array) -> Points:
    return poses[:, :1] + 1j * poses[:, 1:2]


def _corners(poses: Array, size: tuple[float, float]) -> Points:
    outline = CORNERS.real * size[0] + 1j * CORNERS.imag * size[1]
    return _centres(poses) + outline * np.exp(1j * poses[:, 2:])


def _nearest(points: Points, poses: Array, size: tuple[float, float]) -> Points:
    """The nearest point of the rectangle at each pose, to each of that row's `points`."""
    facing, length, width = np.exp(1j * poses[:, 2:]), size[0] / 2, size[1] / 2
    seen = (points - _centres(poses)) / facing
    within = seen.real.clip(-length, length) + 1j * seen.imag.clip(-width, width)
    return _centres(poses) + within * facing
