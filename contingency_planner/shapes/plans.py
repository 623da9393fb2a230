"""A plan as shapes."""

from collections.abc import Mapping

from contingency_planner.driving import Scenario
from contingency_planner.planning import Plan
from contingency_planner.shapes.primitives import (
    EGO_COLOUR,
    HUMAN_COLOUR,
    ROAD_COLOUR,
    Box,
    Dot,
    Line,
    Shape,
    hypothesis_colour,
)
from contingency_planner.support.arrays import Array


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
