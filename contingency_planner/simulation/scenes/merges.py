"""Roads on which two lanes become one. Traffic keeps right, and the ego comes along y = 0."""

import math

import numpy as np

from contingency_planner.simulation.scenes.layouts import ARM_M, ARMS, CENTRE
from contingency_planner.simulation.scenes.roads import LANE_M, Roads
from contingency_planner.support.arrays import Array, Points

RING_M, ENTRY_M = 14.0, 12.0
"""The radii of a roundabout's lane, and of the bends into it and out of it."""
RAMP_M, MOTORWAY_M = 60.0, 400.0
"""The length of a ramp, and how far the motorway reaches beyond each end of the merge."""
TAPER_M = 12.0
"""Over which a street narrows."""
SHARES = np.linspace(0, 1, 13)
"""Where a bend has its points."""


def roundabout(limit: float = 8.0) -> Roads:
    """Around (0, 1.75). Those who enter give way.

    Each arm has lanes such as `west in`, `west entry`, `west exit` and `west out`. The ring runs
    through `past west`, `west to south`, `past south` and so on.
    """
    roads, half = Roads(), LANE_M / 2
    joint = math.asin((ENTRY_M + half) / (RING_M + ENTRY_M))  # On the ring, from the arm's axis.
    mouth = complex(-(RING_M + ENTRY_M) * math.cos(joint), -half)
    turns = (math.pi / 2 - joint) * SHARES
    entry = mouth + 1j * ENTRY_M * (np.exp(-1j * turns) - 1)
    approach = np.array([complex(-ARM_M, -half), mouth])
    for number, arm in enumerate(ARMS):
        shapes = {
            f"{arm} in": (approach, np.zeros(2)),
            f"{arm} entry": (entry, -turns),
            f"{arm} exit": (entry[::-1].conj(), math.pi + turns[::-1]),
            f"{arm} out": (approach[::-1].conj(), np.full(2, math.pi)),
            f"past {arm}": _ring(-joint, joint),
            f"{arm} to {ARMS[(number + 1) % 4]}": _ring(joint, math.pi / 2 - joint),
        }
        turn, heading = 1j**number, number * math.pi / 2
        for name, (points, headings) in shapes.items():
            roads.lane(name, CENTRE + turn * points, limit=limit, headings=heading + headings)
        roads.give_way([f"{arm} entry"], [f"past {arm}"], CENTRE + turn * entry[len(entry) // 3])
    return roads


def _ring(start: float, end: float) -> tuple[Points, Array]:
    """Points and headings between two angles, anticlockwise from the west."""
    angles = start + (end - start) * SHARES
    return -RING_M * np.exp(1j * angles), angles - math.pi / 2


def on_ramp(limit: float = 20.0, length: float = 200.0) -> Roads:
    """`ramp` leads into `acceleration lane`, which runs from x = 0 to `length` and ends.

    To its left, the motorway has the lanes `before`, `beside` and `after`.
    """
    roads, ends = Roads(), np.array([-MOTORWAY_M, 0, length, length + MOTORWAY_M])
    for number, name in enumerate(("before", "beside", "after")):
        roads.lane(name, ends[number : number + 2] + 1j * LANE_M, limit=limit)
    back = SHARES[::-1]
    ramp = -RAMP_M * back - 1j * LANE_M * back**2
    roads.lane("ramp", ramp, limit=limit, headings=np.arctan(2 * LANE_M * back / RAMP_M))
    roads.lane("acceleration lane", ends[1:3], limit=limit)
    return roads


def narrows(limit: float = 8.0, length: float = 15.0) -> Roads:
    """A street that is one lane wide from x = 0 to `length`. Neither side has priority.

    Eastwards its lanes are `east in`, `east entry`, `narrows`, `east exit` and `east out`.
    Westwards likewise, where `narrows` is driven backwards and is left out of a path.
    """
    roads, middle = Roads(), CENTRE + length / 2
    roads.lane("narrows", [CENTRE, CENTRE + length], limit=limit, one_way="no")
    aside = LANE_M / 4 * (1 + np.cos(math.pi * SHARES))
    entry = TAPER_M * (SHARES - 1) - length / 2 - 1j * aside
    approach = np.array([entry[0] - ARM_M, entry[0]])
    for way, turn in (("east", 1), ("west", -1)):
        shapes = {"in": approach, "entry": entry}
        shapes |= {"exit": -entry[::-1].conj(), "out": -approach[::-1].conj()}
        for name, points in shapes.items():
            headings = np.full(len(points), np.angle(turn))
            roads.lane(f"{way} {name}", middle + turn * points, limit=limit, headings=headings)
    return roads
