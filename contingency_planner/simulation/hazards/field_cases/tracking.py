"""Following a route: corners, tight turns and the last metres to a goal."""

import cmath
import math
from dataclasses import replace
from functools import cache

import numpy as np

from contingency_planner.maps.paths import Path
from contingency_planner.simulation.hazards.field_cases import checks
from contingency_planner.simulation.hazards.field_cases.checks import EGO_M
from contingency_planner.simulation.hazards.field_cases.places import (
    LIMIT_MPS,
    eastwards,
    ego_at,
)
from contingency_planner.simulation.scenes import (
    Actor,
    Leg,
    Moment,
    Route,
    Scene,
    Script,
    line,
)
from contingency_planner.support.arrays import Points
from contingency_planner.traffic import Goal

CORNER_X = 20.0
HALF_ROAD_M = 3.0
"""At the sharp corner. The default car cannot get round it within one lane."""
TURNING_M, SWING_M, TURNING_MPS = 3.8, 0.8, 1.5
"""A script takes that corner on this radius, from so far to the outside, at this speed."""
STALLED_S = 1.0


def sharp_corner(random: np.random.Generator) -> Scene:
    """The route is two straight lines, with a corner of 100 to 115° to either side."""
    turn = math.radians(random.choice([-1, 1]) * random.choice([100, 105, 110, 115]))
    route, path = _cornered(turn)

    def speed(now: Moment) -> float:
        room = max(abs(now.place - CORNER_X) - 6, 0)
        return min(math.sqrt(TURNING_MPS**2 + 4 * room), 8)

    return Scene(
        route=route,
        start=ego_at(0, random.uniform(5, 7)),
        is_through=lambda ego: abs(ego.y) > 15,
        seconds=24,
        script=Script(Leg(path, speed)),
    )


@cache
def _cornered(turn: float) -> tuple[Route, Path]:
    """The route, and the script's way round it."""
    onward, inside = cmath.rect(1, turn), math.copysign(1, turn) * 1j
    end = CORNER_X + 80 * onward
    points = [[-20.0, 0.0], [CORNER_X, 0.0], [end.real, end.imag]]
    inset = TURNING_M - SWING_M
    centre = CORNER_X - inset * math.tan(abs(turn) / 2) + inset * inside
    arc = centre - TURNING_M * inside * np.exp(1j * np.linspace(0, turn, 20))
    return (
        Route(points, left=HALF_ROAD_M, right=HALF_ROAD_M, speed_limits=8),
        line(0, arc[0] - 6, *arc, CORNER_X + 15 * onward, end),
    )


def tight_turn(random: np.random.Generator) -> Scene:
    """A late controller takes a narrow right angle, past a car that waits in the next lane."""
    side, radius = int(random.choice([-1, 1])), float(random.choice([5, 6, 7]))
    exit_x = CORNER_X + radius
    beside = complex(exit_x - side * 2.7, side * (radius + random.uniform(2, 5)))
    cutting = line(*_bend(exit_x, side, radius + 1.5))

    def speed(now: Moment) -> float:
        is_turning = now.ego.x > CORNER_X - 10 and abs(now.ego.y) < radius
        return 4.2 if is_turning else LIMIT_MPS

    return Scene(
        route=_narrow_turn(side, radius),
        start=ego_at(0, random.uniform(6, 8)),
        actors=[Actor("car", "car", beside, yaw=-side * math.pi / 2)],
        finish=CORNER_X + radius * math.pi / 2 + 15,
        seconds=16,
        is_controlled=True,
        settings={"vehicle.delay": float(random.choice([0.3, 0.4]))},
        script=Script(Leg(cutting, speed)),
    )


def _bend(exit_x: float, side: int, radius: float) -> Points:
    angles = np.linspace(0, math.pi / 2, 20)
    arc = exit_x - radius * (1 - np.sin(angles)) + 1j * side * radius * (1 - np.cos(angles))
    return np.array([-20, *arc, complex(exit_x, side * 80)])


@cache
def _narrow_turn(side: int, radius: float) -> Route:
    bend = _bend(CORNER_X + radius, side, radius)
    return Route(np.column_stack([bend.real, bend.imag]), lane_width=3.0, speed_limits=LIMIT_MPS)


def near_goal(random: np.random.Generator) -> Scene:
    """The ego stands 7 to 11 m before its goal. At first its pose is shown unchanged."""
    goal_x, start = float(random.integers(7, 12)), ego_at(0, 0)
    return Scene(
        route=Route([[-20, 0], [100, 0]], speed_limits=LIMIT_MPS, goal=Goal(goal_x, 0)),
        start=start,
        distortion=lambda seen: replace(seen, ego=start) if seen.time < STALLED_S else seen,
        is_through=lambda ego: abs(ego.x - goal_x) < 1 and ego.speed < 0.5,
        seconds=12,
        check=checks.is_steady(STALLED_S),
        script=Script(Leg(eastwards(), LIMIT_MPS, goal_x + EGO_M / 2)),
    )
