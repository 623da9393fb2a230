"""A plan as plain shapes, from which both pictures and RViz markers are made."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from contingency_planner.arrays import Array
from contingency_planner.driving import Scenario
from contingency_planner.planning import Plan

# Okabe and Ito's palette, which colour-blind people can tell apart.
HYPOTHESIS_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
EGO_COLOUR, HUMAN_COLOUR, ROAD_COLOUR = "#000000", "#808080", "#EEEEEE"
GOAL_COLOUR, CONTACT_COLOUR = "#F0E442", "#D50000"


@dataclass(frozen=True, eq=False)
class Line:
    """`points` (n, 2). A `weight` of 1 is as wide as the trunk."""

    name: str
    colour: str
    points: Array
    weight: float = 1.0
    dashed: bool = False


@dataclass(frozen=True)
class Box:
    """A rectangle around (x, y), with its length along `yaw`."""

    name: str
    colour: str
    x: float
    y: float
    yaw: float
    length: float
    width: float


@dataclass(frozen=True)
class Dot:
    name: str
    colour: str
    x: float
    y: float


@dataclass(frozen=True, eq=False)
class Area:
    """A piece of road. `points` (2n, 2) go up its left edge and back down its right one."""

    name: str
    colour: str
    points: Array


@dataclass(frozen=True)
class Label:
    name: str
    colour: str
    x: float
    y: float
    text: str


Shape: TypeAlias = Line | Box | Dot | Area | Label


def hypothesis_colour(index: int) -> str:
    return HYPOTHESIS_COLOURS[index % len(HYPOTHESIS_COLOURS)]


def road_shape(scenario: Scenario) -> Box:
    left, right, near, far = scenario.road
    return Box(
        "road", ROAD_COLOUR, (left + right) / 2, (near + far) / 2, 0.0, right - left, far - near
    )


def footprints(scenario: Scenario, states: Mapping[str, Array]) -> list[Box]:
    shapes = []
    for index, (name, body) in enumerate(scenario.bodies.items()):
        if name not in states:
            continue
        at, colour = body.motion(states[name]), HUMAN_COLOUR if index else EGO_COLOUR
        shapes.append(Box(name, colour, at.x, at.y, at.yaw, *body.size))
    return shapes


def plan_shapes(scenario: Scenario, plan: Plan) -> list[Shape]:
    """From the bottom up: road, players, predictions, branches, trunk and branching point."""
    starts = {name: path.states[0] for name, path in plan.branches[0].players.items()}
    return [road_shape(scenario), *footprints(scenario, starts), *tree_shapes(plan)]


def tree_shapes(plan: Plan) -> list[Shape]:
    shapes: list[Shape] = []
    for index, branch in enumerate(plan.branches):
        colour, weight = hypothesis_colour(index), 0.3 + 0.7 * branch.probability
        for name, path in branch.players.items():
            is_ego = name == plan.ego
            label = f"{name} if {branch.hypothesis}"
            points = path.states[plan.branching_time - 1 if is_ego else 0 :, :2]
            shapes.append(Line(label, colour, points, weight, dashed=not is_ego))
    trunk = plan.trunk.states[:, :2]
    shapes.append(Line("trunk", EGO_COLOUR, trunk))
    shapes.append(Dot("branching point", EGO_COLOUR, *trunk[-1].tolist()))
    return shapes


def caption(plan: Plan, separator: str = ", ") -> str:
    belief = separator.join(
        f"{name} {probability:.0%}" for name, probability in plan.belief.items()
    )
    return separator.join([belief, f"branches after {plan.trunk_seconds:.1f} s", plan.status.value])
