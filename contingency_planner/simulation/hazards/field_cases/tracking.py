"""Following a route: corners, tight turns and the last metres to a goal."""

import cmath
import math
from dataclasses import replace
from functools import cache

import numpy as np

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
    Route,
    Scene,
    Script,
)

CORNER_X = 20.0
STALLED_S = 1.0


def sharp_corner(random: np.random.Generator) -> Scene:
    """The route is two straight lines, with a corner of 100 to 120° to either side."""
    turn = math.radians(random.choice([-1, 1]) * random.choice([100, 105, 110, 115, 120]))
    route, onward = _cornered(turn), cmath.rect(1, turn)
    slowly = Leg(route.path, lambda now: max(abs(now.place - CORNER_X) - 3, 0) ** 0.5 * 2 + 1.5)
    return Scene(
        route=route,
        start=ego_at(0, random.uniform(5, 7)),
        is_through=lambda ego: (
            ((complex(ego.x, ego.y) - CORNER_X) / onward).real > 15 and abs(ego.y) > 10
        ),
        seconds=24,
        script=Script(slowly),
    )


@cache
def _cornered(turn: float) -> Route:
    end = CORNER_X + cmath.rect(80, turn)
    return Route([[-20, 0], [CORNER_X, 0], [end.real, end.imag]], speed_limits=8)


def tight_turn(random: np.random.Generator) -> Scene:
    """A late controller takes a narrow right angle, past a car that waits in the next lane."""
    side, radius = int(random.choice([-1, 1])), float(random.choice([6, 7, 8]))
    route = _bent(side, radius)
    beside = complex(CORNER_X + radius - side * 2.7, side * (radius + random.uniform(2, 5)))
    return Scene(
        route=route,
        start=ego_at(0, random.uniform(6, 8)),
        actors=[Actor("car", "car", beside, yaw=-side * math.pi / 2)],
        finish=CORNER_X + radius * math.pi / 2 + 15,
        seconds=22,
        is_controlled=True,
        settings={"vehicle.delay": float(random.choice([0.2, 0.3, 0.4]))},
        script=Script(
            Leg(
                route.path,
                lambda now: 3.0 if now.ego.x > 10 and abs(now.ego.y) < radius + 3 else 8.0,
            )
        ),
    )


@cache
def _bent(side: int, radius: float) -> Route:
    angles = np.linspace(0, math.pi / 2, 20)
    arc = np.column_stack(
        [CORNER_X + radius * np.sin(angles), side * radius * (1 - np.cos(angles))]
    )
    points = [[-20, 0], *arc, [CORNER_X + radius, side * 80]]
    return Route(points, lane_width=3.0, speed_limits=LIMIT_MPS)


def near_goal(random: np.random.Generator) -> Scene:
    """The ego stands 7 to 11 m before its goal. At first its pose is shown unchanged."""
    goal_x, start = float(random.integers(7, 12)), ego_at(0, 0)
    return Scene(
        route=Route([[-20, 0], [goal_x, 0]], speed_limits=LIMIT_MPS),
        start=start,
        distortion=lambda seen: replace(seen, ego=start) if seen.time < STALLED_S else seen,
        is_through=lambda ego: abs(ego.x - goal_x) < 1 and ego.speed < 0.5,
        seconds=12,
        check=checks.is_steady,
        script=Script(Leg(eastwards(), LIMIT_MPS, goal_x + EGO_M / 2)),
    )
