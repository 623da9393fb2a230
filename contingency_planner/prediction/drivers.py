"""What a driver or a rider may do: each way that they may take, at a few sampled paces."""

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from contingency_planner.agents import STANDING_MPS, Agent
from contingency_planner.arrays import Array, Points
from contingency_planner.maps.lanes import ALIGNED
from contingency_planner.maps.paths import LEAST_STRETCH, Path, blend
from contingency_planner.prediction.duties import duties_on, stopping
from contingency_planner.prediction.entering import approaches, stopping_at_edge
from contingency_planner.prediction.forks import fork_odds
from contingency_planner.prediction.intents import Context, Intent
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

LANE_SPREAD_M = 1.0
"""How far from a lane's centre a driver who means to follow it is heading."""
AIMING_S, LONGEST_AIM_M = 0.8, 10.0
"""Where somebody is heading is where their drift takes them in this time, or this distance."""
STEADY_MPS, STEADY_PRIOR = 0.35, 0.8
"""Who drifts sideways by less keeps their place, wherever in the lane that is."""
CHANGING_MPS, UNSIGNALLED_SHARE = 0.5, 0.03
"""A lane change shows as this much drift. With none, only this share of its prior is left."""
CUTTING_PRIOR, CUTTING_SPREAD_M, CUTTING_WITHIN_M = 0.4, 2.5, 10.0
"""People cut a junction's corner, so if no lane fits them, a bend does from further off."""
STEEPEST_DRIFT_RAD = 0.5
ENDS = np.array([-1, 1])
LEAST_WAY_PRIOR = 5e-3
SETTLING_S, SHORTEST_SETTLING_M = 2.5, 8.0
TURN_RAD, TURN_WITHIN_M = 0.6, 25.0
SAME_WAY_M = 1.0
"""Ways that end closer together than this are one."""
STRAIGHT_PER_M = 1e-3
"""Beside a path with no more curvature than this, a metre is a metre."""
MARKS = np.linspace(0, 1, 48) ** 3
"""The shares of a way at which its length is measured. The near part matters most."""
UNMAPPED_LANES = 2.5
"""Off the map, lanes are taken to run beside the route, this many to each side."""

OFF_LANE_PRIOR = 0.3
"""Of keeping one's course, which is an intent when all lanes together are less likely."""
GRIP_MPS2, FOLLOWING_S = 5.0, 1.0
"""Without a map, lanes are a guess. For that sum, one that asks for more lateral acceleration than
this, within this time, does not count: the agent may well be on another road."""
TIGHTEST_BEND = 0.2
BEND_FADES_S, SHORTEST_BEND_M = 3.0, 5.0


class _Lane(NamedTuple):
    """Paths that begin alike, an agent's station and offset on them, and the lane's offset.

    With each path come the map's lanes that it runs through.
    """

    paths: Mapping[Path, Sequence[str]]
    station: float
    offset: float
    centre: float


class _Way(NamedTuple):
    """Along `path`, from `offset` and with `drift` (rad), to the offset `target`.

    `prior` says how well its lane fits the agent, and `odds` what the map and its rules add.
    """

    agent: int
    name: str
    prior: float
    path: Path
    station: float
    offset: float
    drift: float
    target: float
    length: float
    chain: Sequence[str]
    odds: float


class _Course(NamedTuple):
    """A way at each pace: (paces, T) places, yaws and speeds. One that `breaches` has one pace."""

    name: str
    prior: float
    places: Points
    yaws: Array
    speeds: Array
    breaches: bool = False


