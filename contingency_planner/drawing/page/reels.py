"""What a page shows of a plan, an episode or a drive, as plain data.

Lengths are whole numbers of a reel's `unit`, from its origin. A path is its first x and y, and then
each step's, which packs well. Other numbers are in SI units.
"""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from contingency_planner.drawing import maps, shapes, traffic
from contingency_planner.drawing.shapes import Area, Box, Line, Shape
from contingency_planner.driving import Scenario
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.planning import Plan
from contingency_planner.simulation import Episode
from contingency_planner.simulation.cycle import Cycle
from contingency_planner.simulation.judge.contacts import corners
from contingency_planner.simulation.record import Drive
from contingency_planner.traffic import Agent, Route

Reel: TypeAlias = dict[str, Any]
UNITS_PER_EGO = 400
AROUND_M = 150.0
"""The map is kept this far around the drive."""
INTENT_STRIDE, LEAST_PROBABILITY = 5, 0.001


class _Ruler:
    def __init__(self, origin: ArrayLike, size: tuple[float, float]) -> None:
        self._origin, self._size, self._unit = np.asarray(origin)[:2], size, size[0] / UNITS_PER_EGO

    def path(self, points: ArrayLike) -> list[int]:
        units = np.round((np.asarray(points)[:, :2] - self._origin) / self._unit).astype(int)
        return np.diff(units, axis=0, prepend=0).ravel().tolist()

    def body(self, x: float, y: float, yaw: float, speed: float, size: Sequence[float]) -> Reel:
        numbers = {"yaw": round(yaw, 3), "speed": round(speed, 3)}
        return {"at": self.path([(x, y)]), **numbers, "size": [round(own, 2) for own in size]}

    def shape(self, own: Shape) -> Reel:
        if isinstance(own, Box):
            points = corners(own.x, own.y, own.yaw, own.length, own.width)
            return {"colour": own.colour, "path": self.path(points)}
        assert isinstance(own, Line | Area)
        weight = {"weight": own.weight} if isinstance(own, Line) else {}
        return {"colour": own.colour, "path": self.path(own.points), **weight}

    def frame(self, time: float, plan: Plan) -> Reel:
        branches = [
            {
                "name": own.hypothesis,
                "probability": round(own.probability, 4),
                "leftOut": own.hypothesis in plan.left_out,
                "path": self.path(own.players[plan.ego].states[plan.branching_time - 1 :]),
                "speeds": own.players[plan.ego].states[:, 2].round(2).tolist(),
                "others": [
                    self.path(path.states) for name, path in own.players.items() if name != plan.ego
                ],
            }
            for own in plan.branches
        ]
        return {
            "time": round(time, 3),
            "status": plan.status.value,
            "reason": plan.reason,
            "explanation": plan.explanation,
            "trunk": self.path(plan.trunk.states),
            "trunkSeconds": round(plan.trunk_seconds, 3),
            "leftOut": round(plan.probability_left_out, 4),
            "step": plan.time_step,
            "branches": branches,
        }

    def reel(self, title: str, summary: str, ground: Sequence[Shape], frames: list[Reel]) -> Reel:
        return {
            "title": title,
            "summary": summary,
            "unit": self._unit,
            "colours": shapes.HYPOTHESIS_COLOURS,
            "ground": list(map(self.shape, ground)),
            "frames": frames,
        }


def plan_reel(scenario: Scenario, plan: Plan) -> Reel:
    """The likeliest branch as it would unfold."""
    players = plan.likeliest.players.items()
    moments = [
        (step * plan.time_step, {name: own.states[step] for name, own in players}, plan)
        for step in range(scenario.game.horizon)
    ]
    return _cast_reel(scenario, "one plan", "the likeliest branch unfolds", moments)


def episode_reel(scenario: Scenario, episode: Episode) -> Reel:
    summary = f"true intent: {episode.intent}; outcome: {episode.outcome}; cost {episode.cost:.2f}"
    moments = [(step.time, step.states, step.plan) for step in episode.steps]
    return _cast_reel(scenario, scenario.settings["scenario"], summary, moments)


