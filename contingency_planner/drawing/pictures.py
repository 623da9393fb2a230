"""Pictures of plans and episodes. The road is drawn from left to right."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from contingency_planner.drawing import shapes
from contingency_planner.drawing.shapes import Area, Box, Dot, Line, Shape
from contingency_planner.driving import Scenario
from contingency_planner.errors import InputError
from contingency_planner.planning import Plan
from contingency_planner.simulation import Episode, Step
from contingency_planner.simulation.contacts import corners

WIDTH_INCHES = 10.0
LABEL_BOX = {"facecolor": shapes.ROAD_COLOUR, "edgecolor": "none", "alpha": 0.8, "pad": 0.5}
LABEL: Any = {"textcoords": "offset points", "ha": "center", "bbox": LABEL_BOX, "clip_on": True}
STYLE: Any = {"text.parse_math": False, "font.size": 9}
"""Names are users' text, so a dollar sign stays one."""


def draw_plan(scenario: Scenario, plan: Plan, path: Path) -> None:
    with mpl.rc_context(STYLE):
        figure = Figure((WIDTH_INCHES, _scene_inches(scenario) + 0.3), layout="constrained")
        _scene(figure.subplots(), shapes.plan_shapes(scenario, plan), shapes.caption(plan))
        save(figure, path)


def draw_episode(scenario: Scenario, episode: Episode, path: Path) -> None:
    """The plan that forks widest, what was driven, and belief and branching time throughout."""
    shown = max(episode.steps, key=lambda step: fork_width(step.plan))
    heights = [_scene_inches(scenario)] * 2 + [1.8]
    with mpl.rc_context(STYLE):
        figure = Figure((WIDTH_INCHES, sum(heights) + 0.6), layout="constrained")
        grid = figure.add_gridspec(3, height_ratios=heights)
        top, middle, bottom = (figure.add_subfigure(grid[row]) for row in range(3))
        title = f"The plan at {shown.time:.1f} s: {shapes.caption(shown.plan)}"
        _scene(top.subplots(), shapes.plan_shapes(scenario, shown.plan), title)
        title = f"What was driven. True intent: {episode.intent}; outcome: {episode.outcome}"
        _scene(middle.subplots(), _driven(scenario, episode), title)
        belief, branching = bottom.subplots(1, 2)
        _histories(belief, branching, episode.steps)
        save(figure, path)


def fork_width(plan: Plan) -> float:
    """How far the ego's branches part, weighted by how open the choice still is."""
    paths = [branch.players[plan.ego].states[:, :2] for branch in plan.branches]
    has_trunk = plan.branching_time > 2
    return float(
        np.ptp(paths, axis=0).max() * (1.001 - max(plan.belief.values())) * (1 + has_trunk)
    )


def _driven(scenario: Scenario, episode: Episode) -> list[Shape]:
    history = [step.states for step in episode.steps] + [episode.final_states]
    drawn = [shapes.road_shape(scenario), *shapes.footprints(scenario, episode.final_states)]
    for index, name in enumerate(scenario.bodies):
        points = np.array([states[name][:2] for states in history])
        colour = shapes.hypothesis_colour(index + 1) if index else shapes.EGO_COLOUR
        drawn.append(Line(f"path of {name}", colour, points, 0.7, dashed=index > 0))
    return drawn


def _scene_inches(scenario: Scenario) -> float:
    left, right, near, far = scenario.road
    return float(np.clip(0.75 * WIDTH_INCHES * (right - left) / (far - near), 1.0, 6.0)) + 0.7


def _scene(axes: Axes, drawn: Sequence[Shape], title: str) -> None:
    paint(axes, drawn, turned=True)
    axes.set(title=title, xlabel="y (m)", ylabel="x (m)")
    axes.margins(0.01)
    axes.invert_yaxis()
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, labelspacing=0.2)


def paint(axes: Axes, drawn: Sequence[Shape], *, turned: bool = False) -> None:
    """If `turned`, y runs across the page."""
    order = slice(None, None, -1 if turned else 1)
    for shape in drawn:
        if isinstance(shape, Box):
            across, up = corners(shape.x, shape.y, shape.yaw, shape.length, shape.width).T[order]
            is_road = shape.colour == shapes.ROAD_COLOUR
            axes.fill(across, up, color=shape.colour, alpha=1.0 if is_road else 0.45, lw=0)
            if shape.name and not is_road:
                above = across.mean(), up.min() if turned else up.max()
                axes.annotate(shape.name, above, (0, 2), **LABEL)
        elif isinstance(shape, Area):
            axes.fill(*shape.points.T[order], fc=shape.colour, ec="white", lw=0.6)
        elif isinstance(shape, Line):
            style, width = ":" if shape.dashed else "-", 3 * shape.weight
            axes.plot(*shape.points.T[order], style, color=shape.colour, lw=width, label=shape.name)
        elif isinstance(shape, Dot):
            axes.plot(
                *np.array([shape.x, shape.y])[order],
                "o",
                color=shape.colour,
                ms=7,
                label=shape.name,
            )
    axes.set_aspect("equal", adjustable="datalim")


def _histories(belief: Axes, branching: Axes, steps: Sequence[Step]) -> None:
    times = [step.time for step in steps]
    for index, name in enumerate(steps[0].plan.belief):
        values = [step.plan.belief[name] for step in steps]
        belief.plot(times, values, color=shapes.hypothesis_colour(index), label=name)
    belief.set(title="Belief", xlabel="time (s)", ylabel="probability", ylim=(-0.05, 1.05))
    belief.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    seconds = [(step.plan.branching_time - 1) * step.plan.time_step for step in steps]
    branching.step(times, seconds, where="post", color=shapes.EGO_COLOUR)
    branching.set(title="Branching time", xlabel="time (s)", ylabel="trunk (s)", ylim=(0, None))


def save(figure: Figure, path: Path) -> None:
    try:
        figure.savefig(path, dpi=110)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
