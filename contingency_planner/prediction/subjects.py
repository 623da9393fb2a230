"""The agents whose modes are found, as a table: their motion, and where they are on the route."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from contingency_planner.environment.agents import STANDING_MPS, Agent
from contingency_planner.jit import compiled
from contingency_planner.prediction.intents import Context
from contingency_planner.prediction.priors import KEYS
from contingency_planner.prediction.tracker import LONGEST_BRAKING_S, Tracks
from contingency_planner.support.arrays import Array, Indices
from contingency_planner.support.records import Records, record_type

WALKER, OBSTACLE, CAR, OTHER_DRIVER = range(4)
ROLES = {"pedestrian": WALKER, "obstacle": OBSTACLE, "car": CAR}
LANE_END_S = 6.0
"""A driver whose lane ends within this time may leave it at any moment."""
SUBJECT = record_type(
    role=int,
    place=complex,
    velocity=complex,
    yaw=float,
    length=float,
    width=float,
    acceleration=float,
    turn_rate=float,
    standoff=float,
    # As in `Agent`:
    speed=float,
    course=float,
    # On the route. `across` is the direction straight towards it:
    station=float,
    offset=float,
    route_heading=float,
    across=float,
    is_too_late=bool,
    must_move=float,  # To the left if positive and to the right if negative, since its lane ends.
    mode_count=int,
)


class Scene(NamedTuple):
    """A `Context`'s numbers. From `speed_up` on they are its priors, in the order of `KEYS`."""

    lane_width: float
    scale: float
    horizon_s: float
    speed_up: float
    yielding: float
    driver_sets_off: float
    run_red: float
    take_priority: float
    hurry: float
    veer: float
    wait: float
    turn_back: float
    cross: float
    walker_sets_off: float


def scene_of(context: Context) -> Scene:
    priors = map(context.priors.__getitem__, KEYS)
    return Scene(*map(float, (context.lane_width, context.scale, context.times[-1], *priors)))


def subject_of(agent: Agent, context: Context) -> Records:
    """A table of one."""
    subjects = _table([agent.kind])
    subjects["place"], subjects["velocity"] = complex(agent.x, agent.y), complex(agent.vx, agent.vy)
    subjects["yaw"], subjects["length"], subjects["width"] = agent.yaw, agent.length, agent.width
    subjects["acceleration"], subjects["turn_rate"] = context.acceleration, context.turn_rate
    subjects["standoff"] = context.standoff
    _move_on(subjects, np.zeros(1), np.zeros(1))
    return _located(subjects, context)


def subjects_of(tracks: Tracks, chosen: Indices, context: Context) -> Records:
    """The `chosen` tracks, moved on to now."""
    subjects = _table([tracks.kinds[index] for index in chosen.tolist()])
    subjects["place"], subjects["velocity"] = tracks.places[chosen], tracks.velocities[chosen]
    subjects["yaw"] = tracks.yaws[chosen]
    subjects["length"], subjects["width"] = tracks.sizes[chosen].T
    subjects["acceleration"] = tracks.accelerations[chosen]
    subjects["turn_rate"] = tracks.turn_rates[chosen]
    _move_on(subjects, tracks.ages[chosen], tracks.brakings[chosen])
    return _located(subjects, context)


def _table(kinds: Sequence[str]) -> Records:
    subjects = np.zeros(len(kinds), SUBJECT)
    subjects["role"] = [ROLES.get(kind, OTHER_DRIVER) for kind in kinds]
    return subjects


def _located(subjects: Records, context: Context) -> Records:
    stations, offsets = context.route.locate_points(subjects["place"].copy())
    subjects["station"], subjects["offset"] = stations, offsets
    subjects["route_heading"] = headings = context.route.heading(stations)
    subjects["across"] = headings - np.copysign(math.pi / 2, offsets)
    subjects["is_too_late"] = (stations > context.too_late[0]) & (stations < context.too_late[1])
    if context.edges is not None and context.lanes is None:
        edges = context.edges(np.append(stations, stations + LANE_END_S * subjects["speed"]))
        _find_lane_ends(subjects, *edges)
    return subjects


@compiled
def _find_lane_ends(subjects: Records, rights: Array, lefts: Array) -> None:
    """The edges are those beside each subject, and then those `LANE_END_S` ahead of each."""
    for now, agent in enumerate(subjects):
        if rights[now] < agent.offset < lefts[now]:
            later = now + len(subjects)
            agent.must_move = (agent.offset < rights[later]) - (agent.offset > lefts[later])


@compiled
def _move_on(subjects: Records, ages: Array, brakings: Array) -> None:
    """As `Tracks.agent` does for one."""
    for index in range(len(subjects)):
        agent, age = subjects[index], ages[index]
        if age > 0 and brakings[index] > 0 and agent.velocity != 0:
            stop_s = abs(agent.velocity) / brakings[index]
            braked_s = min(age, LONGEST_BRAKING_S, stop_s)
            agent.place += agent.velocity * (braked_s**2 / (2 * stop_s))
            agent.velocity *= 1 - braked_s / stop_s
        agent.place += agent.velocity * age
        agent.speed = abs(agent.velocity)
        agent.course = cmath.phase(agent.velocity) if agent.speed > STANDING_MPS else agent.yaw
