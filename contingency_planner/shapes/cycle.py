"""A node's cycle as shapes, for RViz."""

import math
import textwrap
from dataclasses import replace

import numpy as np

from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.onboard.runtime import Output
from contingency_planner.onboard.setups import FixedSetup
from contingency_planner.planning import Plan, Status
from contingency_planner.shapes import traffic
from contingency_planner.shapes.maps import signal_shapes
from contingency_planner.shapes.plans import caption, plan_shapes, tree_shapes
from contingency_planner.shapes.primitives import (
    EGO_COLOUR,
    GOAL_COLOUR,
    HUMAN_COLOUR,
    Box,
    Label,
    Line,
    Shape,
)
from contingency_planner.traffic import TrafficObservation
from contingency_planner.traffic.vehicle import size_of

ROUTE_COLOUR, ROUTE_WEIGHT = "#B5D9F2", 3.0
LABEL_LETTERS = 32
LABEL_AWAY = 42
"""Trunk widths to the ego's right."""


def cycle_shapes(output: Output) -> tuple[list[Shape], float]:
    """With a label beside the ego, and how wide to draw the trunk, in metres.

    Until there is a plan, the label says what is missing.
    """
    plan, setup = output.plan, output.setup
    if isinstance(setup, FixedSetup):
        size = next(iter(setup.scenario.bodies.values())).size
    else:
        size = size_of(setup.settings)
    drawn: list[Shape]
    if plan is None:
        x, y, yaw = output.waits_at or (0.0, 0.0, 0.0)
        drawn = [Box("ego", EGO_COLOUR, x, y, yaw, *size)] if output.waits_at else []
        lines = [f"{topic}: {text}" for topic, text in output.warnings.items()]
    else:
        x, y, _, yaw = plan.trunk.states[0, :4].tolist()
        if isinstance(setup, FixedSetup):
            drawn = plan_shapes(setup.scenario, plan)
        else:
            drawn = _traffic_shapes(output.observation, plan, size)
        lines = caption(plan, "\n").splitlines()
        if plan.status is not Status.OK and plan.reason not in plan.explanation:
            lines[-1] += f": {plan.reason}"
        lines.append(plan.explanation)
    width = 0.03 + 0.06 * size[0]
    x, y = x + LABEL_AWAY * width * math.sin(yaw), y - LABEL_AWAY * width * math.cos(yaw)
    text = "\n".join(textwrap.fill(line, LABEL_LETTERS) for line in lines)
    return [*drawn, Label("label", EGO_COLOUR, x, y, text)], width


def _traffic_shapes(seen: TrafficObservation, plan: Plan, size: tuple[float, float]) -> list[Shape]:
    """Names are few and fixed, since RViz keeps a switch for each that it has ever seen."""
    seen = replace(seen, route=getattr(plan, "route", None) or seen.route)
    *paths, trunk, fork = tree_shapes(plan)
    return [
        *_route_shapes(seen, size),
        *signal_shapes(seen),
        *traffic.body_shapes(seen, size, named=()),
        *traffic.branch_ends(plan, size),
        *(
            replace(own, name="predictions" if own.dashed else "branches")
            for own in paths
            if isinstance(own, Line)
        ),
        trunk,
        fork,
        *(
            Label("ids", HUMAN_COLOUR, own.x, own.y + own.width / 2 + size[1], own.id)
            for own in seen.agents
            if own.id in plan.likeliest.players
        ),
    ]


def _route_shapes(seen: TrafficObservation, size: tuple[float, float]) -> list[Shape]:
    """On a map it is a line, which leaves the crossings and the stop lines in view."""
    route = seen.route
    station = float(route.path.locate([seen.ego.x, seen.ego.y])[0])
    if not isinstance(route, MappedRoute):
        return traffic.route_shapes(route, station - traffic.SIGHT_M / 4, station + traffic.SIGHT_M)
    ahead = route.path.section(station, station + traffic.SIGHT_M).points
    goal = (*route.journey.goal, route.last_pose.yaw)
    return [
        Line("route", ROUTE_COLOUR, np.vstack([ahead[:-1:4], ahead[-1:]]), ROUTE_WEIGHT),
        Box("goal", GOAL_COLOUR, *goal, *size),
    ]
