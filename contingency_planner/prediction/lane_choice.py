"""The lanes that a driver may be following or changing to, and how well each fits their motion."""

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from contingency_planner.agents import STANDING_MPS, Agent
from contingency_planner.arrays import Array
from contingency_planner.maps.lanes import ALIGNED
from contingency_planner.maps.paths import Path
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.prediction.forks import change_odds, fork_odds
from contingency_planner.prediction.intents import Context

LANE_SPREAD_M = 1.0
"""How far from a lane's centre a driver who means to follow it is heading."""
AIMING_S, LONGEST_AIM_M = 0.8, 10.0
"""Where somebody is heading is where their drift takes them in this time, or this distance."""
SWINGING_RADPS, SWINGING_S = 0.4, 0.5
"""Who turns this fast, and runs along no lane, is matched by their course this much later."""
STEADY_MPS, STEADY_PRIOR = 0.35, 0.8
"""Who drifts sideways by less keeps their place, wherever in the lane that is."""
CHANGING_MPS, UNSIGNALLED_SHARE = 0.5, 0.03
"""A lane change shows as this much drift. With none, only this share of its prior is left."""
CUTTING_PRIOR, CUTTING_SPREAD_M, CUTTING_WITHIN_M = 0.4, 2.5, 10.0
"""People cut a junction's corner, so if no lane fits them, a bend does from further off."""
CUTTING_REACH_M, CUT_LENGTH_M = 8.0, 30.0
"""They may be this far inside the bend, and take this long to come back to its lane."""
LEAST_WAY_PRIOR = 5e-3
SETTLING_S, SHORTEST_SETTLING_M = 2.5, 8.0
TURN_RAD, TURN_WITHIN_M = 0.6, 25.0
UNMAPPED_LANES = 2.5
"""Off the map, lanes are taken to run beside the route, this many to each side."""

OFF_LANE_PRIOR = 0.3
"""Of keeping one's course, which is an intent when all lanes together are less likely."""


class _Lane(NamedTuple):
    """Paths that begin alike, an agent's station and offset on them, and the lane's offset.

    With each path come the map's lanes that it runs through.
    """

    paths: Mapping[Path, Sequence[str]]
    station: float
    offset: float
    centre: float


class Way(NamedTuple):
    """Along `path`, from `offset` and with `drift` (rad), to the offset `target` after `length`.

    `prior` says how well its lane fits the agent, and `odds` what the map and its rules add.
    """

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


def ways_of(agents: Sequence[Agent], contexts: Sequence[Context]) -> list[list[Way]]:
    return [list(own) for own in map(_ways, agents, contexts, _lanes(agents, contexts))]


def _lanes(agents: Sequence[Agent], contexts: Sequence[Context]) -> list[list[_Lane]]:
    context = contexts[0]
    poses = np.array([(agent.x, agent.y, agent.course) for agent in agents])
    found: list[list[_Lane]] = [[] for _ in agents]
    if (road := context.lanes) is not None:
        nearby = road.near_each(poses)
        for index in (index for index, near in enumerate(nearby) if not near):
            pose = poses[index, None]
            nearby[index] = road.near_each(pose, CUTTING_REACH_M * context.scale)[0]
            if not nearby[index] and (rate := _swinging(contexts[index])):
                nearby[index] = road.near_each(pose + np.array([0, 0, rate * SWINGING_S]))[0]
        found = [
            [_Lane(road.chains(name), station, offset, 0.0) for name, station, offset in near]
            for near in nearby
        ]
    if unmapped := [index for index, own in enumerate(found) if not own]:
        for index, own in zip(unmapped, _beside_route(poses[unmapped], context), strict=True):
            found[index] = own
    return found


def _beside_route(poses: Array, context: Context) -> Iterator[list[_Lane]]:
    route, back, width = context.route, context.route.reversed(), context.lane_width
    stations, offsets = route.locate(poses[:, :2])
    agreements = np.cos(poses[:, 2] - route.heading(stations))
    for station, offset, agreement in np.column_stack([stations, offsets, agreements]).tolist():
        path, sign = (route, 1) if agreement > 0 else (back, -1)
        is_along = abs(agreement) > math.cos(ALIGNED / 2) and abs(offset) < UNMAPPED_LANES * width
        centres = [(round(sign * offset / width) + lane) * width for lane in (-1, 0, 1)]
        yield [_Lane({path: ()}, sign * station, sign * offset, c) for c in centres if is_along]


