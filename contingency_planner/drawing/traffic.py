"""Open traffic as shapes."""

from collections.abc import Collection

import numpy as np

from contingency_planner.drawing import shapes
from contingency_planner.drawing.shapes import Area, Box, Shape
from contingency_planner.planning import Plan
from contingency_planner.traffic import Route, TrafficObservation

SIGHT_M = 200.0
GOAL_COLOUR = "#F0E442"


def route_shapes(route: Route, start: float = 0.0, end: float = np.inf) -> list[Shape]:
    """The road that the ego may use between two stations, and its goal."""
    stations = route.path.section(start, end).stations
    stations = np.append(stations[:-1:4], stations[-1])
    right, left = (route.path.position(stations, edge) for edge in route.edges(stations))
    drawn: list[Shape] = [Area("road", shapes.ROAD_COLOUR, np.vstack([left, right[::-1]]))]
    if goal := route.goal:
        yaw = float(route.path.heading(route.path.locate([goal.x, goal.y])[0]))
        drawn.append(
            Box("goal", GOAL_COLOUR, goal.x, goal.y, yaw, min(goal.length, 10), goal.width)
        )
    return drawn


def cast_shapes(
    seen: TrafficObservation, size: tuple[float, float], named: Collection[str]
) -> list[Shape]:
    """The footprints of the ego and of the agents in sight. Only the `named` get a label."""
    ego = seen.ego
    drawn: list[Shape] = [Box("ego", shapes.EGO_COLOUR, ego.x, ego.y, ego.yaw, *size)]
    for a in seen.agents:
        if np.hypot(a.x - ego.x, a.y - ego.y) < SIGHT_M:
            label, x, y = a.id if a.id in named else "", a.x + a.age * a.vx, a.y + a.age * a.vy
            drawn.append(Box(label, shapes.HUMAN_COLOUR, x, y, a.yaw, a.length, a.width))
    return drawn


def traffic_shapes(seen: TrafficObservation, plan: Plan, size: tuple[float, float]) -> list[Shape]:
    station = float(seen.route.path.locate([seen.ego.x, seen.ego.y])[0])
    return [
        *route_shapes(seen.route, station - SIGHT_M / 4, station + SIGHT_M),
        *cast_shapes(seen, size, plan.likeliest.players),
        *shapes.tree_shapes(plan),
    ]
