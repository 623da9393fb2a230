"""Thin boxes that cover the outlines of a grid's occupied cells. Lengths are in cells.

Each outline is followed along the cells' edges, with what is occupied on its left. Douglas and
Peucker's method then cuts it into pieces that are nearly straight, and each gets a box.
"""

import math
from typing import Any

import numpy as np

from contingency_planner.jit import compiled, leaf
from contingency_planner.support.arrays import Array

X, Y, YAW, LENGTH, WIDTH = range(5)
"""The columns of boxes."""
STRAIGHT_CELLS = 1.5
"""A piece strays no further from its chord. The steps of a straight wall stray up to √2."""
SMALL_CELLS = 3
"""An outline that fits into a square of this side gets one box."""


@compiled
def outline_boxes(occupied: Any) -> Array:
    """(n, 5). The cells have a free border, whose inner corner is the origin."""
    starts, counts = np.zeros_like(occupied), np.zeros(len(occupied), np.intp)
    for row in range(1, len(occupied)):  # Every outline has a lower edge of a cell.
        own, above, below, count = starts[row], occupied[row], occupied[row - 1], 0
        for column in range(len(own)):
            own[column] = above[column] & ~below[column]
            count += own[column]
        counts[row] = count
    most = 4 * counts.sum() + 1
    boxes, corners, ends, count = (
        np.empty((most, 5)),
        np.empty((most, 2)),
        np.empty(most, np.intp),
        0,
    )
    for row, own in enumerate(starts):
        for column in range(len(own) if counts[row] else 0):
            if own[column]:
                size = _follow(occupied, starts, column, row, corners)
                count += _cut(corners[:size], ends, boxes[count:])
    return boxes[:count]


@leaf
def _follow(occupied: Any, starts: Any, first_x: int, first_y: int, corners: Array) -> int:
    """Once round, from a cell's lower left corner to the same. Returns the number of `corners`."""
    x, y, east, north, count = first_x, first_y, 1, 0, 1
    corners[0, 0], corners[0, 1] = x - 1, y - 1
    while True:
        if east == 1:
            starts[y, x] = False
        x, y, was_east, was_north = x + east, y + north, east, north
        if occupied[
            y + (north - east - 1) // 2, x + (east + north - 1) // 2
        ]:  # Ahead, on the right.
            east, north = north, -east
        elif not occupied[y + (north + east - 1) // 2, x + (east - north - 1) // 2]:
            east, north = -north, east
        is_round = x == first_x and y == first_y and east == 1
        if is_round or east != was_east or north != was_north:
            corners[count, 0], corners[count, 1] = x - 1, y - 1
            count += 1
        if is_round:
            return count


@leaf
def _cut(corners: Array, ends: Any, boxes: Array) -> int:
    """Fills `boxes` for one outline, and returns their number. `ends` is room for a stack."""
    _enclose(corners, 1.0, 0.0, boxes[0])
    if max(boxes[0, LENGTH], boxes[0, WIDTH]) <= SMALL_CELLS:
        return 1
    first, ends[0], depth, count = 0, len(corners) - 1, 1, 0
    while depth:
        last = ends[depth - 1]
        chord_x, chord_y = (
            corners[last, 0] - corners[first, 0],
            corners[last, 1] - corners[first, 1],
        )
        squared = max(chord_x**2 + chord_y**2, 1e-9)
        most, furthest = STRAIGHT_CELLS**2, -1
        for index in range(first + 1, last):
            x, y = corners[index, 0] - corners[first, 0], corners[index, 1] - corners[first, 1]
            share = min(max((x * chord_x + y * chord_y) / squared, 0.0), 1.0)
            away = (x - share * chord_x) ** 2 + (y - share * chord_y) ** 2
            if away > most:
                most, furthest = away, index
        if furthest >= 0:
            ends[depth], depth = furthest, depth + 1
            continue
        yaw = math.atan2(chord_y, chord_x)
        _enclose(corners[first : last + 1], math.cos(yaw), math.sin(yaw), boxes[count])
        boxes[count, YAW] = yaw
        first, depth, count = last, depth - 1, count + 1
    return count


@leaf
def _enclose(corners: Array, cos: float, sin: float, box: Array) -> None:
    """It is a cell wide at the least, towards what is occupied."""
    rear = right = math.inf
    front = left = -math.inf
    for index in range(len(corners)):
        x, y = corners[index, 0], corners[index, 1]
        along, aside = x * cos + y * sin, y * cos - x * sin
        rear, front = min(rear, along), max(front, along)
        right, left = min(right, aside), max(left, aside)
    left = max(left, right + 1)
    along, aside = (rear + front) / 2, (right + left) / 2
    box[X], box[Y], box[YAW] = along * cos - aside * sin, along * sin + aside * cos, 0.0
    box[LENGTH], box[WIDTH] = front - rear, left - right
