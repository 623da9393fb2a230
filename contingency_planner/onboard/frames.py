"""Rigid transforms as 4 by 4 matrices, and a tree of them as /tf and /tf_static give it."""

import bisect
import math
from collections import deque
from typing import Any

import numpy as np
from transforms3d.quaternions import quat2mat

from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError

NANOSECONDS = 10**9
HISTORY = 200
MAX_FRAMES = 1000
STALE_NS = 2 * NANOSECONDS
"""A moving transform is not used further than this from its nearest stamp."""
IDENTITY = np.eye(4)


def nanoseconds(time: Any) -> int:
    return int(time.sec) * NANOSECONDS + int(time.nanosec)


def matrix_of(position: Any, orientation: Any) -> Array:
    return _matrix(_numbers(position, orientation))


def _numbers(position: Any, q: Any) -> Array:
    if not all(abs(value) <= 1e8 for value in (position.x, position.y, position.z)):
        raise InputError("its position or velocity is not finite, or is out of range")
    if not 1e-3 < (norm := math.hypot(q.w, q.x, q.y, q.z)) < 1e3:
        raise InputError("its orientation is not a rotation")
    return np.array(
        [position.x, position.y, position.z, q.w / norm, q.x / norm, q.y / norm, q.z / norm]
    )


def facing_of(q: Any) -> complex:
    """Where a Quaternion's x axis points in the plane. Its length is not made 1."""
    w, x, y, z = q.w, q.x, q.y, q.z
    return complex(w * w + x * x - y * y - z * z, 2 * (w * z + x * y))  # `**` raises on overflow.


def _matrix(numbers: Array) -> Array:
    matrix = IDENTITY.copy()
    matrix[:3, :3], matrix[:3, 3] = quat2mat(numbers[3:].tolist()), numbers[:3]
    return matrix


class TransformTree:
    """It interpolates each link by itself, and holds its newest transform.

    tf2 answers for the newest time that all links share, so one slow link makes a fast one stale.
    """

    def __init__(self) -> None:
        self._parents: dict[str, tuple[str, bool, deque[tuple[int, Array]]]] = {}

    def add(self, transform: Any, now_ns: int, *, is_static: bool) -> None:
        """Takes a TransformStamped. A zero stamp is now."""
        parent, child = transform.header.frame_id.lstrip("/"), transform.child_frame_id.lstrip("/")
        numbers = _numbers(transform.transform.translation, transform.transform.rotation)
        time_ns, known = nanoseconds(transform.header.stamp) or now_ns, self._parents.get(child)
        if known is None and len(self._parents) >= MAX_FRAMES:
            self._make_room(time_ns)
        if known is None or is_static or known[0] != parent or time_ns < known[2][-1][0] - STALE_NS:
            self._parents[child] = parent, is_static, deque([(time_ns, numbers)], HISTORY)
        elif time_ns > known[2][-1][0]:
            known[2].append((time_ns, numbers))

    def lookup(self, target: str, source: str, time_ns: int) -> Array | None:
        """What takes points in `source` to `target`, or None if that is not known."""
        above_target = self._ancestors(target, time_ns)
        for frame, matrix in self._ancestors(source, time_ns).items():
            if frame in above_target:
                return np.linalg.solve(above_target[frame], matrix)
        return None

    def _make_room(self, time_ns: int) -> None:
        """A tracker may give each object a frame. The stalest moving one goes."""
        links = self._parents.items()
        stamps = {name: history[-1][0] for name, (_, is_static, history) in links if not is_static}
        if time_ns - min(stamps.values(), default=time_ns) <= STALE_NS:
            raise InputError(f"there are more than {MAX_FRAMES} frames")
        del self._parents[min(stamps, key=stamps.__getitem__)]

    def _ancestors(self, frame: str, time_ns: int) -> dict[str, Array]:
        """The transform from `frame` to itself and to each frame above it."""
        found: dict[str, Array] = {}
        matrix: Array = IDENTITY
        while frame not in found:
            found[frame] = matrix
            if frame not in self._parents:
                break
            frame, is_static, history = self._parents[frame]
            index = bisect.bisect(history, time_ns, key=lambda entry: entry[0])
            early, before = history[max(index - 1, 0)]
            late, after = history[min(index, len(history) - 1)]
            if not is_static and min(abs(time_ns - early), abs(time_ns - late)) > STALE_NS:
                break
            after = np.concatenate(
                [after[:3], math.copysign(1, before[3:] @ after[3:]) * after[3:]]
            )
            share = (time_ns - early) / (late - early) if late > early else 0
            matrix = _matrix(before + share * (after - before)) @ matrix
        return found
