"""What there is to show of a plan, an episode or a drive, whatever the format."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from contingency_planner.drawing.page import playback
from contingency_planner.drawing.page.encoding import Data
from contingency_planner.driving import Scenario
from contingency_planner.planning import Plan
from contingency_planner.shapes import traffic
from contingency_planner.shapes.maps import signal_shapes
from contingency_planner.shapes.plans import (
    caption,
    footprints,
    plan_shapes,
    road_shape,
    tree_shapes,
)
from contingency_planner.shapes.primitives import (
    CONTACT_COLOUR,
    EGO_COLOUR,
    HUMAN_COLOUR,
    ROAD_COLOUR,
    Area,
    Dot,
    Line,
    Shape,
    hypothesis_colour,
)
from contingency_planner.simulation import Episode
from contingency_planner.simulation.record import Drive
from contingency_planner.support.arrays import Array

BORDER_M = 9.0


class View(NamedTuple):
    """`extent` (n, 2) are points that must be in sight. `legend` labels shapes by their name.

    `remark` says what the ego is doing, for where there is no legend.
    """

    title: str
    shapes: Sequence[Shape]
    extent: Array
    legend: Mapping[str, str]
    remark: str = ""
    is_contact: bool = False


class Curve(NamedTuple):
    """At the story's times, unless it has `times` of its own."""

    name: str
    colour: str
    values: Sequence[float]
    times: Sequence[float] | None = None


class History(NamedTuple):
    title: str
    unit: str
    curves: Sequence[Curve]
    top: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Story:
    """A picture shows the `stills`, and an animation a view for each of the `times`.

    `playback` gives what a page shows.
    """

    playback: Callable[[], Data]
    times: Sequence[float]
    speeds: Sequence[float]
    view_at: Callable[[int], View]
    stills: Sequence[View]
    histories: Sequence[History]
    turned: bool


def plan_story(scenario: Scenario, plan: Plan) -> Story:
    """The plan as it would unfold. Nothing is observed, so the belief stays."""
    still = _on_road(scenario, caption(plan), plan_shapes(scenario, plan))
    steps = range(scenario.game.horizon)
    times = [step * plan.time_step for step in steps]

    def view_at(step: int) -> View:
        drawn = [road_shape(scenario), *tree_shapes(plan)]
        for index, branch in enumerate(plan.branches):
            states = {name: path.states[step] for name, path in branch.players.items()}
            boxes = footprints(scenario, states)
            drawn += [replace(box, name="", colour=hypothesis_colour(index)) for box in boxes]
        return _on_road(scenario, f"{times[step]:.1f} s into the plan: {still.title}", drawn)

    speeds = [
        Curve(b.hypothesis, hypothesis_colour(index), b.players[plan.ego].states[:, 2].tolist())
        for index, b in enumerate(plan.branches)
    ]
    histories = [
        _beliefs([plan] * len(times)),
        _trunks([max(plan.trunk_seconds - time, 0.0) for time in times]),
        History("Planned speed", "m/s", speeds),
    ]
    return Story(
        playback=partial(playback.plan_playback, scenario, plan),
        times=times,
        speeds=speeds[0].values,
        view_at=view_at,
        stills=[still],
        histories=histories,
        turned=True,
    )


def episode_story(scenario: Scenario, episode: Episode) -> Story:
    plans = [step.plan for step in episode.steps]

    def view_at(index: int) -> View:
        title = f"The plan at {episode.steps[index].time:.1f} s: {caption(plans[index])}"
        return _on_road(scenario, title, plan_shapes(scenario, plans[index]))

    history = [step.states for step in episode.steps] + [episode.final_states]
    drawn: list[Shape] = [road_shape(scenario), *footprints(scenario, history[-1])]
    for index, name in enumerate(scenario.bodies):
        points = np.array([states[name][:2] for states in history])
        colour = hypothesis_colour(index + 1) if index else EGO_COLOUR
        drawn.append(Line(f"path of {name}", colour, points, 0.7, dashed=index > 0))
    title = f"What was driven. True intent: {episode.intent}; outcome: {episode.outcome}"
    return Story(
        playback=partial(playback.episode_playback, scenario, episode),
        times=[step.time for step in episode.steps],
        speeds=[plan.trunk.states[0, 2] for plan in plans],
        view_at=view_at,
        stills=[view_at(_widest_fork(plans)), _on_road(scenario, title, drawn)],
        histories=[_beliefs(plans), _trunks([plan.trunk_seconds for plan in plans])],
        turned=True,
    )