def _cast_reel(
    scenario: Scenario,
    title: str,
    summary: str,
    moments: Sequence[tuple[float, Mapping[str, Any], Plan]],
) -> Reel:
    ego, *humans = scenario.bodies
    ruler = _Ruler((0, 0), scenario.bodies[ego].size)

    def body(name: str, state: Any) -> Reel:
        at = scenario.bodies[name].motion(state)
        return ruler.body(at.x, at.y, at.yaw, at.speed, scenario.bodies[name].size)

    def human(name: str, state: Any, plan: Plan) -> Reel:
        intents = [
            [own.hypothesis, round(own.probability, 4), ruler.path(own.players[name].states)]
            for own in plan.branches
        ]
        return {"id": name, "kind": "player", "intents": intents} | body(name, state)

    frames = [
        ruler.frame(time, plan)
        | {"ego": body(ego, states[ego]), "agents": [human(n, states[n], plan) for n in humans]}
        for time, states, plan in moments
    ]
    return ruler.reel(title, summary, [shapes.road_shape(scenario)], frames) | {"isCast": True}


def drive_reel(drive: Drive) -> Reel:
    first = drive.cycles[0].observation.ego
    ruler, routes = _Ruler((first.x, first.y), drive.size), dict[Route, int]()
    frames = []
    for cycle in drive.cycles:
        route = getattr(cycle.plan, "route", None) or cycle.observation.route
        frames.append(_traffic_frame(ruler, cycle, drive.size))
        frames[-1]["route"] = routes.setdefault(route, len(routes))
    goal = "reached" if drive.goal_reached else "not reached"
    outcome = (
        "a contact, not at fault" if drive.contacts and drive.outcome == "ok" else drive.outcome
    )
    summary = f"outcome: {outcome}; goal {goal}; {drive.distance:.0f} m"
    summary += f"; {drive.failure}" * bool(drive.failure)
    return ruler.reel(drive.name, summary, _ground(drive), frames) | {
        "routes": [ruler.path(own.path.points[::2]) for own in routes],
        "contacts": [[own.time, own.agent, own.at_fault] for own in drive.contacts],
    }


def _traffic_frame(ruler: _Ruler, cycle: Cycle, size: tuple[float, float]) -> Reel:
    seen, intents = cycle.observation, dict[str, list[Any]]()
    for own in getattr(cycle.plan, "forecasts", ()):
        if own.probability >= LEAST_PROBABILITY:
            path = ruler.path(np.vstack([own.states[:-1:INTENT_STRIDE], own.states[-1]]))
            intents.setdefault(own.agent, []).append([own.intent, round(own.probability, 3), path])

    def agent(own: Agent) -> Reel:
        x, y = own.x + own.age * own.vx, own.y + own.age * own.vy
        named = {"id": str(own.id), "kind": own.kind, "intents": intents.get(own.id, [])}
        return named | ruler.body(x, y, own.yaw, own.speed, (own.length, own.width))

    planned = ruler.frame(seen.time, cycle.drawn)
    if cycle.plan is None:
        planned |= {"trunk": [], "trunkSeconds": 0, "branches": []}
    return planned | {
        "status": cycle.status or "command",
        "ego": ruler.body(seen.ego.x, seen.ego.y, seen.ego.yaw, seen.ego.speed, size),
        "agents": list(map(agent, seen.agents)),
        "lights": list(map(ruler.shape, maps.signal_shapes(seen))),
    }


def route_and_goal(drive: Drive) -> list[Shape]:
    """The route's road, and then the goal. In a yard that is the bay, and not the entrance."""
    road, *goal = traffic.route_shapes(drive.route)
    if drive.route.yard is not None:
        place, yaw = drive.route.yard.bay[0]
        goal = [shapes.Box("goal", shapes.GOAL_COLOUR, place.real, place.imag, yaw, *drive.size)]
    return [road, *goal]


def _ground(drive: Drive) -> list[Shape]:
    """The map, or the recording's lanes, or else the road of each route."""
    seen = [own.observation for own in drive.cycles]
    places = np.array([(own.ego.x, own.ego.y) for own in seen])
    low, high = places.min(axis=0) - AROUND_M, places.max(axis=0) + AROUND_M
    own, *goal = route_and_goal(drive)
    drawn: list[Shape] = [Area("road", shapes.ROAD_COLOUR, edge) for edge in drive.outlines]
    if isinstance(road := seen[0].road, RuleMap):
        drawn += maps.map_shapes(road)
    near: list[Shape] = [
        shape
        for shape in drawn
        if isinstance(shape, Line | Area)
        and (shape.points.max(axis=0) > low).all()
        and (shape.points.min(axis=0) < high).all()
    ]
    return [*(near or [own]), *goal]