def _ways(agent: Agent, context: Context, lanes: Sequence[_Lane]) -> Iterator[Way]:
    fits = [_fit(agent, context, lane) for lane in lanes]
    doubt = max(1 - sum(prior for prior, _, _ in fits) / (2 * OFF_LANE_PRIOR), 0)
    may_cut = doubt and context.lanes is not None and agent.speed > STANDING_MPS
    settling = max(SHORTEST_SETTLING_M * context.scale, SETTLING_S * agent.speed)
    ahead = max(agent.speed * context.times[-1], TURN_WITHIN_M * context.scale)
    for (paths, station, offset, centre), (prior, drift, aim) in zip(lanes, fits, strict=True):
        aside, length = offset - centre, settling
        is_change = abs(aside) > context.lane_width / 2
        if may_cut and (side := _bend_side(next(iter(paths)), station)):
            is_inside = side * aside > 0
            spread = CUTTING_REACH_M if is_inside else CUTTING_SPREAD_M
            prior += doubt * CUTTING_PRIOR * _bell(aim / spread)
            length = max(settling, CUT_LENGTH_M * context.scale * (is_inside and is_change))
        if prior < LEAST_WAY_PRIOR:
            continue
        place = 0.0 if is_change else _place(agent, context, aside, drift, aim)
        target, share = centre + place, prior / len(paths)
        for path, chain in paths.items():
            if is_change:
                name = "change right" if aside > 0 else "change left"
            else:
                turned = _turned(path, station, station + ahead)
                turn = "turn left" if turned > 0 else "turn right"
                name = "keep lane" if abs(turned) < TURN_RAD else turn
            odds = fork_odds(agent, context, path, chain, station)
            odds *= change_odds(agent, context, chain, station) if is_change else 1
            yield Way(name, share, path, station, offset, drift, target, length, chain, odds)


def _place(agent: Agent, context: Context, aside: float, drift: float, aim: float) -> float:
    """How far from its centre somebody settles in the lane that they are in.

    People keep their own place, and cyclists keep to the edge. But who is coming over the line
    goes on until they are wholly in the lane. Not so on a map, whose lanes overlap at junctions.
    """
    if aside * drift >= 0:
        return aside
    place, room = _between(0.0, aside, aim), max(context.lane_width - agent.width, 0) / 2
    if context.lanes is not None:
        return place
    sideways = agent.speed * math.sin(abs(drift)) / context.scale
    resolve = _between(0.0, (sideways - STEADY_MPS) / (CHANGING_MPS - STEADY_MPS), 1.0)
    return place + resolve * (_between(-room, place, room) - place)


def _fit(agent: Agent, context: Context, lane: _Lane) -> tuple[float, float, float]:
    """The lane's prior, the agent's drift (rad), and how far from its centre that is heading."""
    scale, aside = context.scale, lane.offset - lane.centre
    path = next(iter(lane.paths))
    heading = path.heading_at(lane.station)
    drift = math.remainder(agent.course - heading, math.tau)
    if context.lanes is not None:  # Where a map's lane has a kink, a body lies along the chord.
        half = agent.length / 2
        chord = path.place_at(lane.station + half) - path.place_at(lane.station - half)
        drift -= _between(0.0, drift, math.remainder(cmath.phase(chord) - heading, math.tau))
    sideways = agent.speed * math.sin(drift) / scale
    aim = aside + drift * min(agent.speed * _aiming_s(context, drift), LONGEST_AIM_M)
    prior = _bell(aim / (LANE_SPREAD_M * scale))
    if abs(aside) <= context.lane_width / 2:
        return max(prior, STEADY_PRIOR * _bell(sideways / STEADY_MPS)), drift, aim
    towards = -sideways * math.copysign(1, aside)
    return prior * min(max(towards / CHANGING_MPS, UNSIGNALLED_SHARE), 1), drift, aim


def _aiming_s(context: Context, drift: float) -> float:
    """Somebody who swings into a lane drifts only until they have come round."""
    rate = _swinging(context)
    return min(-drift / rate / 2, AIMING_S) if rate * drift < 0 else AIMING_S


def _swinging(context: Context) -> float:
    """The turn rate of somebody who is turning off, where a map has the junctions. Else 0."""
    is_turning = isinstance(context.lanes, RuleMap) and abs(context.turn_rate) > SWINGING_RADPS
    return context.turn_rate * is_turning


def _bend_side(path: Path, station: float) -> int:
    """1 in a bend to the left, −1 in one to the right, and else 0."""
    turned = _turned(path, station - CUTTING_WITHIN_M, station + CUTTING_WITHIN_M)
    return (turned > TURN_RAD) - (turned < -TURN_RAD)


def _turned(path: Path, first: float, last: float) -> float:
    return path.heading_at(last) - path.heading_at(first)


def _between(a: float, b: float, c: float) -> float:
    return sorted((a, b, c))[1]


def _bell(deviations: float) -> float:
    return math.exp(-(deviations**2) / 2)
