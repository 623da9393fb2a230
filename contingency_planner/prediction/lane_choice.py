"""The chains of lanes that a driver may be following or changing to, and how likely each is."""

import cmath
import math

import numpy as np

from contingency_planner.environment.agents import STANDING_MPS
from contingency_planner.jit import compiled, inlined
from contingency_planner.maps.plane import in_frame, norm, unit
from contingency_planner.prediction import modes as names
from contingency_planner.prediction.driver_paths import (
    MARKS,
    pose_after,
    reach_of,
    settling_m,
    top_speed,
    trace_lanes,
)
from contingency_planner.prediction.duties import Stops, room_to_stop
from contingency_planner.prediction.lane_graph import LaneGraph, frame_at, turn_between
from contingency_planner.prediction.subjects import CAR, Scene
from contingency_planner.support.arrays import Indices
from contingency_planner.support.records import Record, Records, record_type

AIMING_S, LONGEST_AIM_M, LANE_SPREAD_M = 0.8, 10.0, 1.0
"""A driver's aim is the offset that their drift takes them to in this time, or this distance.
Who means to follow a lane aims at its centre, with this standard deviation."""
STEADY_MPS, STEADY_FIT = 0.35, 0.8
"""Who drifts sideways by less keeps their lane, wherever in it they are."""
CHANGING_MPS, UNSIGNALLED_SHARE = 0.5, 0.03
"""A lane change shows as this much drift. With none, only this share of its fit is left."""
LEAST_FIT, OFF_LANE_FIT = 5e-3, 0.3
"""A lane that fits less than the first is left out. If all together fit less than the second, the
driver may be keeping their own course, or cutting a corner, each with that weight."""
TURN_RAD, TURN_WITHIN_M = 0.6, 25.0
"""A turn is by this angle. Turns and forks are looked for at least this far ahead."""
TOO_FAST_MPS, TOO_FAST_SHARE = 1.5, 0.2
"""The spread in the speed at which somebody still makes a bend, and the least share of trying."""
SAME_PATH_M = 1.0
"""Paths that end closer together than this are one."""
MOST_PATHS, MOST_FORKS, MOST_CHOICES, MOST_LINKS = 8, 2, 16, 64

OPTION = record_type(lane=int, station=float, offset=float, centre=float, fit=float, drift=float)
"""A driver's station and offset by a lane, and the offset of the `centre` that they may follow."""
PATH = record_type(
    name=int, weight=float, end=complex, speed_limit=float, yellow=float, red=float, give_way=float
)
"""The last three are the room to stop for such a line."""


@compiled
def fit_lanes(agent: Record, scene: Scene, graph: LaneGraph, options: Records) -> None:
    """Sets the driver's `drift` (rad) from each option, and its `fit` to their motion, up to 1."""
    total, aiming_m = 0.0, min(agent.speed * AIMING_S, LONGEST_AIM_M)
    for option in options:
        lane, aside = graph.lanes[option.lane], option.offset - option.centre
        tangent = frame_at(graph.samples, lane, option.station)[1]
        drift = cmath.phase(in_frame(unit(agent.course), tangent))
        # Somebody who is still swinging into the lane drifts less by the time that they aim at.
        bend = turn_between(graph.samples, lane, option.station, option.station + aiming_m / 2)
        swing = agent.turn_rate * AIMING_S / 2 - bend
        option.drift = drift = _between(0.0, drift, drift + swing)
        sideways, aim = agent.speed * math.sin(drift) / scene.scale, aside + drift * aiming_m
        option.fit = _bell(aim / (LANE_SPREAD_M * scene.scale))
        if abs(aside) <= scene.lane_width / 2:
            option.fit = max(option.fit, STEADY_FIT * _bell(sideways / STEADY_MPS))
        else:
            towards = -sideways * math.copysign(1.0, aside)
            option.fit *= _between(UNSIGNALLED_SHARE, towards / CHANGING_MPS, 1.0)
            option.fit = max(option.fit, STEADY_FIT * (agent.must_move * aside < 0))
        total += option.fit
    if total < OFF_LANE_FIT and agent.speed > STANDING_MPS:
        for option in options:
            lane, around = graph.lanes[option.lane], LONGEST_AIM_M * scene.scale
            bend = turn_between(
                graph.samples, lane, option.station - around, option.station + around
            )
            if option.centre == 0 and bend * math.copysign(1.0, option.offset) > TURN_RAD:
                option.fit = max(option.fit, OFF_LANE_FIT)


