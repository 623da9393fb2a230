"""Open traffic as shapes."""

import math
from collections.abc import Collection

import numpy as np

from contingency_planner.planning import Plan
from contingency_planner.shapes.primitives import (
    EGO_COLOUR,
    GOAL_COLOUR,
    HUMAN_COLOUR,
    ROAD_COLOUR,
    Area,
    Box,
    Line,
    Shape,
    hypothesis_colour,
)
from contingency_planner.traffic import Goal, Route, TrafficObservation

SIGHT_M = 200.0
GOAL_PIECE_M = 5.0
OUTLINE, OUTLINE_WEIGHT = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j]) / 2, 0.6


def route_shapes(route: Route, start: float = 0.0, end: float = np.inf) -> list[Shape]:
    """The road that the ego may use between two stations, and its goal."""
    stations = route.path.section(start, end).stations
    stations = np.append(stations[:-1:4], stations[-1])
    right, left = (route.path.position(stations, edge) for edge in route.edges(stations))
    drawn: list[Shape] = [Area("road", ROAD_COLOUR, np.vstack([left, right[::-1]]))]
    return drawn + (_goal_boxes(route, route.goal) if route.goal else [])


def _goal_boxes(route: Route, goal: Goal) -> list[Shape]:
    """In pieces, so that a long one follows the road."""
    middle, offset = route.path.locate([goal.x, goal.y])
    length = min(goal.length, 2 * route.length)
    count = max(math.ceil(length / GOAL_PIECE_M), 1)
    stations = middle + length * ((np.arange(count) + 0.5) / count - 0.5)
    places = route.path.position(stations, np.full(count, offset))
    poses = np.column_stack([places, route.path.heading(stations)]).tolist()
    return [Box("goal", GOAL_COLOUR, x, y, yaw, length / count, goal.width) for x, y, yaw in poses]


def body_shapes(
    seen: TrafficObservation, size: tuple[float, float], named: Collection[str]
) -> list[Shape]:
    """The footprints of the ego and of the agents in sight. Only the `named` get a label."""
    ego = seen.ego
    drawn: list[Shape] = [Box("ego", EGO_COLOUR, ego.x, ego.y, ego.yaw, *size)]
    for a in seen.agents:
        if np.hypot(a.x - ego.x, a.y - ego.y) < SIGHT_M:
            label, x, y = a.id if a.id in named else "", a.x + a.age * a.vx, a.y + a.age * a.vy
            drawn.append(Box(label, HUMAN_COLOUR, x, y, a.yaw, a.length, a.width))
    return drawn


def branch_ends(plan: Plan, size: tuple[float, float]) -> list[Shape]:
    """The ego's outline at the end of each, since those that differ in speed lie on one line."""
    outline, drawn = OUTLINE.real * size[0] + 1j * OUTLINE.imag * size[1], list[Shape]()
    for index, branch in enumerate(plan.branches if len(plan.branches) > 1 else ()):
        x, y, _, yaw = branch.players[plan.ego].states[-1, :4]
        placed = complex(x, y) + outline * np.exp(1j * yaw)
        points = np.column_stack([placed.real, placed.imag])
        drawn.append(Line("branch ends", hypothesis_colour(index), points, OUTLINE_WEIGHT))
    return drawn
