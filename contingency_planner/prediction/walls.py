"""The occupied cells of a grid as boxes, which are then obstacles like any other."""

import cmath
import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from contingency_planner.environment.grids import EVEN, Grid
from contingency_planner.jit import compiled, rehearsal
from contingency_planner.prediction.outlines import LENGTH, YAW, X, Y, outline_boxes
from contingency_planner.prediction.tracker import Tracks
from contingency_planner.support.arrays import Array, Points

NAME = "the grid at"
"""A box's id is this and its place."""
SAME_BODY_M, TRAIL_S = 0.3, 0.2
"""Cells so near to an agent, or to where it was so long ago, are that agent."""


class Walls(NamedTuple):
    """n boxes. `sizes` (n, 2) are lengths and widths."""

    places: Points
    yaws: Array
    sizes: Array


def find_walls(grid: Grid, tracks: Tracks, ego: Array, scale: float) -> Walls:
    """`ego` is a box. The cells under it are its own."""
    corner, yaw = complex(*grid.origin[:2]), grid.origin[2]
    bodies, axis = (
        np.vstack([bodies_of(tracks, grid, scale), ego]),
        cmath.rect(grid.resolution, yaw),
    )
    local = (bodies[:, X] + 1j * bodies[:, Y] - corner) / axis
    bodies[:, X], bodies[:, Y], bodies[:, YAW] = local.real, local.imag, bodies[:, YAW] - yaw
    bodies[:, LENGTH:] /= grid.resolution
    boxes = outline_boxes(_occupied(grid.cells, bodies))
    places = corner + axis * (boxes[:, X] + 1j * boxes[:, Y])
    return Walls(places, boxes[:, YAW] + yaw, grid.resolution * boxes[:, LENGTH:])


def bodies_of(tracks: Tracks, grid: Grid, scale: float) -> Array:
    """(n, 5) boxes round the agents as the grid saw them, with a margin."""
    count = len(tracks.reports)
    velocities = tracks.velocities[:count]
    places = tracks.places[:count] + velocities * (tracks.ages[:count] - grid.age - TRAIL_S / 2)
    sizes = tracks.sizes[:count] + 2 * SAME_BODY_M * scale + grid.resolution
    sizes[:, 0] += abs(velocities) * TRAIL_S
    return np.column_stack([places.real, places.imag, tracks.yaws[:count], sizes])


def with_walls(tracks: Tracks, walls: Walls) -> Tracks:
    (places, yaws, sizes), count = walls, len(walls.places)
    added = {
        "is_reported": np.zeros(count, bool),
        "keys": -2 - np.arange(count),
        "on_foot": np.zeros(count, bool),
        "places": places,
        "yaws": yaws,
        "sizes": sizes,
        "is_confirmed": np.ones(count, bool),
    } | dict.fromkeys(
        ("velocities", "accelerations", "brakings", "turn_rates", "slips", "ages"), np.zeros(count)
    )
    names = [f"{NAME} ({own.real:.1f}, {own.imag:.1f})" for own in places.tolist()]
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(tracks, name), own]) for name, own in added.items()
    }
    return replace(
        tracks, ids=[*tracks.ids, *names], kinds=[*tracks.kinds, *["obstacle"] * count], **arrays
    )


@compiled
def _occupied(cells: Any, bodies: Array) -> Any:
    """With a free border, and without the cells in `bodies`, whose lengths are in cells."""
    rows, columns = cells.shape
    occupied = np.zeros((rows + 2, columns + 2), np.bool_)
    for row in range(rows):
        given, own = cells[row], occupied[row + 1, 1:]
        for column in range(columns):
            own[column] = given[column] > EVEN
    for x, y, yaw, length, width in bodies:
        cos, sin = math.cos(yaw), math.sin(yaw)
        wide, high = length * abs(cos) + width * abs(sin), length * abs(sin) + width * abs(cos)
        for row in range(max(int(y - high / 2), 0), min(int(y + high / 2) + 1, rows)):
            for column in range(max(int(x - wide / 2), 0), min(int(x + wide / 2) + 1, columns)):
                dx, dy = column + 0.5 - x, row + 0.5 - y
                if abs(dx * cos + dy * sin) < length / 2 and abs(dy * cos - dx * sin) < width / 2:
                    occupied[row + 1, column + 1] = False
    return occupied


@rehearsal
def _rehearse() -> None:
    outline_boxes(_occupied(Grid([[0]], (0, 0, 0), 1).cells, np.zeros((1, 5))))