def driving_intents(agents: Sequence[Agent], contexts: Sequence[Context]) -> list[list[Intent]]:
    speeds, distances = _paces(agents, contexts)
    lanes = _lanes(agents, contexts[0])
    paced = [
        own
        for index, (agent, context) in enumerate(zip(agents, contexts, strict=True))
        for own in _paced(index, agent, context, lanes[index], (speeds[index], distances[index]))
    ]
    covered = np.reshape([own[2] for own in paced], (-1, *distances.shape[1:]))
    choices: list[list[_Course]] = [[] for _ in agents]
    poses = _poses([own[0] for own in paced], agents, covered)
    for (way, rates, _, breaches), places, yaws in zip(paced, *poses, strict=True):
        choices[way.agent].append(_Course(way.name, way.prior, places, yaws, rates, breaches))

    found, entering = [], approaches(agents, contexts[0])
    for index, (agent, context) in enumerate(zip(agents, contexts, strict=True)):
        own = _distinct(choices[index], SAME_WAY_M * context.scale)
        followed = [way.prior for way in own if _can_follow(agent, context, way.places[0])]
        intents, approach = [], entering[index]
        if sum(followed) < OFF_LANE_PRIOR:
            if approach:
                intents += stopping_at_edge(agent, context, approach.room)
            free = _free(agent, context, distances[index])
            own.append(_Course("keep course", OFF_LANE_PRIOR, *free, speeds[index]))
        stays = bool(approach and approach.is_too_late and agent.speed <= STANDING_MPS)
        found.append(intents + [i for way in own for i in _intents(way, agent, context, stays)])
    return found


def _intents(course: _Course, agent: Agent, context: Context, stays: bool) -> Iterator[Intent]:
    """Somebody who `stays` stands, and has seen the ego too late to set off before it."""
    stands = agent.speed <= STANDING_MPS
    priors = {"": 1.0} | {
        p: context.priors[key] for p, key in (PARKED if stands else DRIVING).items()
    }
    priors["speed up"] *= context.eagerness
    if stays:
        del priors["speed up"]
    if course.breaches:
        priors = {} if stays else {"": context.eagerness}
    states = np.stack([course.places.real, course.places.imag, course.speeds, course.yaws], axis=-1)
    for (pace, prior), paced in zip(priors.items(), states, strict=False):
        name = f"{course.name}, {pace}" if pace else course.name
        yield Intent(name, course.prior * USUAL_PRIOR * prior, paced, name.startswith("change"))


def _paced(
    index: int, agent: Agent, context: Context, lanes: Sequence[_Lane], paces: tuple[Array, Array]
) -> list[tuple[_Way, Array, Array, bool]]:
    """An agent's ways. The map shares their priors out anew, and leaves the sum as it is."""
    ways = list(_ways(index, agent, context, lanes))
    found = [own for way in ways for own in _under_rules(way, agent, context, *paces)]
    weights = [own[0].prior * own[0].odds for own in found]
    factor = sum(way.prior for way in ways) / (sum(weights) or 1.0)
    return [
        (way._replace(prior=factor * weight), speeds, distances, breaches)
        for (way, speeds, distances, breaches), weight in zip(found, weights, strict=True)
    ]


def _under_rules(
    way: _Way, agent: Agent, context: Context, speeds: Array, distances: Array
) -> Iterator[tuple[_Way, Array, Array, bool]]:
    """A way with its speeds and distances. With a duty to stop, also the way that breaches it.

    To go at yellow is no breach, and leaves the duties that come after it.
    """
    for duty in duties_on(way.chain, way.station, agent, context):
        if distances[:, -1].max() < duty.room:
            break
        if duty.ease:
            stops = stopping(speeds, distances, context.times, duty.room)
            yield way._replace(odds=way.odds * duty.ease), *stops, False
        way = way._replace(name=f"{way.name}, {duty.breach}", odds=way.odds * duty.odds)
        if duty.breach in BREACHES:
            pace = AS_NOW if distances[AS_NOW, -1] > duty.room + agent.length else SPEEDING_UP
            yield way, speeds[[pace] * len(speeds)], distances[[pace] * len(speeds)], True
            return
    yield way, speeds, distances, False


def _paces(agents: Sequence[Agent], contexts: Sequence[Context]) -> tuple[Array, Array]:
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
    speeds = np.maximum(speeds, 0)
    distances = np.zeros_like(speeds)
    distances[..., 1:] = ((speeds[..., 1:] + speeds[..., :-1]) / 2 * np.diff(times)).cumsum(-1)
    return speeds, distances


