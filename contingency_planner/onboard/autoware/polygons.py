"""Boxes that cover a polygon closely. Its corners are complex numbers."""

import math
from typing import NamedTuple

import numpy as np

from contingency_planner.support.arrays import Points

SLACK_M = 0.15
"""A box that is on average wider than its polygon by more than this is cut in two."""
MOST_CUTS, SHORTEST_M, THINNEST_M = 10, 1.5, 0.05
MOST_SIDES = 64
"""The longest so many give the directions that are tried."""


class Box(NamedTuple):
    """`yaw` is within 45° of the polygon's own axis, so `length` may be the shorter side."""

    centre: complex
    yaw: float
    length: float
    width: float


def boxes_around(outline: Points, *, may_split: bool, cuts: int = MOST_CUTS) -> list[Box]:
    box = _least_box(outline)
    longest = max(box.length, box.width)
    area = abs((outline.conj() * np.roll(outline, -1)).imag.sum()) / 2
    is_close = box.length * box.width - area < SLACK_M * longest
    if is_close or not may_split or not cuts or longest < SHORTEST_M:
        return [box]
    along = np.exp(1j * box.yaw) * (1 if box.length >= box.width else 1j)
    halves = [_clipped(outline, box.centre, sign * along) for sign in (-1, 1)]
    return [own for half in halves for own in boxes_around(half, may_split=True, cuts=cuts - 1)]


def _least_box(outline: Points) -> Box:
    sides = np.roll(outline, -1) - outline
    sides = sides[np.argsort(-abs(sides))[:MOST_SIDES]]
    yaws = (np.append(0, np.angle(sides)) + math.pi / 4) % (math.pi / 2) - math.pi / 4
    turned = outline * np.exp(-1j * yaws)[:, None]
    lengths, widths = np.ptp(turned.real, axis=1), np.ptp(turned.imag, axis=1)
    best = int(np.argmin(np.round((lengths + THINNEST_M) * (widths + THINNEST_M), 6)))
    corner = complex(turned[best].real.min(), turned[best].imag.min())
    centre = (corner + complex(lengths[best], widths[best]) / 2) * np.exp(1j * yaws[best])
    sizes = (max(float(own[best]), THINNEST_M) for own in (lengths, widths))
    return Box(complex(centre), float(yaws[best]), *sizes)


def _clipped(outline: Points, origin: complex, inwards: complex) -> Points:
    """What lies on one side of a line."""
    depths, kept = ((outline - origin) / inwards).real, []
    for a, b, first, last in zip(
        outline, np.roll(outline, -1), depths, np.roll(depths, -1), strict=True
    ):
        kept += [a] * bool(first >= 0)
        if first * last < 0:
            kept.append(a + (b - a) * first / (first - last))
    return np.array(kept)
