"""The playback data of a plan, an episode or a drive: the road, and a frame for each cycle."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from contingency_planner.drawing.page.encoding import Data, Encoder
from contingency_planner.drawing.page.gaps import Mover
from contingency_planner.driving import Scenario
from contingency_planner.game import Branch
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.planning import Plan
from contingency_planner.shapes import maps, traffic
from contingency_planner.shapes.plans import road_shape
from contingency_planner.shapes.primitives import GOAL_COLOUR, ROAD_COLOUR, Area, Box, Line, Shape
from contingency_planner.simulation import Episode
from contingency_planner.simulation.cycle import Cycle
from contingency_planner.simulation.judge.contacts import Contact
from contingency_planner.simulation.record import Drive
from contingency_planner.support.arrays import Array
from contingency_planner.traffic import Agent, Route, TrafficPlan

AROUND_M, UNSEEN_M = 150.0, 80.0
"""The map is kept this far around the drive, and agents that the driver missed this far."""
INTENT_STRIDE, LEAST_PROBABILITY = 5, 0.001
POSE = [0, 1, 3]
"""The columns of x, y and yaw in a state."""
ENDINGS = {
    "time": "the time is up",
    "goal": "it reached the goal",
    "contact": "a contact",
    "standing": "it stands for good",
    "map_edge": "the map ends",
}


def plan_playback(scenario: Scenario, plan: Plan) -> Data:
    """The likeliest branch as it would unfold."""
    players = plan.likeliest.players.items()
    moments = [
        (plan.time + step * plan.time_step, {name: own.states[step] for name, own in players}, plan)
        for step in range(scenario.game.horizon)
    ]
    playback = _game_playback(scenario, "one plan", "the likeliest branch unfolds", moments)
    return playback | {"ending": "the plan's horizon"}


def episode_playback(scenario: Scenario, episode: Episode) -> Data:
    summary = f"true intent: {episode.intent}; outcome: {episode.outcome}; cost {episode.cost:.2f}"
    moments = [(step.time, step.states, step.plan) for step in episode.steps]
    playback = _game_playback(scenario, scenario.settings["scenario"], summary, moments)
    return playback | {"ending": f"the outcome is {episode.outcome}"}


def _game_playback(
    scenario: Scenario,
    title: str,
    summary: str,
    moments: Sequence[tuple[float, Mapping[str, Any], Plan]],
) -> Data:
    """Of a game with fixed players. Each hypothesis is an intent of each human."""
    bodies, (ego, *humans) = scenario.bodies, scenario.bodies
    encoder = Encoder((0, 0), bodies[ego].size, moments[0][0])

    def body(name: str, state: Any) -> Data:
        at = bodies[name].motion(state)
        return encoder.body(at.x, at.y, at.yaw, at.speed, bodies[name].size)

    def mover(name: str, branch: Branch) -> Mover:
        motions = map(bodies[name].motion, branch.players[name].states)
        return Mover(name, bodies[name].size, np.array([(at.x, at.y, at.yaw) for at in motions]))

    def movers(branch: Branch) -> list[Mover]:
        return [mover(name, branch) for name in bodies if name in branch.players]

    def human(name: str, state: Any, plan: Plan) -> Data:
        intents = [
            _intent(encoder, own.hypothesis, own.probability, own.players[name].states)
            | {"branch": own.hypothesis}
            for own in plan.branches
            if name in own.players
        ]
        return {"id": name, "kind": "player", "intents": intents} | body(name, state)

    frames = [
        encoder.frame(time, plan, movers, humans)
        | {"ego": body(ego, states[ego]), "agents": [human(n, states[n], plan) for n in humans]}
        for time, states, plan in moments
    ]
    return encoder.playback(title, summary, [road_shape(scenario)], frames)


def drive_playback(drive: Drive) -> Data:
    first, routes, frames = drive.cycles[0], dict[Route, int](), []
    encoder = Encoder((first.ego.x, first.ego.y), drive.size, first.time)
    for cycle in drive.cycles:
        route = getattr(cycle.plan, "route", None) or cycle.observation.route
        frames.append(_traffic_frame(encoder, cycle, drive.size))
        frames[-1]["route"] = routes.setdefault(route, len(routes))
    goal = "reached" if drive.goal_reached else "not reached"
    outcome = (
        "a contact, not at fault" if drive.contacts and drive.outcome == "ok" else drive.outcome
    )
    summary = f"outcome: {outcome}; goal {goal}; {drive.distance:.0f} m"
    summary += f"; {drive.failure}" * bool(drive.failure)
    return encoder.playback(drive.name, summary, _ground(drive), frames) | {
        "routes": [encoder.path(own.path.points[::2]) for own in routes],
        "contacts": [_contact(encoder, drive, own) for own in drive.contacts],
        "ending": ENDINGS.get(drive.ended, drive.ended),
    }


def _traffic_frame(encoder: Encoder, cycle: Cycle, size: tuple[float, float]) -> Data:
    seen, ego, plan, intents = cycle.observation, cycle.ego, cycle.drawn, dict[str, list[Data]]()
    for own in getattr(plan, "forecasts", ()):
        if own.probability >= LEAST_PROBABILITY or own.branch:
            states = np.vstack([own.states[:-1:INTENT_STRIDE], own.states[-1]])
            intent = _intent(encoder, own.intent, own.probability, states) | {"branch": own.branch}
            intents.setdefault(own.agent, []).append(intent)
    ids = [own.id for own in seen.agents]
    frame = encoder.frame(seen.time, plan, partial(_movers, cycle, size), ids)
    if cycle.plan is None:
        frame |= {"status": "command", "trunk": [], "trunkSeconds": None, "branches": []}
    if isinstance(plan, TrafficPlan) and (surprise := plan.surprise):
        frame["surprise"] = {
            "description": surprise.description,
            "agent": surprise.agent,
            "at": encoder.path([(surprise.x, surprise.y)]),
            "speed": round(surprise.speed, 1),
            "cost": round(surprise.cost, 2),
        }
    return frame | {
        "ego": encoder.body(ego.x, ego.y, ego.yaw, ego.speed, size),
        "steering": None if ego.steering is None else round(ego.steering, 4),
        "agents": [
            _agent(encoder, own) | {"intents": intents.get(own.id, [])} for own in seen.agents
        ],
        "unseen": [_agent(encoder, own) for own in _unseen(cycle)],
        "lights": list(map(encoder.shape, maps.signal_shapes(seen))),
    }


def _intent(encoder: Encoder, name: str, probability: float, states: Array) -> Data:
    return {"name": name, "probability": round(probability, 4), "path": encoder.path(states)}


def _agent(encoder: Encoder, own: Agent) -> Data:
    body = encoder.body(*_place(own), own.yaw, own.speed, (own.length, own.width))
    return {"id": own.id, "kind": own.kind} | body


def _place(agent: Agent) -> tuple[float, float]:
    """Now, although its measurement may be older."""
    return agent.x + agent.age * agent.vx, agent.y + agent.age * agent.vy


def _movers(cycle: Cycle, size: tuple[float, float], branch: Branch) -> list[Mover]:
    """Players move as the game has them, and others by the forecasts that the branch assumes.

    A plan that came as a message has no forecasts, so those others keep their velocity.
    """
    plan, players = cycle.drawn, branch.players
    movers = [Mover(plan.ego, size, players[plan.ego].states[:, POSE])]

    def add(name: str, like: Any, states: Array, *, yields: bool = False) -> None:
        poses = (players[name].states if name in players and name != plan.ego else states)[:, POSE]
        movers.append(
            Mover(name, (like.length, like.width), poses, like.kind == "pedestrian", yields)
        )

    if isinstance(plan, TrafficPlan):
        for own in plan.forecasts:
            if branch.hypothesis in own.assumed_by:
                add(own.agent, own, own.states, yields=own.yields)
    else:
        times = plan.time - cycle.time + plan.time_step * np.arange(len(movers[0].poses))
        for agent in cycle.observation.agents:
            now = [*_place(agent), agent.speed, agent.yaw]
            add(agent.id, agent, now + np.outer(times, [agent.vx, agent.vy, 0, 0]))
    return movers


def _unseen(cycle: Cycle) -> list[Agent]:
    """Those who are there, but were not reported, under their own id or another."""
    reported, eye = {own.id: _place(own) for own in cycle.observation.agents}, cycle.ego
    return [
        own
        for own in cycle.agents
        if own.id not in reported
        and math.dist((own.x, own.y), (eye.x, eye.y)) < UNSEEN_M
        and all(math.dist((own.x, own.y), at) > own.width / 2 for at in reported.values())
    ]


def _contact(encoder: Encoder, drive: Drive, contact: Contact) -> Data:
    """With both bodies where they truly were, which may not be where the driver saw them."""
    cycle = min(drive.cycles, key=lambda own: abs(own.time - contact.time))
    ego, others = cycle.ego, [own for own in cycle.agents if own.id == contact.agent]
    return {
        "time": encoder.time(cycle.time),
        "agent": contact.agent,
        "atFault": contact.at_fault,
        "bodies": [
            encoder.body(ego.x, ego.y, ego.yaw, ego.speed, drive.size),
            *(_agent(encoder, own) for own in others),
        ],
    }


def route_and_goal(drive: Drive) -> list[Shape]:
    """The route's road, and then the goal. In a yard that is the bay, and not the entrance."""
    road, *goal = traffic.route_shapes(drive.route)
    if drive.route.yard is not None:
        place, yaw = drive.route.yard.bay[0]
        goal = [Box("goal", GOAL_COLOUR, place.real, place.imag, yaw, *drive.size)]
    return [road, *goal]


def _ground(drive: Drive) -> list[Shape]:
    """The map, or the recording's lanes, or else the road of each route."""
    seen = [own.observation for own in drive.cycles]
    places = np.array([(own.ego.x, own.ego.y) for own in seen])
    low, high = places.min(axis=0) - AROUND_M, places.max(axis=0) + AROUND_M
    own, *goal = route_and_goal(drive)
    drawn: list[Shape] = [Area("road", ROAD_COLOUR, edge) for edge in drive.outlines]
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
