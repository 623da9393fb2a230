"""What a driver or a rider may do: each way that they may take, at a few sampled paces."""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from contingency_planner.agents import STANDING_MPS, Agent
from contingency_planner.arrays import Array, as_points
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.prediction.duties import duties_on, stopping
from contingency_planner.prediction.entering import approaches, stopping_at_edge
from contingency_planner.prediction.following import poses_along
from contingency_planner.prediction.intents import Context, Intent
from contingency_planner.prediction.lane_choice import OFF_LANE_PRIOR, Way, ways_of
from contingency_planner.prediction.priors import BREACHES, DRIVING, PARKED

AS_NOW, SPEEDING_UP = range(2)
"""Of the paces. The third is to yield."""
USUAL_PRIOR = 0.7
"""Of going on at the present pace. The other paces have odds against it."""
BRAKING_FADES_S, GAINING_FADES_S = 2.0, 1.5
"""How long the present acceleration lasts, for somebody who goes on as now."""
YIELDING_MPS2 = 2.5
SPEEDING_UP_MPS2, SPEEDING_UP_S, MORE_MPS2 = 1.5, 3.0, 0.5
"""To speed up is to do so at least this hard for this long, and this much harder than now."""
OVER_THE_LIMIT, SPURT_MPS = 1.1, 2.0
"""It ends at this times a map's speed limit, but no sooner than this much over the usual pace."""

SAME_WAY_M = 1.0
"""Ways that end closer together than this are one."""
GRIP_MPS2, FOLLOWING_S = 5.0, 1.0
"""Without a map, lanes are a guess. Against keeping one's course, one that asks for more lateral
acceleration than this, within this time, does not count: the agent may well be on another road."""
TIGHTEST_BEND = 0.2
BEND_FADES_S, SHORTEST_BEND_M = 3.0, 5.0


class _Paced(NamedTuple):
    """A way with its (paces, T) speeds and distances. One that `breaches` a duty has one pace."""

    way: Way
    speeds: Array
    distances: Array
    breaches: bool = False


class _Course(NamedTuple):
    """The (paces, T, 4) states along a way, and the place in which each pace `ends`."""

    name: str
    prior: float
    states: Array
    ends: Sequence[complex] = ()
    breaches: bool = False


def driving_intents(agents: Sequence[Agent], contexts: Sequence[Context]) -> list[list[Intent]]:
    ways = ways_of(agents, contexts)
    speeds, distances = _paces(agents, contexts, [_speed_limit(own, contexts[0]) for own in ways])
    paced = list(map(_under_rules, ways, agents, contexts, speeds, distances))
    courses, entering = _courses(agents, paced), approaches(agents, contexts[0])
    found = []
    for index, (agent, context) in enumerate(zip(agents, contexts, strict=True)):
        own = _distinct(courses[index], SAME_WAY_M * context.scale)
        followed = [way.prior for way in own if _can_follow(agent, context, way)]
        intents, approach = [], entering[index]
        if sum(followed) < OFF_LANE_PRIOR:
            if approach:
                intents += stopping_at_edge(agent, context, approach.room)
            free = _free(agent, context, speeds[index], distances[index])
            own.append(_Course("keep course", OFF_LANE_PRIOR, free))
        stays = bool(approach and approach.is_too_late and agent.speed <= STANDING_MPS)
        found.append(intents + list(_intents(own, agent, context, stays=stays)))
    return found


def _intents(
    courses: Sequence[_Course], agent: Agent, context: Context, *, stays: bool
) -> Iterator[Intent]:
    """Somebody who `stays` stands, and has seen the ego too late to set off before it."""
    keys = PARKED if agent.speed <= STANDING_MPS else DRIVING
    priors = {"": 1.0} | {pace: context.priors[key] for pace, key in keys.items()}
    priors["speed up"] *= context.eagerness
    breaching = {"": context.eagerness}
    if stays:
        del priors["speed up"], breaching[""]
    for course in courses:
        gives_way = course.name.startswith("change")
        paces = breaching if course.breaches else priors
        for (pace, prior), states in zip(paces.items(), course.states, strict=False):
            name = f"{course.name}, {pace}" if pace else course.name
            yield Intent(name, course.prior * USUAL_PRIOR * prior, states, gives_way)


def _under_rules(
    ways: Sequence[Way], agent: Agent, context: Context, speeds: Array, distances: Array
) -> list[tuple[_Paced, float]]:
    """With their priors, which the map shares out anew, leaving the sum as it is."""
    found = [own for way in ways for own in _keeping(way, agent, context, speeds, distances)]
    weights = [own.way.prior * own.way.odds for own in found]
    factor = sum(way.prior for way in ways) / (sum(weights) or 1.0)
    return [(own, factor * weight) for own, weight in zip(found, weights, strict=True)]


