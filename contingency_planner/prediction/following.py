"""Where a driver is, once they have driven some distance along a way."""

import sys
from collections.abc import Sequence

import numpy as np

from contingency_planner.arrays import Array, Points
from contingency_planner.compiled import Kernel
from contingency_planner.maps import paths
from contingency_planner.maps.paths import LEAST_STRETCH, blend
from contingency_planner.prediction.lane_choice import Way

STEEPEST_DRIFT_RAD = 0.5
STRAIGHT_PER_M = 1e-3
"""Beside a path with no more curvature than this, a metre is a metre."""
MARKS = np.linspace(0, 1, 48) ** 3
"""The shares of a way at which its length is measured. The near part matters most."""
KERNEL = Kernel(__file__, "kernel/follow.h", sys.modules[__name__], paths)


def poses_along(ways: Sequence[Way], driven: Array) -> Array:
    """(ways, …, 3) x, y and yaw, after these distances (ways, …)."""
    if not KERNEL.function:
        return np.array(list(map(follow, ways, driven)))
    tables = {way.path: way.path.table for way in ways}
    ends = dict(zip(tables, np.cumsum([len(own) for own in tables.values()]).tolist(), strict=True))
    numbers = [
        (ends[way.path], len(tables[way.path]), way.path.tightest, *_shape_of(way)) for way in ways
    ]
    sizes, samples = (len(ways), driven[0].size, len(MARKS)), np.concatenate(list(tables.values()))
    return KERNEL((*driven.shape, 3), *sizes, MARKS, samples, numbers, driven)


def follow(way: Way, driven: Array) -> Array:
    covered = driven
    if way.path.tightest > STRAIGHT_PER_M:  # Inside a bend, a metre driven covers more than one.
        marks = MARKS * driven.max(initial=1e-3) / LEAST_STRETCH
        steps = np.maximum(abs(np.diff(_along(way, marks)[0])), LEAST_STRETCH * np.diff(marks))
        covered = np.interp(driven, np.append(0, steps.cumsum()), marks)
    places, yaws = _along(way, covered)
    return np.stack([places.real, places.imag, yaws], axis=-1)


def _along(way: Way, covered: Array) -> tuple[Points, Array]:
    """Places and yaws, once the way has `covered` this much of its path."""
    slope = np.clip(way.drift, -STEEPEST_DRIFT_RAD, STEEPEST_DRIFT_RAD)
    offsets, slopes = blend(way.offset, slope, way.target, way.length, covered)
    places, tangents = way.path.frame(way.station + covered)
    straightening = (way.drift - slope) * np.maximum(1 - covered / way.length, 0)
    return places + 1j * offsets * tangents, np.angle(tangents) + slopes + straightening


def _shape_of(way: Way) -> tuple[float, ...]:
    return way.station, way.offset, way.drift, way.target, way.length
