"""Roads that many scenes begin with. Traffic keeps right, and the ego comes along y = 0."""

import cmath
import math
from collections.abc import Collection

import numpy as np

from contingency_planner.simulation.scenes.roads import LANE_M, Roads
from contingency_planner.support.errors import require_known

ARMS = ("west", "south", "east", "north")
CONTROLS = ("none", "lights", "stop", "give way")
CENTRE = 0.5j * LANE_M
"""Of a crossroads."""
LINE_M, MOUTH_M, ARM_M = 9.0, 8.0, 150.0
"""From that centre: the stop lines, where the arms begin, and where they end."""


def street(
    limit: float = 10.0, *, lanes: int = 1, oncoming: int = 1, start: float = -100, end: float = 400
) -> Roads:
    """Along x. The lane `east 0` is at y = 0, and `east 1` to its left. `west 0` comes next."""
    roads = Roads()
    for number in range(lanes + oncoming):
        ends = np.array([start, end]) + 1j * LANE_M * number
        if number < lanes:
            roads.lane(f"east {number}", ends, limit=limit)
        else:
            roads.lane(f"west {number - lanes}", ends[::-1], limit=limit)
    return roads


def crossroads(
    control: str = "none", limit: float = 10.0, *, minor: Collection[str] = ("west", "east")
) -> Roads:
    """Around (0, 1.75). Each arm has lanes such as `west in`, `west out` and `west to north`.

    With `lights`, each arm has a signal of its own name. With `stop` and `give way`, the `minor`
    arms have the sign, and give way to the others.
    """
    require_known("control", control, CONTROLS)
    roads, angles = Roads(), np.linspace(0, math.pi / 2, 13)
    half, ways = LANE_M / 2, {}
    for number, arm in enumerate(ARMS):
        turn, heading = 1j**number, number * math.pi / 2
        straight = np.array([-ARM_M, -MOUTH_M, MOUTH_M]) - half * 1j
        roads.lane(f"{arm} in", CENTRE + turn * straight[:2], limit=limit)
        roads.lane(f"{arm} out", CENTRE + turn * straight[1::-1].conj(), limit=limit)
        right = -MOUTH_M * (1 + 1j) + (MOUTH_M - half) * 1j * np.exp(-1j * angles)
        left = -MOUTH_M * (1 - 1j) - (MOUTH_M + half) * 1j * np.exp(1j * angles)
        shapes = (right, -angles), (straight[1:], np.zeros(2)), (left, angles)
        ways[arm] = [f"{arm} to {ARMS[(number + step) % 4]}" for step in (1, 2, 3)]
        for name, way, (points, turns) in zip(
            ways[arm], ("right", "straight", "left"), shapes, strict=True
        ):
            roads.lane(
                name,
                CENTRE + turn * points,
                limit=limit,
                headings=heading + turns,
                turn_direction=way,
            )
    major = [name for arm in ARMS if arm not in minor for name in ways[arm]]
    for number, arm in enumerate(ARMS):
        at = CENTRE + cmath.rect(1, number * math.pi / 2) * complex(-LINE_M, -half)
        if control == "lights":
            roads.light(arm, [f"{arm} in"], at)
        elif control == "stop" and arm in minor:
            roads.stop_sign(f"{arm} in", at)
        if control in ("stop", "give way") and arm in minor and major:
            roads.give_way(ways[arm], major, at)
    return roads