def _keeping(
    way: Way, agent: Agent, context: Context, speeds: Array, distances: Array
) -> Iterator[_Paced]:
    """The way that keeps a duty to stop, if there is one, and the way that breaches it.

    To go at yellow is no breach, and leaves the duties that come after it.
    """
    for duty in duties_on(way.chain, way.station, agent, context):
        if distances[:, -1].max() < duty.room:
            break
        if duty.ease:
            stops = stopping(speeds, distances, context.times, duty.room)
            yield _Paced(way._replace(odds=way.odds * duty.ease), *stops)
        way = way._replace(name=f"{way.name}, {duty.breach}", odds=way.odds * duty.odds)
        if duty.breach in BREACHES:
            pace = AS_NOW if distances[AS_NOW, -1] > duty.room + agent.length else SPEEDING_UP
            only = [pace] * len(speeds)
            yield _Paced(way, speeds[only], distances[only], breaches=True)
            return
    yield _Paced(way, speeds, distances)


def _speed_limit(ways: Sequence[Way], context: Context) -> float:
    """The highest on the lanes that somebody may take."""
    if not isinstance(road := context.lanes, RuleMap):
        return math.inf
    return max(
        (road.lanes[name].speed_limit for way in ways for name in way.chain), default=math.inf
    )


def _paces(
    agents: Sequence[Agent], contexts: Sequence[Context], limits: Sequence[float]
) -> tuple[Array, Array]:
    """(agents, paces, T) speeds and distances."""
    times, scale = contexts[0].times, contexts[0].scale
    now = np.array([context.acceleration for context in contexts])[:, None]
    fading_s = np.where(now < 0, BRAKING_FADES_S, GAINING_FADES_S)
    gains = [
        now * fading_s * (1 - np.exp(-times / fading_s)),
        np.maximum(now + scale * MORE_MPS2, scale * SPEEDING_UP_MPS2)
        * np.minimum(times, SPEEDING_UP_S),
        np.minimum(now, -YIELDING_MPS2) * times,
    ]
    speeds = np.array([agent.speed for agent in agents])[:, None, None] + np.stack(gains, axis=1)
    tops = np.maximum(
        OVER_THE_LIMIT * np.array(limits), speeds[:, AS_NOW].max(axis=1) + scale * SPURT_MPS
    )
    speeds = speeds.clip(0, tops[:, None, None])
    distances = np.zeros_like(speeds)
    distances[..., 1:] = ((speeds[..., 1:] + speeds[..., :-1]) / 2 * np.diff(times)).cumsum(-1)
    return speeds, distances


def _courses(
    agents: Sequence[Agent], paced: Sequence[Sequence[tuple[_Paced, float]]]
) -> list[list[_Course]]:
    """Each begins exactly where its agent is."""
    everybody = [own for ways in paced for own, _ in ways]
    if not everybody:
        return [[] for _ in agents]
    poses = poses_along([own.way for own in everybody], np.array([o.distances for o in everybody]))
    starts = np.repeat([(agent.x, agent.y) for agent in agents], list(map(len, paced)), axis=0)
    states = np.empty((*poses.shape[:-1], 4))
    states[..., :2] = poses[..., :2] + (starts[:, None, None] - poses[:, :, :1, :2])
    states[..., 2], states[..., 3] = [own.speeds for own in everybody], poses[..., 2]
    rows = zip(states, as_points(states[:, :, -1]).tolist(), strict=True)
    return [
        [_Course(own.way.name, prior, *next(rows), own.breaches) for own, prior in ways]
        for ways in paced
    ]


def _distinct(courses: list[_Course], within_m: float) -> list[_Course]:
    """Ways that end in the same place are one. The rest get names of their own."""
    kept: list[_Course] = []
    for course in sorted(courses, key=lambda own: -own.prior):
        for index, other in enumerate(kept):
            if max(abs(a - b) for a, b in zip(other.ends, course.ends, strict=True)) < within_m:
                kept[index] = other._replace(prior=other.prior + course.prior)
                break
        else:
            count = sum(other.name.startswith(course.name) for other in kept)
            kept.append(course._replace(name=f"{course.name} {count + 1}") if count else course)
    return kept


def _can_follow(agent: Agent, context: Context, course: _Course) -> bool:
    if context.lanes is not None or context.route.tightest * agent.speed**2 < GRIP_MPS2 / 10:
        return True
    places = as_points(course.states[AS_NOW])
    soon = np.s_[1 : context.times.searchsorted(FOLLOWING_S) + 1]
    aside = ((places[soon] - places[0]) * cmath.rect(1, -agent.course)).imag
    return bool((abs(aside) <= GRIP_MPS2 / 2 * context.times[soon] ** 2).all())


def _free(agent: Agent, context: Context, speeds: Array, distances: Array) -> Array:
    """The states on a bend that opens out."""
    fading_m = max(BEND_FADES_S * agent.speed, SHORTEST_BEND_M)
    bend = context.turn_rate * BEND_FADES_S / fading_m
    bend = min(max(bend, -TIGHTEST_BEND), TIGHTEST_BEND)
    yaws = agent.course + bend * fading_m * (1 - np.exp(-distances / fading_m))
    steps = np.diff(distances, prepend=0) * np.exp(1j * yaws)
    places = complex(agent.x, agent.y) + steps.cumsum(axis=1)
    return np.stack([places.real, places.imag, speeds, yaws], axis=-1)
