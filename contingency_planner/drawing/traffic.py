"""Open traffic as shapes."""

import math
import textwrap
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from contingency_planner.drawing import shapes
from contingency_planner.drawing.maps import signal_shapes
from contingency_planner.drawing.shapes import GOAL_COLOUR, Area, Box, Label, Line, Shape
from contingency_planner.onboard.pilot import Output
from contingency_planner.onboard.setups import FixedSetup
from contingency_planner.planning import Plan
from contingency_planner.traffic import Goal, Route, TrafficObservation

SIGHT_M = 200.0
GOAL_PIECE_M = 5.0
OUTLINE, OUTLINE_WEIGHT = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j]) / 2, 0.6
LABEL_LETTERS = 32
LABEL_AWAY = 42
"""Trunk widths to the ego's right."""


def route_shapes(route: Route, start: float = 0.0, end: float = np.inf) -> list[Shape]:
    """The road that the ego may use between two stations, and its goal."""
    stations = route.path.section(start, end).stations
    stations = np.append(stations[:-1:4], stations[-1])
    right, left = (route.path.position(stations, edge) for edge in route.edges(stations))
    drawn: list[Shape] = [Area("road", shapes.ROAD_COLOUR, np.vstack([left, right[::-1]]))]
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
    seen = replace(seen, route=getattr(plan, "route", None) or seen.route)
    station = float(seen.route.path.locate([seen.ego.x, seen.ego.y])[0])
    return [
        *route_shapes(seen.route, station - SIGHT_M / 4, station + SIGHT_M),
        *signal_shapes(seen),
        *cast_shapes(seen, size, plan.likeliest.players),
        *branch_ends(plan, size),
        *shapes.tree_shapes(plan),
    ]


def branch_ends(plan: Plan, size: tuple[float, float]) -> list[Shape]:
    """The ego's outline at the end of each, since those that differ in speed lie on one line."""
    outline, drawn = OUTLINE.real * size[0] + 1j * OUTLINE.imag * size[1], list[Shape]()
    for index, branch in enumerate(plan.branches if len(plan.branches) > 1 else ()):
        x, y, _, yaw = branch.players[plan.ego].states[-1, :4]
        placed = complex(x, y) + outline * np.exp(1j * yaw)
        points = np.column_stack([placed.real, placed.imag])
        drawn.append(Line("branch ends", shapes.hypothesis_colour(index), points, OUTLINE_WEIGHT))
    return drawn


def output_shapes(output: Output) -> tuple[list[Shape], float]:
    """A node's cycle with a label beside the ego, and how wide to draw the trunk, in metres."""
    plan, setup = output.plan, output.setup
    assert plan is not None
    if isinstance(setup, FixedSetup):
        drawn = shapes.plan_shapes(setup.scenario, plan)
        length = setup.scenario.bodies[plan.ego].size[0]
    else:
        length = setup.settings["vehicle.length"]
        drawn = traffic_shapes(output.observation, plan, (length, setup.settings["vehicle.width"]))
    x, y, _, yaw = plan.trunk.states[0, :4].tolist()
    width = 0.03 + 0.06 * length
    x, y = x + LABEL_AWAY * width * math.sin(yaw), y - LABEL_AWAY * width * math.cos(yaw)
    text = "\n".join([shapes.caption(plan, "\n"), textwrap.fill(plan.explanation, LABEL_LETTERS)])
    return [*drawn, Label("label", shapes.EGO_COLOUR, x, y, text)], width
