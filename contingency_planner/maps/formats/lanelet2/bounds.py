"""A lanelet's bounds, each of which is one way or several that meet end to end."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from contingency_planner.maps.formats.lanelet2.osm import YES, Way
from contingency_planner.maps.parts import OPPOSITE, SIDES, end_of
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError

CROSSABLE = {"dashed": SIDES, "dashed_solid": ("left",), "solid_dashed": ("right",)}
"""By a line's subtype, the sides of it from which it may be crossed."""


class Bound(NamedTuple):
    """Each of its `ways` begins where the one before it ends."""

    ways: Sequence[Way]

    @property
    def nodes(self) -> list[str]:
        return [self.ways[0].nodes[0], *(node for way in self.ways for node in way.nodes[1:])]

    @property
    def points(self) -> Array:
        return np.vstack([self.ways[0].points[:1], *(way.points[1:] for way in self.ways)])

    @property
    def key(self) -> tuple[tuple[str, bool], ...]:
        """Equal for bounds that run along the same ways in the same direction."""
        return tuple((way.name, way.is_reversed) for way in self.ways)

    def reversed(self) -> "Bound":
        return Bound([way.reversed() for way in reversed(self.ways)])

    def may_cross(self, towards: str) -> bool:
        """A lane change may be made anywhere along a lane, so every way must allow it."""
        return all(_may_cross(way, towards) for way in self.ways)


def joined(ways: Sequence[Way]) -> Bound:
    """The ways may be listed in any order, and drawn in either direction."""
    if len(ways) == 1:
        return Bound(ways)
    leaving = defaultdict(list)
    for way in ways:
        for own in (way, way.reversed()):
            leaving[end_of(own.points, 0)].append(own)
    chain = next((list(own) for own in leaving.values() if len(own) == 1), [])
    while chain and len(met := leaving[end_of(chain[-1].points)]) == 2:
        chain.append(met[1] if met[0].name == chain[-1].name else met[0])
    if len(chain) != len(ways):
        names = ", ".join(way.name for way in ways)
        raise InputError(f"the ways {names[:80]} do not meet end to end in one line")
    return Bound(chain)


def aligned(left: Bound, right: Bound) -> tuple[Bound, Bound]:
    """Both in the direction of travel, which is the one that has `left` on its left."""
    ours, theirs = left.points[[0, -1]], right.points[[0, -1]]
    if np.hypot(*(ours - theirs).T).sum() > np.hypot(*(ours - theirs[::-1]).T).sum():
        right = right.reversed()
    ring = (np.vstack([right.points, left.points[::-1]]) - ours[0]) @ [1, 1j]
    is_anticlockwise = (ring.conj() * np.roll(ring, -1)).imag.sum() >= 0
    return (left, right) if is_anticlockwise else (left.reversed(), right.reversed())


def _may_cross(way: Way, towards: str) -> bool:
    """A way's tags speak of its sides as it is drawn."""
    towards = OPPOSITE[towards] if way.is_reversed else towards
    for key in (f"lane_change:{towards}", "lane_change"):
        if key in way.tags:
            return way.tags[key].lower() in YES
    is_line = way.tags.get("type", "").startswith("line_")
    return is_line and OPPOSITE[towards] in CROSSABLE.get(way.tags.get("subtype", ""), ())
