"""Bodies as Shapely shapes. A pose is a row of x, y and yaw, and a place is a complex number."""

from typing import Any, TypeAlias

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from contingency_planner.support.arrays import Array

Places: TypeAlias = NDArray[Any]
Shape: TypeAlias = Any
"""A Shapely geometry, or an array of them."""

POSE = [0, 1, 3]
"""The columns of a state (x, y, speed, yaw, …) that make its pose."""
SUBSTEPS = 5
"""Poses for each step of a plan. At 0.2 s and 15 m/s they are 0.6 m apart, so bodies overlap."""
_OUTLINE = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j]) / 2


def places_of(rows: Array) -> Places:
    return rows[..., 0] + 1j * rows[..., 1]


def coordinates(places: Places) -> Array:
    return np.array(places, dtype=complex)[..., None].view(float)


def between(values: Array) -> Array:
    """(…, T, n) values with `SUBSTEPS` to a step, on straight lines."""
    shares = (np.arange(SUBSTEPS) / SUBSTEPS)[:, None]
    inner = (
        values[..., :-1, None, :]
        + shares * (values[..., 1:, :] - values[..., :-1, :])[..., None, :]
    )
    inner = inner.reshape(*values.shape[:-2], (values.shape[-2] - 1) * SUBSTEPS, values.shape[-1])
    return np.concatenate([inner, values[..., -1:, :]], axis=-2)


def swept(poses: Array) -> Array:
    """(…, T, 3) poses, with those between them."""
    if np.ptp(poses[..., 2]) > np.pi:
        poses = np.concatenate([poses[..., :2], np.unwrap(poses[..., 2:], axis=-2)], axis=-1)
    return between(poses)


def outlines(poses: Array, size: ArrayLike) -> Array:
    """(…, 5, 2): closed rings. `size` is a length and a width, or one such pair for each pose."""
    sizes = np.asarray(size)
    own = _OUTLINE.real * sizes[..., :1] + 1j * _OUTLINE.imag * sizes[..., 1:]
    return coordinates(places_of(poses)[..., None] + own * np.exp(1j * poses[..., 2:]))


def rectangles(poses: Array, size: ArrayLike) -> Shape:
    return shapely.polygons(outlines(poses, size))


def gaps(shape: Shape, poses: Array, size: ArrayLike, is_disc: ArrayLike) -> Array:
    """From `shape` to the body at each pose. Zero or less where they touch."""
    bodies = np.where(is_disc, shapely.points(poses[..., :2]), rectangles(poses, size))
    return shapely.distance(shape, bodies) - np.where(is_disc, np.max(size, axis=-1) / 2, 0.0)


def stays_within(surface: Shape, poses: Array, size: ArrayLike) -> bool:
    """One line runs round the body at each pose in turn, which is far quicker than polygons."""
    return bool(surface.covers(shapely.linestrings(outlines(poses, size).reshape(-1, 2))))


def least_gaps(
    ego: Array, size: tuple[float, float], others: Array, sizes: Array, is_disc: ArrayLike
) -> Array:
    """A lower bound on each gap, from the sides of both bodies, to spare Shapely the far ones."""
    apart = (places_of(others) - places_of(ego)) * np.exp(-1j * ego[..., 2])
    turn = np.exp(1j * (others[..., 2] - ego[..., 2]))
    cos, sin, back = abs(turn.real), abs(turn.imag), apart * turn.conj()
    own_long, own_wide = size[0] / 2, size[1] / 2
    long, wide = sizes[..., 0] / 2, sizes[..., 1] / 2
    ahead, aside = abs(apart.real) - own_long, abs(apart.imag) - own_wide
    to_rectangle = np.maximum(
        np.maximum(ahead - long * cos - wide * sin, aside - long * sin - wide * cos),
        np.maximum(
            abs(back.real) - long - own_long * cos - own_wide * sin,
            abs(back.imag) - wide - own_long * sin - own_wide * cos,
        ),
    )
    return np.where(is_disc, np.maximum(ahead, aside) - np.maximum(long, wide), to_rectangle)
