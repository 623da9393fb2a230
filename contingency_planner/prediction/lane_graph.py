"""Lanes as flat tables, for compiled code: those of a map, or the route in its two directions."""

import cmath
import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from contingency_planner.jit import compiled
from contingency_planner.maps.lanes import LaneMap
from contingency_planner.maps.line_index import samples_of
from contingency_planner.maps.paths import Path
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.support.arrays import Indices
from contingency_planner.support.records import Record, Records, record_type

RARE_ODDS = 0.02
"""Of what drivers hardly do: a U-turn, a lane that is not for them, a lane change in a junction."""
NO_LANE, UNKNOWN = -1, -1.0
LANE = record_type(
    first_sample=int,
    last_sample=int,
    first_exit=int,
    exit_count=int,
    speed_limit=float,
    odds=float,
    car_odds=float,
    change_odds=float,
)
"""The odds are of taking it, of taking it in a car besides, and of changing to it."""


class LaneGraph(NamedTuple):
    """`exits` are the successors of all `lanes` in a row, like the `samples`."""

    lanes: Records
    exits: Indices
    samples: Records


@lru_cache(maxsize=4)
def route_graph(route: Path) -> LaneGraph:
    """Lane 0 runs along the route, and lane 1 against it."""
    both = [(path.points, path.stations, path.headings) for path in (route, route.reversed())]
    return _graph(samples_of(both), [[], []])


@lru_cache(maxsize=4)
def map_graph(road: LaneMap) -> LaneGraph:
    """Its `change_odds` are `UNKNOWN` until `learn_junctions`, since junctions are slow to find."""
    numbers = lane_numbers(road)
    exits = [[numbers[own] for own in lane.successors] for lane in road.given.values()]
    graph = _graph(road.index.samples, exits)
    if isinstance(road, RuleMap):
        lanes, given = graph.lanes, road.lanes.values()
        lanes["speed_limit"], lanes["change_odds"] = [own.speed_limit for own in given], UNKNOWN
        lanes["odds"] = [RARE_ODDS if road.is_u_turn(name) else 1 for name in road.names]
        lanes["car_odds"] = [1 if own.is_for_cars else RARE_ODDS for own in given]
    return graph


@lru_cache(maxsize=4)
def lane_numbers(road: LaneMap) -> Mapping[str, int]:
    return {name: number for number, name in enumerate(road.names)}


def learn_junctions(road: RuleMap, lanes: Indices) -> None:
    odds = map_graph(road).lanes["change_odds"]
    for lane in lanes[odds[lanes] == UNKNOWN].tolist():
        odds[lane] = RARE_ODDS if road.is_in_junction(road.names[lane]) else 1


def _graph(samples: Records, exits: Sequence[Sequence[int]]) -> LaneGraph:
    lanes, ends = np.ones(len(exits), LANE), np.bincount(samples["line"]).cumsum()
    lanes["first_sample"], lanes["last_sample"] = np.append(0, ends[:-1]), ends - 1
    lanes["exit_count"], lanes["speed_limit"] = list(map(len, exits)), math.inf
    lanes["first_exit"] = lanes["exit_count"].cumsum() - lanes["exit_count"]
    return LaneGraph(lanes, np.array([lane for own in exits for lane in own], int), samples)


@compiled
def frame_at(samples: Records, lane: Record, station: float) -> tuple[complex, complex]:
    """A lane's point and its tangent. Beyond its ends, it goes straight on."""
    first, last = lane.first_sample, lane.last_sample
    begins, ends = samples[first].station, samples[last].station
    within = min(max(station, begins), ends)
    index = min(first + int((within - begins) / (ends - begins) * (last - first)), last - 1)
    while index > first and within < samples[index].station:
        index -= 1
    while index < last - 1 and within > samples[index + 1].station:
        index += 1
    before, after = samples[index], samples[index + 1]
    share = (within - before.station) / (after.station - before.station)
    tangent = before.tangent + share * (after.tangent - before.tangent)
    place = before.place + share * (after.place - before.place)
    return place + (station - within) * tangent, tangent


@compiled
def turn_between(samples: Records, lane: Record, first: float, last: float) -> float:
    """By what angle a lane turns left between two stations."""
    before, after = frame_at(samples, lane, first)[1], frame_at(samples, lane, last)[1]
    return cmath.phase(after * before.conjugate())
