"""The kinds of shape, and their colours."""

from dataclasses import dataclass
from typing import TypeAlias

from contingency_planner.support.arrays import Array

# Okabe and Ito's palette, which colour-blind people can tell apart.
HYPOTHESIS_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
EGO_COLOUR, HUMAN_COLOUR, ROAD_COLOUR = "#000000", "#808080", "#EEEEEE"
GOAL_COLOUR, CONTACT_COLOUR = "#F0E442", "#D50000"


@dataclass(frozen=True, eq=False)
class Line:
    """`points` (n, 2). A `weight` of 1 is as wide as the trunk."""

    name: str
    colour: str
    points: Array
    weight: float = 1.0
    dashed: bool = False


@dataclass(frozen=True)
class Box:
    """A rectangle around (x, y), with its length along `yaw`."""

    name: str
    colour: str
    x: float
    y: float
    yaw: float
    length: float
    width: float


@dataclass(frozen=True)
class Dot:
    name: str
    colour: str
    x: float
    y: float


@dataclass(frozen=True, eq=False)
class Area:
    """A piece of road. `points` (2n, 2) go up its left edge and back down its right one."""

    name: str
    colour: str
    points: Array


@dataclass(frozen=True)
class Label:
    name: str
    colour: str
    x: float
    y: float
    text: str


Shape: TypeAlias = Line | Box | Dot | Area | Label


def hypothesis_colour(index: int) -> str:
    return HYPOTHESIS_COLOURS[index % len(HYPOTHESIS_COLOURS)]