@compiled
def find_paths(
    agent: Record,
    scene: Scene,
    graph: LaneGraph,
    stops: Stops,
    options: Records,
    paths: Records,
    points: Records,
) -> tuple[int, float]:
    """Fills in `paths` and their `points`. Returns their number, and how well they fit in all."""
    count, total, links = 0, 0.0, np.empty(MOST_LINKS, np.int64)
    reach = reach_of(agent, scene)
    ahead = max(agent.speed * scene.horizon_s, TURN_WITHIN_M * scene.scale)
    for option in options:
        aside, shared = option.offset - option.centre, 0.0
        is_change = abs(aside) > scene.lane_width / 2
        # People keep their own place in a lane, but a drift towards its centre dies away evenly.
        settles = aside + option.drift * settling_m(agent, scene) / 2
        target = option.centre + (0.0 if is_change else _between(0.0, aside, settles))
        for choice in range(MOST_CHOICES if option.fit >= LEAST_FIT else 0):
            length, share = _follow(graph, option, choice, ahead, reach * MARKS[-1], links)
            if length == 0:
                continue
            chain, path, line = links[:length], paths[count], points[count]
            trace_lanes(agent, scene, graph, chain, option.station, target, line)
            excess = max(agent.speed - top_speed(line), 0.0)
            fit = option.fit * share * max(_bell(excess / TOO_FAST_MPS), TOO_FAST_SHARE)
            path.weight = fit * (graph.lanes[option.lane].change_odds if is_change else 1.0)
            path.end = pose_after(line, reach, 0)[0]
            turned = pose_after(line, ahead, 0)[1] - agent.course
            if is_change:
                path.name = names.CHANGE_RIGHT if aside > 0 else names.CHANGE_LEFT
            elif abs(turned) < TURN_RAD:
                path.name = names.KEEP_LANE
            else:
                path.name = names.TURN_LEFT if turned > 0 else names.TURN_RIGHT
            _apply_rules(agent, graph, stops, chain, option.station, reach, path)
            count = _merge(paths, points, count, SAME_PATH_M * scene.scale)
            total, shared = total + fit, shared + share
            if shared > 1 - 1e-9:
                break
    for index in range(count - 1, 0, -1):
        for earlier in range(index):
            if paths[earlier].name == paths[index].name % names.NAMESAKE:
                paths[index].name += names.NAMESAKE
    return count, total


@inlined
def _follow(
    graph: LaneGraph, option: Record, choice: int, forks_m: float, length_m: float, links: Indices
) -> tuple[int, float]:
    """Fills in a chain of lanes. Returns its length, and its share of the option's drivers.

    The digits of `choice` say which exit it takes at each of the first forks within `forks_m`.
    Further on, one exit stands for all. The length is 0 if there is no such choice.
    """
    links[0], count, share, forks, covered = option.lane, 1, 1.0, 0, -option.station
    while count < len(links):
        lane, taken = graph.lanes[links[count - 1]], 0
        covered += graph.samples[lane.last_sample].station
        if lane.exit_count == 0 or covered > length_m:
            break
        if lane.exit_count > 1 and covered < forks_m and forks < MOST_FORKS:
            choice, taken = choice // lane.exit_count, choice % lane.exit_count
            share, forks = share / lane.exit_count, forks + 1
        links[count] = graph.exits[lane.first_exit + taken]
        count += 1
    return (count if choice == 0 else 0), share


@inlined
def _apply_rules(
    agent: Record,
    graph: LaneGraph,
    stops: Stops,
    chain: Indices,
    station: float,
    reach: float,
    path: Record,
) -> None:
    """The odds and the highest speed limit of the lanes within `reach`, and the lines on them."""
    odds, covered, path.speed_limit = 1.0, -station, 0.0
    for link in chain:
        if covered < reach:
            lane = graph.lanes[link]
            odds = min(odds, lane.odds * (lane.car_odds if agent.role == CAR else 1.0))
            path.speed_limit = max(path.speed_limit, lane.speed_limit)
            covered += graph.samples[lane.last_sample].station
    path.weight *= odds
    front, speed = station + agent.length / 2, agent.speed
    path.yellow = room_to_stop(graph, stops, chain, front, speed, names.GOES_AT_YELLOW)
    path.red = room_to_stop(graph, stops, chain, front, speed, names.RUNS_RED)
    path.give_way = room_to_stop(graph, stops, chain, front, speed, names.TAKES_PRIORITY)


@inlined
def _merge(paths: Records, points: Records, count: int, within_m: float) -> int:
    """Takes in the path at `count`, and returns the new count.

    It joins one that ends in the same place, or the least likely if there are too many. The
    likelier of the two stands for both.
    """
    new, other = paths[count], -1
    for index in range(count):
        if norm(paths[index].end - new.end) < within_m:
            other = index
            break
        if count == MOST_PATHS and (other < 0 or paths[index].weight < paths[other].weight):
            other = index
    if other < 0:
        return count + 1
    weight = paths[other].weight + new.weight
    if new.weight > paths[other].weight:
        paths[other] = new
        for index in range(len(MARKS)):
            points[other, index] = points[count, index]
    paths[other].weight = weight
    return count


@inlined
def _between(a: float, b: float, c: float) -> float:
    return max(min(a, b), min(max(a, b), c))


@inlined
def _bell(deviations: float) -> float:
    return math.exp(-(deviations**2) / 2)