def _lanes(agents: Sequence[Agent], context: Context) -> list[list[_Lane]]:
    route, back, width = context.route, context.route.reversed(), context.lane_width
    stations, offsets = route.locate([(agent.x, agent.y) for agent in agents])
    agreements = np.cos([agent.course for agent in agents] - route.heading(stations))
    found, places = [], np.column_stack([stations, offsets, agreements]).tolist()
    for agent, (station, offset, agreement) in zip(agents, places, strict=True):
        if (lanes := context.lanes) and (near := lanes.near(agent.x, agent.y, agent.course)):
            found.append(
                [_Lane(lanes.chains(name), along, aside, 0.0) for name, along, aside in near]
            )
            continue
        path, sign = (route, 1) if agreement > 0 else (back, -1)
        is_along = abs(agreement) > math.cos(ALIGNED / 2) and abs(offset) < UNMAPPED_LANES * width
        centres = [(round(sign * offset / width) + lane) * width for lane in (-1, 0, 1)]
        found.append(
            [_Lane({path: ()}, sign * station, sign * offset, c) for c in centres if is_along]
        )
    return found


def _ways(index: int, agent: Agent, context: Context, lanes: Sequence[_Lane]) -> Iterator[_Way]:
    fits = [_fit(agent, context, lane) for lane in lanes]
    doubt = max(1 - sum(prior for prior, _, _ in fits) / (2 * OFF_LANE_PRIOR), 0)
    may_cut = doubt and context.lanes is not None and agent.speed > STANDING_MPS
    length = max(SHORTEST_SETTLING_M * context.scale, SETTLING_S * agent.speed)
    ahead = max(agent.speed * context.times[-1], TURN_WITHIN_M * context.scale)
    for (paths, station, offset, centre), (prior, drift, aim) in zip(lanes, fits, strict=True):
        if may_cut and _is_bend(next(iter(paths)), station):
            prior = max(prior, doubt * CUTTING_PRIOR * _bell(aim / CUTTING_SPREAD_M))
        if prior < LEAST_WAY_PRIOR:
            continue
        aside = offset - centre
        is_change = abs(aside) > context.lane_width / 2
        # People keep their own place in a lane, and cyclists keep to its edge.
        place = aside if aside * drift >= 0 else sorted((0.0, aside, aim))[1]
        target, share = centre + (0.0 if is_change else place), prior / len(paths)
        for path, chain in paths.items():
            if is_change:
                name = "change right" if aside > 0 else "change left"
            else:
                first, last = path.heading([station, station + ahead])
                turn = "turn left" if last > first else "turn right"
                name = "keep lane" if abs(last - first) < TURN_RAD else turn
            along = path, station, offset, drift, target, length
            yield _Way(
                index, name, share, *along, chain, fork_odds(agent, context, path, chain, station)
            )


def _fit(agent: Agent, context: Context, lane: _Lane) -> tuple[float, float, float]:
    """The lane's prior, the agent's drift (rad), and how far from its centre that is heading."""
    scale, aside = context.scale, lane.offset - lane.centre
    path = next(iter(lane.paths))
    heading = float(path.heading(lane.station))
    drift = math.remainder(agent.course - heading, math.tau)
    if context.lanes is not None:  # Where a map's lane has a kink, a body lies along the chord.
        tail, nose = path.frame(lane.station + agent.length / 2 * ENDS)[0].tolist()
        drift -= sorted((0.0, drift, math.remainder(cmath.phase(nose - tail) - heading, math.tau)))[
            1
        ]
    sideways = agent.speed * math.sin(drift) / scale
    aim = aside + drift * min(agent.speed * AIMING_S, LONGEST_AIM_M)
    prior = _bell(aim / (LANE_SPREAD_M * scale))
    if abs(aside) <= context.lane_width / 2:
        return max(prior, STEADY_PRIOR * _bell(sideways / STEADY_MPS)), drift, aim
    towards = -sideways * math.copysign(1, aside)
    return prior * min(max(towards / CHANGING_MPS, UNSIGNALLED_SHARE), 1), drift, aim


def _is_bend(path: Path, station: float) -> bool:
    before, after = path.heading([station - CUTTING_WITHIN_M, station + CUTTING_WITHIN_M])
    return bool(abs(after - before) > TURN_RAD)


