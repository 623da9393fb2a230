"""A tree of bounding boxes over a polyline, which finds the sides near a point in log time.

Side i runs from corner i to corner i + 1. The tree is an array of boxes: the root is at 1, the
children of node n are at 2n and 2n + 1, and the second half are leaves, of consecutive sides.
"""

import math

import numpy as np

from contingency_planner.jit import compiled, inlined
from contingency_planner.maps.plane import in_frame, squared_norm
from contingency_planner.support.arrays import Array, Points

SIDES_PER_LEAF = 8
WEST, SOUTH, EAST, NORTH = range(4)


def box_tree(corners: Points) -> Array:
    leaves = 1 << ((len(corners) - 2) // SIDES_PER_LEAF).bit_length()
    boxes = np.empty((2 * leaves, 4))
    _fill_boxes(corners, boxes)
    return boxes


@compiled
def _fill_boxes(corners: Points, boxes: Array) -> None:
    leaves = len(boxes) // 2
    for node in range(len(boxes) - 1, 0, -1):
        west, south, east, north = math.inf, math.inf, -math.inf, -math.inf
        if node >= leaves:
            first = (node - leaves) * SIDES_PER_LEAF
            for corner in range(first, min(first + SIDES_PER_LEAF + 1, len(corners))):
                x, y = corners[corner].real, corners[corner].imag
                west, south, east, north = min(west, x), min(south, y), max(east, x), max(north, y)
        else:
            for child in range(2 * node, 2 * node + 2):
                west, south = min(west, boxes[child, WEST]), min(south, boxes[child, SOUTH])
                east, north = max(east, boxes[child, EAST]), max(north, boxes[child, NORTH])
        boxes[node, WEST], boxes[node, SOUTH] = west, south
        boxes[node, EAST], boxes[node, NORTH] = east, north


@inlined
def nearest_side(boxes: Array, corners: Points, point: complex) -> int:
    """Depth first, into the nearer child first. Of sides that are equally near, any one."""
    leaves, nearest, least = len(boxes) // 2, 0, math.inf
    node, pending = 1, 0  # A bit for each level above, set while a sibling there is unvisited.
    while True:
        if _squared_gap(boxes, node, point) < least:
            if node < leaves:
                node, pending = 2 * node, 2 * pending + 1
                if _squared_gap(boxes, node + 1, point) < _squared_gap(boxes, node, point):
                    node += 1
                continue
            first = (node - leaves) * SIDES_PER_LEAF
            for side in range(first, min(first + SIDES_PER_LEAF, len(corners) - 1)):
                away, step = point - corners[side], corners[side + 1] - corners[side]
                share = in_frame(away, step).real / max(squared_norm(step), 1e-300)
                gap = squared_norm(away - min(max(share, 0.0), 1.0) * step)
                if gap < least:
                    nearest, least = side, gap
        if pending == 0:
            return nearest
        while pending % 2 == 0:
            node, pending = node // 2, pending // 2
        node, pending = node ^ 1, pending - 1


@inlined
def next_side_within(boxes: Array, point: complex, radius: float, side: int) -> int:
    """The first from `side` on that may be within `radius`. If none is, one past the last."""
    leaves = len(boxes) // 2
    node = leaves + side // SIDES_PER_LEAF
    while node < len(boxes):
        if _squared_gap(boxes, node, point) > radius * radius:
            node += 1
            while node % 2 == 0:
                node //= 2
            if node == 1:
                break
        elif node < leaves:
            node *= 2
        else:
            return max(side, (node - leaves) * SIDES_PER_LEAF)
    return leaves * SIDES_PER_LEAF


@inlined
def _squared_gap(boxes: Array, node: int, point: complex) -> float:
    x = max(max(boxes[node, WEST] - point.real, point.real - boxes[node, EAST]), 0.0)
    y = max(max(boxes[node, SOUTH] - point.imag, point.imag - boxes[node, NORTH]), 0.0)
    return x * x + y * y
