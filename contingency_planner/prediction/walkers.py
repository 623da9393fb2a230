"""What somebody on foot may do. Each mode is a velocity to settle on."""

import cmath
import math

import numpy as np

from contingency_planner.environment.agents import STANDING_MPS, WALKING_MPS
from contingency_planner.jit import compiled, inlined
from contingency_planner.maps.parts import RED
from contingency_planner.maps.plane import norm, unit
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.prediction import modes as names
from contingency_planner.prediction.intents import Context, eagerness_after
from contingency_planner.prediction.modes import Modes, add_mode, set_state
from contingency_planner.prediction.subjects import WALKER, Scene
from contingency_planner.support.arrays import Array
from contingency_planner.support.records import Record, Records

HURRY_MPS = 0.5
VEER_RAD, VEER_S = 0.4, 1.5
"""To veer is a step aside, by this angle for this long."""
SETTLING_S = 0.7
"""The time constant with which somebody changes velocity."""
CROSSING_RAD = math.pi / 3
"""Who walks within this angle of straight across the road is crossing it already."""
MIDWAY_LANES = 0.1
"""Who stands this near the middle of the route, in lane widths, may leave it to either side."""
AT_CROSSING, AT_RED, ON_PAVEMENT = 2.0, 0.1, 0.25
"""Factors on the odds of crossing: at a crossing, at its red signal, and on any other footway."""


def add_walkers(subjects: Records, context: Context, scene: Scene, modes: Modes) -> None:
    directions, habits = subjects["across"].copy(), np.ones(len(subjects))
    walkers = np.flatnonzero(subjects["role"] == WALKER)
    if isinstance(road := context.lanes, RuleMap) and len(walkers):
        places = subjects["place"][walkers]
        footways = road.crossings.at_each(places), road.pavements.at_each(places)
        for index, crossings, pavements in zip(walkers.tolist(), *footways, strict=True):
            habits[index] = ON_PAVEMENT if crossings or pavements else 1.0
            for name, _, direction in crossings:
                turn = math.remainder(cmath.phase(direction) - directions[index], math.pi)
                if abs(turn) < CROSSING_RAD:
                    is_red = context.signals.get(road.crossings.by_name[name].signal) == RED
                    directions[index] += turn
                    habits[index] = AT_RED if is_red else AT_CROSSING
                    break
    _add_walkers(subjects, directions, habits, scene, modes)


@compiled
def _add_walkers(
    subjects: Records, directions: Array, habits: Array, scene: Scene, modes: Modes
) -> None:
    """Each would cross in its direction, and its habit is the map's factor on the odds of that."""
    weights, goals = np.empty(len(names.STEMS)), np.empty(len(names.STEMS), np.complex128)
    for index in range(len(subjects)):
        agent = subjects[index]
        if agent.role != WALKER:
            continue
        for name in range(len(weights)):
            weights[name] = 0.0
        usual = _choose(agent, directions[index], habits[index], scene, weights, goals)
        inwards = unit(-agent.across)
        for name in range(len(weights)):
            # Who sees the ego too late takes no new step towards the route, but may hurry on.
            turns_in = (goals[name] * inwards).real > max((usual * inwards).real, 0.0) + 1e-9
            is_new = name not in (names.HURRY, names.CROSS_LEFT, names.CROSS_RIGHT)
            if weights[name] > 0 and not (agent.is_too_late and turns_in and is_new):
                mode = add_mode(modes.rows[index], agent, name, weights[name], False)
                last = usual if name in (names.VEER_LEFT, names.VEER_RIGHT) else goals[name]
                _walk(agent, goals[name], last, modes.times, modes.states[index, mode])


@inlined
def _choose(
    agent: Record, direction: float, habit: float, scene: Scene, weights: Array, goals: Records
) -> complex:
    """Sets the weight and the velocity of each mode, by name. Returns that of going on as now."""
    crossing = cmath.rect(max(agent.speed, WALKING_MPS * scene.scale), direction)
    if agent.speed < STANDING_MPS * scene.scale:
        odds = scene.walker_sets_off * eagerness_after(agent.standoff) * habit
        weights[names.WAIT], goals[names.WAIT] = 1.0, 0j
        if abs(agent.offset) > MIDWAY_LANES * scene.lane_width:
            weights[names.CROSS], goals[names.CROSS] = odds, crossing
        else:
            leftwards = crossing * -math.copysign(1.0, agent.offset)
            weights[names.CROSS_LEFT], goals[names.CROSS_LEFT] = odds / 2, leftwards
            weights[names.CROSS_RIGHT], goals[names.CROSS_RIGHT] = odds / 2, -leftwards
        return 0j
    # Somebody who is setting off has not reached their speed yet.
    gaining = min(agent.speed + agent.acceleration * SETTLING_S, WALKING_MPS * scene.scale)
    speed, course = max(gaining, agent.speed), cmath.phase(agent.velocity)
    usual, faster = cmath.rect(speed, course), cmath.rect(speed + HURRY_MPS * scene.scale, course)
    is_crossing, veer = (
        math.cos(course - direction) > math.cos(CROSSING_RAD),
        unit(VEER_RAD),
    )
    waits = scene.wait / (AT_RED if is_crossing and habit == AT_RED else 1.0)
    weights[names.WALK_ON], goals[names.WALK_ON] = 1.0, usual
    weights[names.HURRY], goals[names.HURRY] = scene.hurry, faster
    weights[names.VEER_LEFT], goals[names.VEER_LEFT] = scene.veer, usual * veer
    weights[names.VEER_RIGHT], goals[names.VEER_RIGHT] = scene.veer, usual * veer.conjugate()
    weights[names.WAIT], goals[names.WAIT] = waits, 0j
    weights[names.TURN_BACK], goals[names.TURN_BACK] = scene.turn_back, -usual
    if not is_crossing and abs(agent.offset) > scene.lane_width / 2:
        weights[names.CROSS], goals[names.CROSS] = scene.cross * habit, crossing
    return usual


@inlined
def _walk(agent: Record, first: complex, last: complex, times: Array, states: Array) -> None:
    """The velocity settles on `first`, and from `VEER_S` on `last`."""
    for step in range(len(times)):
        place, velocity = agent.place + agent.velocity * times[step], agent.velocity
        for change, since in (
            (first - agent.velocity, times[step]),
            (last - first, times[step] - VEER_S),
        ):
            if since > 0 and change != 0:
                done = 1 - math.exp(-since / SETTLING_S)
                place += change * (since - SETTLING_S * done)
                velocity += change * done
        speed = norm(velocity)
        set_state(states, step, place, speed, cmath.phase(velocity) if speed > 0 else agent.yaw)
