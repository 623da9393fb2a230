"""Mapped roads with the ego's route on them. Each is built once, and serves many seeds."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from contingency_planner.maps.paths import Path
from contingency_planner.simulation.scenes import Ego, Roads, Route, crossroads, line, street
from contingency_planner.simulation.scenes.roads import LANE_M

STREET_M = (-400.0, 900.0)
"""Where a street begins and ends, so that traffic is on it wherever the ego can see."""
RUN_OUT_S = 8.0
"""From a finish to the goal."""


class Course(NamedTuple):
    roads: Roads
    route: Route
    start: Ego

    @classmethod
    def on(cls, roads: Roads, x: float, speed: float, goal: Sequence[float]) -> "Course":
        """From (x, 0), heading east. Put the goal so far past the finish that nobody brakes."""
        start = Ego(x=x, y=0, yaw=0, speed=speed, acceleration=0.0, steering=0.0)
        return cls(roads, roads.map().route((x, 0, 0), goal), start)


@cache
def two_way(limit: float, x: float, speed: float) -> Course:
    """Along a street with one lane each way."""
    return Course.on(street(limit, start=STREET_M[0]), x, speed, (200, 0))


@cache
def across_lanes(limit: float, speed: float, changes: int, finish_x: float) -> Course:
    """From x = 0 in the right lane of a one-way road, to a goal in its left lane."""
    roads = street(limit, lanes=changes + 1, oncoming=0, start=STREET_M[0], end=STREET_M[1])
    return Course.on(roads, 0, speed, (finish_x + RUN_OUT_S * speed, changes * LANE_M))


@cache
def through_crossroads(
    control: str, minor: tuple[str, ...], limit: float, x: float, *, turns_left: bool = False
) -> Course:
    """From the west arm, at the limit."""
    goal = (LANE_M / 2, 100) if turns_left else (100, 0)
    return Course.on(crossroads(control, limit, minor=minor), x, limit, goal)


@cache
def along(y: float) -> Path:
    """A line for scripts that runs east. Its stations are x − `STREET_M[0]`."""
    return line(*(complex(x, y) for x in STREET_M))
