"""What somebody on foot may do. Each intent is a velocity to settle on."""

import cmath
import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from contingency_planner.agents import STANDING_MPS, WALKING_MPS, Agent
from contingency_planner.maps.parts import RED
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.prediction.intents import Context, Intent
from contingency_planner.prediction.priors import STANDING, WALKING

HURRY_MPS = 0.5
VEER_RAD, VEER_S = 0.4, 1.5
"""To veer is a step aside, by this angle for this long. Who keeps on is then seen to."""
SETTLING_S = 0.7
"""The time constant with which somebody changes velocity."""
CROSSING_RAD = math.pi / 3
"""Who walks within this angle of straight across the road is crossing it already."""
MIDWAY_LANES = 0.1
"""Who stands this near the middle of the route, in lane widths, may leave it to either side."""
AT_CROSSING, AT_RED, ON_PAVEMENT = 2.0, 0.1, 0.25
"""Factors on the odds of crossing: at a crossing, at its red signal, and on any other footway."""

Wishes: TypeAlias = dict[str, tuple[float, complex]]
"""By name, a prior and a velocity."""


def walking_intents(agents: Sequence[Agent], contexts: Sequence[Context]) -> list[list[Intent]]:
    route, times = contexts[0].route, contexts[0].times
    stations, offsets = route.locate([(agent.x, agent.y) for agent in agents])
    across = route.heading(stations) - np.copysign(np.pi / 2, offsets)
    wishes = list(map(_wishes, agents, contexts, across.tolist(), offsets.tolist()))
    first, last = contexts[0].too_late
    for index in np.flatnonzero((stations > first) & (stations < last)).tolist():
        wishes[index] = _holding_back(wishes[index], cmath.rect(1, across[index]))
    starts, firsts, finals, lasts = np.array(
        [
            (complex(a.x, a.y), complex(a.vx, a.vy), final, _afterwards(name, own))
            for a, own in zip(agents, wishes, strict=True)
            for name, (_, final) in own.items()
        ]
    ).T[..., None]
    places, velocities = starts + firsts * times, firsts
    for change, since in [(finals - firsts, times), (lasts - finals, (times - VEER_S).clip(0))]:
        done = 1 - np.exp(-since / SETTLING_S)
        places = places + change * (since - SETTLING_S * done)
        velocities = velocities + change * done
    states = iter(np.dstack([places.real, places.imag, abs(velocities), np.angle(velocities)]))
    return [[Intent(name, own[name][0], next(states)) for name in own] for own in wishes]


def _afterwards(name: str, wishes: Wishes) -> complex:
    return wishes["walk on" if name.startswith("veer") else name][1]


def _holding_back(wishes: Wishes, across: complex) -> Wishes:
    """Without those that turn towards the route. Who is on their way there may still hurry.

    Who stands midway keeps both sides. Else noise would choose one anew in each cycle.
    """
    if "cross left" in wishes:
        return wishes
    usual = next(iter(wishes.values()))[1]
    return {
        name: wish
        for name, wish in wishes.items()
        if name == "hurry" or (wish[1] / across).real <= max((usual / across).real, 0) + 1e-9
    }


def _wishes(agent: Agent, context: Context, across: float, offset: float) -> Wishes:
    """The first is to go on as now. Goals and speeds are continuous, so these sample them."""
    velocity, speed = complex(agent.vx, agent.vy), agent.speed
    across, habit = _habit(agent, context, across)
    crossing = cmath.rect(max(speed, WALKING_MPS * context.scale), across)
    if speed < STANDING_MPS * context.scale:
        eager = context.priors[STANDING["cross"]] * context.eagerness * habit
        wishes = {"wait": (1.0, 0j)}
        if abs(offset) > MIDWAY_LANES * context.lane_width:
            return wishes | {"cross": (eager, crossing)}
        leftwards = crossing * -math.copysign(1, offset)
        return wishes | {
            "cross left": (eager / 2, leftwards),
            "cross right": (eager / 2, -leftwards),
        }
    # Somebody who is setting off has not reached their speed yet.
    gaining = min(speed + context.acceleration * SETTLING_S, WALKING_MPS * context.scale)
    velocity, speed = velocity * max(gaining / speed, 1), max(gaining, speed)
    finals = {
        "hurry": velocity * (1 + HURRY_MPS * context.scale / speed),
        "veer left": velocity * cmath.rect(1, VEER_RAD),
        "veer right": velocity * cmath.rect(1, -VEER_RAD),
        "wait": 0j,
        "turn back": -velocity,
    }
    is_crossing = abs(cmath.phase(velocity / crossing)) < CROSSING_RAD
    if not is_crossing and abs(offset) > context.lane_width / 2:
        finals["cross"] = crossing
    others = {name: (context.priors[WALKING[name]], final) for name, final in finals.items()}
    if "cross" in others:
        others["cross"] = habit * others["cross"][0], crossing
    if is_crossing and habit == AT_RED:
        others["wait"] = others["wait"][0] / habit, 0j
    return {"walk on": (1.0, velocity)} | others


def _habit(agent: Agent, context: Context, across: float) -> tuple[float, float]:
    """The direction in which somebody would cross, and the map's factor on the odds of it."""
    if not isinstance(road := context.lanes, RuleMap):
        return across, 1.0
    place = complex(agent.x, agent.y)
    footholds = road.crossings.at(place)
    for name, _, direction in footholds:
        turn = math.remainder(cmath.phase(direction) - across, math.pi)
        if abs(turn) < CROSSING_RAD:
            is_red = context.signals.get(road.crossings.by_name[name].signal) == RED
            return across + turn, AT_RED if is_red else AT_CROSSING
    return across, ON_PAVEMENT if footholds or road.pavements.at(place) else 1.0
