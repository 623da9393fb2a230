"""Where the map says that a driver must stop, and how likely they are to."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from contingency_planner.environment.agents import STANDING_MPS
from contingency_planner.jit import inlined
from contingency_planner.maps.parts import RED, YELLOW, Rule
from contingency_planner.maps.rule_map import Line, RuleMap
from contingency_planner.prediction.intents import Context
from contingency_planner.prediction.lane_graph import NO_LANE, LaneGraph, lane_numbers
from contingency_planner.prediction.modes import GOES_AT_YELLOW, RUNS_RED, TAKES_PRIORITY
from contingency_planner.support.arrays import Indices
from contingency_planner.support.records import Record, Records, record_type

FIRM_MPS2, HARDEST_MPS2, ALARMING_ODDS = 4.0, 7.0, 3.0
"""Drivers stop for a line with the first. As the braking that they need rises from it to the
second, the odds that they go on rise by the third."""
OVER_THE_LINE_M, BEFORE_CONFLICT_M = 1.0, 0.8
"""How far past a line a driver may still stop, and how far before a conflict they give way."""
UNDECIDED_M = 4.0
"""So far past a line, the lane that breaches it still lies on those that do not, and stays rare."""
BREACH_OF = {RED: RUNS_RED, YELLOW: GOES_AT_YELLOW}
STOP = record_type(lane=int, station=float, following=int, breach=int)
"""It holds on the way into the lane `following`, or into any if that is `NO_LANE`."""


class Stops(NamedTuple):
    """The lines that are closed now. Those of lane n are from `firsts[n]` to `firsts[n + 1]`."""

    lines: Records
    firsts: Indices


NO_STOPS = Stops(np.zeros(0, STOP), np.zeros(0, int))


def stops_in(context: Context) -> Stops:
    if not isinstance(road := context.lanes, RuleMap) or not (context.signals or context.yielding):
        return NO_STOPS
    return _stops(road, tuple(context.signals.items()), tuple(context.yielding.items()))


@lru_cache(maxsize=4)
def _stops(
    road: RuleMap, signals: tuple[tuple[str, str], ...], yielding: tuple[tuple[str, float], ...]
) -> Stops:
    states, numbers = dict(signals), lane_numbers(road)
    rows = [
        (numbers[line.lane], line.station, following, breach)
        for line, following in signal_lines(road)
        if (breach := BREACH_OF.get(line.shown(states)))
    ]
    for name, conflict in yielding:
        # Who is late for a junction's edge may still give way inside it, before the conflict.
        stations = [0.0] * bool(road.lanes[name].junction) + [max(conflict - BEFORE_CONFLICT_M, 0)]
        rows += [(numbers[name], station, NO_LANE, TAKES_PRIORITY) for station in stations]
    lines = np.array(sorted(rows), STOP)
    return Stops(lines, lines["lane"].searchsorted(np.arange(len(numbers) + 1)))


@lru_cache(maxsize=4)
def signal_lines(road: RuleMap) -> list[tuple[Line, int]]:
    """Each once for every lane that may follow it."""
    return [
        (line, lane_numbers(road).get(following, NO_LANE))
        for name, lane in road.lanes.items()
        for following in lane.successors or [""]
        for line in road.lines(name, following or None)
        if line.rule is Rule.SIGNAL
    ]


@inlined
def room_to_stop(
    graph: LaneGraph, stops: Stops, chain: Indices, front: float, speed: float, breach: int
) -> float:
    """From the station `front` of a chain of lanes to its first line of this kind that can be kept.

    If none can, it is to the last that is not far behind. With none, it is infinite.
    """
    room, most = math.inf, FIRM_MPS2 if breach == TAKES_PRIORITY else HARDEST_MPS2
    for link in range(len(chain) if len(stops.lines) else 0):
        following = chain[link + 1] if link + 1 < len(chain) else NO_LANE
        for index in range(stops.firsts[chain[link]], stops.firsts[chain[link] + 1]):
            line = stops.lines[index]
            holds = line.following == following or line.following == NO_LANE
            if holds and line.breach == breach and line.station - front > -UNDECIDED_M:
                room = line.station - front
                if speed**2 < 2 * most * (room + OVER_THE_LINE_M):
                    return room
        front -= graph.samples[graph.lanes[chain[link]].last_sample].station
    return room


@inlined
def odds_of_stopping(agent: Record, room: float, breach_odds: float) -> float:
    """1 while the stop is easy, or the driver is making it. It falls to 0 as that gets too late."""
    if agent.speed <= STANDING_MPS:
        return 1.0
    needed = agent.speed**2 / (2 * max(room + OVER_THE_LINE_M, 1e-6))
    excess = max(needed - max(FIRM_MPS2, -agent.acceleration), 0.0)
    alarm = ALARMING_ODDS * (excess / (HARDEST_MPS2 - FIRM_MPS2)) ** 2
    return breach_odds / (breach_odds + alarm) if needed < HARDEST_MPS2 else 0.0
