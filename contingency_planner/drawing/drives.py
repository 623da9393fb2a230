"""Pictures of drives through open traffic."""

import textwrap
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from contingency_planner.arrays import Array
from contingency_planner.drawing import shapes, traffic
from contingency_planner.drawing.pictures import STYLE, WIDTH_INCHES, fork_width, paint, save
from contingency_planner.drawing.shapes import Area, Line, Shape
from contingency_planner.planning import Plan
from contingency_planner.simulation.replay import Cycle, Drive

BORDER_M = 9.0


def draw_drive(drive: Drive, path: Path) -> None:
    """The plan that forks widest, what was driven, and speed and branching time throughout."""
    shown = max(drive.cycles, key=lambda cycle: fork_width(cycle.plan))
    with mpl.rc_context(STYLE):
        figure = Figure((WIDTH_INCHES, 8.5), layout="constrained")
        axes = figure.subplot_mosaic("pp;dd;sb", height_ratios=[3, 3, 1.2])
        draw_cycle(axes["p"], drive, shown)
        axes["p"].set_title(f"The plan at {shown.plan.time:.1f} s: {shown.plan.status.value}")
        _draw_driven(axes["d"], drive)
        draw_histories(axes["s"], axes["b"], drive.cycles)
        save(figure, path)


def draw_cycle(axes: Axes, drive: Drive, cycle: Cycle) -> None:
    plan = cycle.plan
    cast = traffic.cast_shapes(cycle.observation, drive.size, plan.likeliest.players)
    paint(axes, [*_roads(drive), *cast, *shapes.tree_shapes(plan)])
    _frame(axes, np.vstack([branch.players[plan.ego].states[:, :2] for branch in plan.branches]))
    _legend(axes, plan)


def draw_histories(speed: Axes, branching: Axes, cycles: Sequence[Cycle]) -> None:
    times = [cycle.observation.time for cycle in cycles]
    speed.plot(times, [cycle.observation.ego.speed for cycle in cycles], color=shapes.EGO_COLOUR)
    speed.set(title="Speed", xlabel="time (s)", ylabel="m/s", ylim=(0, None))
    trunks = [(cycle.plan.branching_time - 1) * cycle.plan.time_step for cycle in cycles]
    branching.step(times, trunks, where="post", color=shapes.EGO_COLOUR)
    branching.set(title="Branching time", xlabel="time (s)", ylabel="trunk (s)", ylim=(0, None))


def _draw_driven(axes: Axes, drive: Drive) -> None:
    seen = [cycle.observation for cycle in drive.cycles]
    tracks = defaultdict(list)
    for agent in (agent for observation in seen for agent in observation.agents):
        tracks[agent.id].append((agent.x, agent.y))
    driven = np.array([(observation.ego.x, observation.ego.y) for observation in seen])
    others = [Line(name, shapes.HUMAN_COLOUR, np.array(t), 0.4, True) for name, t in tracks.items()]
    cast = traffic.cast_shapes(seen[-1], drive.size, [contact.agent for contact in drive.contacts])
    paint(axes, [*_roads(drive), *others, *cast, Line("ego", shapes.EGO_COLOUR, driven, 0.7)])
    _frame(axes, driven)
    goal = "reached" if drive.goal_reached else "not reached"
    axes.set_title(f"What was driven. Outcome: {drive.outcome}; goal {goal}")


def _roads(drive: Drive) -> list[Shape]:
    lanes: list[Shape] = [
        Area("road", shapes.ROAD_COLOUR, outline) for outline in drive.case.outlines
    ]
    own, *goal = traffic.route_shapes(drive.case.route)
    return [*(lanes or [own]), *goal]


def _frame(axes: Axes, points: Array) -> None:
    axes.ignore_existing_data_limits = True
    axes.update_datalim([points.min(axis=0) - BORDER_M, points.max(axis=0) + BORDER_M])
    axes.margins(0)
    axes.set(xlabel="x (m)", ylabel="y (m)")


def _legend(axes: Axes, plan: Plan) -> None:
    lines = {line.get_label(): line for line in axes.lines}
    handles = [lines["trunk"], *(lines[f"{plan.ego} if {b.hypothesis}"] for b in plan.branches)]
    labels = [textwrap.fill(f"{b.probability:.0%} {b.hypothesis}", 30) for b in plan.branches]
    axes.legend(
        handles, ["trunk", *labels], loc="center left", bbox_to_anchor=(1, 0.5), frameon=False
    )
