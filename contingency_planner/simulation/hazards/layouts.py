"""The roads of the hazards that need no map. They run along x."""

from functools import lru_cache

import numpy as np

from contingency_planner.traffic import Ego, Route

LANE_M = 3.5
EDGE_M = LANE_M / 2
KPH = 1 / 3.6
BEHIND_M, AHEAD_M = 50.0, 450.0
"""How far a straight road reaches from the ego's start."""


@lru_cache(maxsize=32)
def straight(limit: float, oncoming_left: float = 0.0) -> Route:
    return Route([[-BEHIND_M, 0], [AHEAD_M, 0]], speed_limits=limit, oncoming_left=oncoming_left)


@lru_cache(maxsize=4)
def left_turn(limit: float, at_x: float, radius: float) -> Route:
    arc = at_x + radius * (1j - 1j * np.exp(1j * np.linspace(0, np.pi / 2, 30)))
    points = np.column_stack([arc.real, arc.imag])
    return Route([[-BEHIND_M, 0], *points, [at_x + radius, AHEAD_M]], speed_limits=limit)


def turn_crosses(radius: float, y: float) -> tuple[float, float]:
    """Where a `left_turn` reaches `y`: the length of its arc, and its x from the arc's start."""
    angle = float(np.arccos(1 - y / radius))
    return radius * angle, radius * float(np.sin(angle))


def at_speed(speed: float, y: float = 0.0) -> Ego:
    return Ego(x=0, y=y, yaw=0, speed=speed, acceleration=0.0, steering=0.0)
