"""What a map is made of, whatever its format."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import numpy as np

from contingency_planner.maps.areas import Area
from contingency_planner.maps.paths import arc_lengths
from contingency_planner.support.arrays import Array

SIDES = ("left", "right")
OPPOSITE = {"left": "right", "right": "left"}
RED, YELLOW, GREEN, GREEN_YIELD, OFF, UNKNOWN = SIGNAL_STATES = (
    "red",
    "yellow",
    "green",
    "green_yield",
    "off",
    "unknown",
)
TURNS = ("left", "right", "straight")
MINOR, UNRANKED, MAJOR = range(-1, 2)
BETWEEN_POINTS_M = 1.0
"""Of a centre line that is drawn between two bounds."""
MOST_POINTS = 20_000


class Rule(Enum):
    SIGNAL = "signal"
    STOP = "stop sign"
    GIVE_WAY = "give way"


class StopLine(NamedTuple):
    """Across a lane, level with `place` (x, y). It holds on the way `towards` these successors.

    With none named, it holds for all.
    """

    rule: Rule
    place: tuple[float, float]
    signal: str = ""
    towards: Collection[str] = ()


class Neighbour(NamedTuple):
    name: str
    same_way: bool
    may_cross: bool


@dataclass(eq=False, kw_only=True)
class RoadLane:
    """`centre`, `left` and `right` are lines (n, 2) in the direction of travel.

    Attributes:
        is_shoulder: Whether a car may pull over onto it, although it is not for cars to drive on.
        junction: The name of the junction that it is in, or "" for none. None if the format does
            not say.
        gives_way_to: The lanes and crossings that have the right of way over it.
        rank: Settles the right of way that is not listed: `MINOR`, `UNRANKED` or `MAJOR`.
        road: What the format calls the road that it is a lane of.
        turn: One of `TURNS`, if the format says which arrow of a signal is for it.
        heights: (n,) of `centre`, if the format has them.
    """

    centre: Array
    left: Array
    right: Array
    successors: list[str] = field(default_factory=list)
    neighbours: dict[str, Neighbour] = field(default_factory=dict)
    speed_limit: float = math.inf
    is_for_cars: bool = True
    is_shoulder: bool = False
    junction: str | None = None
    lines: list[StopLine] = field(default_factory=list)
    detection_areas: list[Area] = field(default_factory=list)
    no_stopping_areas: list[Area] = field(default_factory=list)
    gives_way_to: set[str] = field(default_factory=set)
    rank: int = UNRANKED
    road: str = ""
    turn: str = ""
    heights: Array | None = None

    @property
    def outline(self) -> Array:
        return np.vstack([self.left, self.right[::-1]])

    def bound(self, side: str) -> Array:
        return self.left if side == "left" else self.right


@dataclass(eq=False)
class Footway:
    """A pavement or a crossing. Walkers go first on one that `has_priority`, from every lane."""

    centre: Array
    width: float
    signal: str = ""
    has_priority: bool = False


class ParkingSpace(NamedTuple):
    """`outline` is (n, 2). A car stands in it facing along `yaw`, or against that."""

    outline: Array
    yaw: float


@dataclass(eq=False)
class Parts:
    """
    Attributes:
        paved: Outlines (n, 2) of road surface beside the lanes, such as a junction's.
        parking_lots: Outlines (n, 2) of ground on which a car may manoeuvre and park.
        keeps_left: None if the format does not say.
        unread: In words, each thing in the file that is not understood or not obeyed.
    """

    lanes: dict[str, RoadLane] = field(default_factory=dict)
    crossings: dict[str, Footway] = field(default_factory=dict)
    pavements: dict[str, Footway] = field(default_factory=dict)
    paved: list[Array] = field(default_factory=list)
    parking_lots: list[Array] = field(default_factory=list)
    parking_spaces: list[ParkingSpace] = field(default_factory=list)
    keeps_left: bool | None = None
    unread: list[str] = field(default_factory=list)

    def close(self, names: Iterable[str], what: str) -> None:
        """Keeps cars off these lanes, since `what` holds on them and cannot be read."""
        lanes = [self.lanes[name] for name in names if name in self.lanes]
        for lane in lanes:
            lane.is_for_cars = lane.is_shoulder = False
        self.unread.append(f"{what}, whose lanes are closed to cars" if lanes else what)


def between(left: Array, right: Array) -> tuple[Array, float]:
    """The line midway between two bounds, and their mean distance."""
    lengths = arc_lengths(left), arc_lengths(right)
    count = math.ceil(max(own[-1] for own in lengths) / BETWEEN_POINTS_M)
    shares = np.linspace(0, 1, min(count, MOST_POINTS) + 2)
    first, second = (
        np.column_stack([np.interp(shares * own[-1], own, axis) for axis in bound.T])
        for bound, own in zip((left, right), lengths, strict=True)
    )
    return (first + second) / 2, float(np.hypot(*(first - second).T).mean())


def end_of(line: Array, index: int = -1) -> tuple[float, float]:
    return float(line[index, 0]), float(line[index, 1])