def _poses(ways: Sequence[_Way], agents: Sequence[Agent], covered: Array) -> tuple[Points, Array]:
    """(ways, paces, T) places and yaws. Each begins exactly where its agent is."""
    owners = [way.agent for way in ways]
    if bent := [index for index, way in enumerate(ways) if way.path.tightest > STRAIGHT_PER_M]:
        covered[bent] = _covered([ways[index] for index in bent], covered[bent])
    places, yaws = _along(ways, covered)
    starts = np.array([complex(agents[index].x, agents[index].y) for index in owners])
    return places + (starts[:, None, None] - places[..., :1]), yaws


def _covered(ways: Sequence[_Way], driven: Array) -> Array:
    """How much of each way's path that is. Inside a bend, a metre driven is more than one."""
    marks = MARKS * driven.max(axis=(1, 2), keepdims=True, initial=1e-3) / LEAST_STRETCH
    steps = abs(np.diff(samples := _along(ways, marks)[0], prepend=samples[..., :1]))
    lengths = np.maximum(steps, LEAST_STRETCH * np.diff(marks, prepend=0)).cumsum(axis=-1)
    return np.array(
        [np.interp(*own) for own in zip(driven, lengths[:, 0], marks[:, 0], strict=True)]
    )


def _along(ways: Sequence[_Way], covered: Array) -> tuple[Points, Array]:
    """Places and yaws, once each way has `covered` (ways, n, T) this much of its path."""
    numbers = np.reshape([way[4:9] for way in ways], (-1, 5))
    station, offset, drift, target, length = numbers.T[..., None, None]
    slope = np.clip(drift, -STEEPEST_DRIFT_RAD, STEEPEST_DRIFT_RAD)
    offsets, slopes = blend(offset, slope, target, length, covered)
    places, tangents = np.zeros((2, *offsets.shape), dtype=complex)
    for path in {way.path for way in ways}:
        own = [index for index, way in enumerate(ways) if way.path is path]
        places[own], tangents[own] = path.frame(station[own] + covered[own])
    yaws = np.angle(tangents) + slopes + (drift - slope) * np.maximum(1 - covered / length, 0)
    return places + 1j * offsets * tangents, yaws


def _distinct(courses: list[_Course], within_m: float) -> list[_Course]:
    """Ways that end in the same place are one. The rest get names of their own."""
    kept: list[_Course] = []
    for course in sorted(courses, key=lambda own: -own.prior):
        for index, other in enumerate(kept):
            if abs(other.places[:, -1] - course.places[:, -1]).max() < within_m:
                kept[index] = other._replace(prior=other.prior + course.prior)
                break
        else:
            count = sum(other.name.startswith(course.name) for other in kept)
            kept.append(course._replace(name=f"{course.name} {count + 1}") if count else course)
    return kept


def _can_follow(agent: Agent, context: Context, places: Points) -> bool:
    if context.lanes is not None or context.route.tightest * agent.speed**2 < GRIP_MPS2 / 10:
        return True
    soon = np.s_[1 : context.times.searchsorted(FOLLOWING_S) + 1]
    aside = ((places[soon] - places[0]) * cmath.rect(1, -agent.course)).imag
    return bool((abs(aside) <= GRIP_MPS2 / 2 * context.times[soon] ** 2).all())


def _free(agent: Agent, context: Context, distances: Array) -> tuple[Points, Array]:
    """Places and yaws on a bend that opens out."""
    fading_m = max(BEND_FADES_S * agent.speed, SHORTEST_BEND_M)
    bend = context.turn_rate * BEND_FADES_S / fading_m
    bend = min(max(bend, -TIGHTEST_BEND), TIGHTEST_BEND)
    yaws = agent.course + bend * fading_m * (1 - np.exp(-distances / fading_m))
    steps = np.diff(distances, prepend=0) * np.exp(1j * yaws)
    return complex(agent.x, agent.y) + steps.cumsum(axis=1), yaws


def _bell(deviations: float) -> float:
    return math.exp(-(deviations**2) / 2)