def drive_story(drive: Drive) -> Story:
    """Hypotheses come and go in open traffic, so the belief is shown by rank."""
    plans, roads = [cycle.drawn for cycle in drive.cycles], _roads(drive)

    def view_at(index: int) -> View:
        plan, seen = plans[index], drive.cycles[index].observation
        bodies = traffic.body_shapes(seen, drive.size, plan.likeliest.players)
        paths = np.vstack([branch.players[plan.ego].states[:, :2] for branch in plan.branches])
        legend = {"trunk": "trunk", "branching point": "branching point"} | {
            f"{plan.ego} if {hypothesis}": f"{probability:.0%} {hypothesis}"
            for hypothesis, probability in plan.belief.items()
        }
        title = f"The plan at {seen.time:.1f} s: {plan.status.value}. Predictions are dotted"
        title = title if drive.cycles[index].plan else f"The scene at {seen.time:.1f} s"
        tree = [*traffic.branch_ends(plan, drive.size), *tree_shapes(plan)]
        drawn = [*roads, *signal_shapes(seen), *bodies, *tree]
        until = drive.cycles[index + 1].observation.time if index + 1 < len(plans) else np.inf
        if hit := next((own for own in drive.contacts if seen.time <= own.time < until), None):
            drawn.append(replace(bodies[0], colour=CONTACT_COLOUR))
        remark = (
            f"contact with {hit.agent} at {seen.ego.speed:.0f} m/s" if hit else plan.explanation
        )
        return View(title, drawn, _around(paths), legend, remark, is_contact=bool(hit))

    beliefs = [
        Curve("likeliest", hypothesis_colour(0), [max(plan.belief.values()) for plan in plans]),
        Curve("left out", hypothesis_colour(1), [plan.probability_left_out for plan in plans]),
    ]
    driven = Curve("", EGO_COLOUR, [cycle.observation.ego.speed for cycle in drive.cycles])
    shown = _widest_fork(plans)
    return Story(
        playback=partial(playback.drive_playback, drive),
        times=[cycle.observation.time for cycle in drive.cycles],
        speeds=driven.values,
        view_at=view_at,
        stills=[view_at(shown), _driven(drive, roads)],
        histories=[
            History("Belief", "probability", beliefs, top=1.0),
            _trunks([plan.trunk_seconds for plan in plans]),
            History("Speed, and the fork", "m/s", [driven, *_planned_speeds(plans[shown])]),
        ],
        turned=False,
    )


def _planned_speeds(plan: Plan) -> list[Curve]:
    speeds = [branch.players[plan.ego].states[:, 2].tolist() for branch in plan.branches]
    times = [plan.time + step * plan.time_step for step in range(len(speeds[0]))]
    return [Curve("", hypothesis_colour(index), own, times) for index, own in enumerate(speeds)]


def _widest_fork(plans: Sequence[Plan]) -> int:
    """Where the ego's branches part furthest, weighted by how open the choice still is."""

    def width(plan: Plan) -> float:
        paths = [branch.players[plan.ego].states[:, :2] for branch in plan.branches]
        doubt, has_trunk = 1.001 - max(plan.belief.values()), plan.branching_time > 2
        return float(np.ptp(paths, axis=0).max() * doubt * (1 + has_trunk))

    return int(np.argmax([width(plan) for plan in plans]))


def _on_road(scenario: Scenario, title: str, drawn: Sequence[Shape]) -> View:
    left, right, near, far = scenario.road
    legend = {shape.name: shape.name for shape in drawn if isinstance(shape, Line | Dot)}
    return View(title, drawn, np.array([[left, near], [right, far]]), legend)


def _beliefs(plans: Sequence[Plan]) -> History:
    curves = [
        Curve(name, hypothesis_colour(index), [plan.belief[name] for plan in plans])
        for index, name in enumerate(plans[0].belief)
    ]
    return History("Belief", "probability", curves, top=1.0)


def _trunks(seconds: Sequence[float]) -> History:
    return History("Branching time", "trunk (s)", [Curve("", EGO_COLOUR, seconds)])


def _driven(drive: Drive, roads: Sequence[Shape]) -> View:
    seen = [cycle.observation for cycle in drive.cycles]
    tracks, came = defaultdict(list), dict[str, int]()
    for index, observation in enumerate(seen):  # Who comes into sight again begins a new line.
        came = {agent.id: came.get(agent.id, index) for agent in observation.agents}
        for agent in observation.agents:
            tracks[agent.id, came[agent.id]].append((agent.x, agent.y))
    others = [Line("others", HUMAN_COLOUR, np.array(t), 0.4, True) for t in tracks.values()]
    bodies = traffic.body_shapes(
        seen[-1], drive.size, [contact.agent for contact in drive.contacts]
    )
    path = np.array([(observation.ego.x, observation.ego.y) for observation in seen])
    goal = "reached" if drive.goal_reached else "not reached"
    return View(
        f"What was driven. Outcome: {drive.outcome}; goal {goal}",
        [*roads, *others, *bodies, Line("ego", EGO_COLOUR, path, 0.7)],
        _around(path),
        {"ego": "path of ego", "others": "paths of others"},
    )


def _roads(drive: Drive) -> list[Shape]:
    lanes: list[Shape] = [Area("road", ROAD_COLOUR, edge) for edge in drive.outlines]
    own, *goal = playback.route_and_goal(drive)
    return [*(lanes or [own]), *goal]


def _around(points: Array) -> Array:
    return np.array([points.min(axis=0) - BORDER_M, points.max(axis=0) + BORDER_M])
