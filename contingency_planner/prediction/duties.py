"""Where the map says that a driver must stop, and how likely they are not to."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from contingency_planner.agents import Agent
from contingency_planner.arrays import Array
from contingency_planner.maps.parts import RED, YELLOW, Rule
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.prediction.intents import Context
from contingency_planner.prediction.priors import BREACHES, RUNS_RED, TAKES_PRIORITY

BRAKINGS_MPS2 = np.array([4.0, 4.5, 2.5])
"""With which a driver stops at the line: going on as now, speeding up, and yielding."""
ALARMING_MPS2, TOO_LATE_MPS2, ALARMING_ODDS = 4.0, 7.0, 3.0
"""From the first to the second needed braking, the odds that somebody goes on rise by this much."""
OVER_THE_LINE_M = 1.0
UNDECIDED_M = 4.0
"""So far past a line, the lane that breaches it still lies on those that do not, and stays rare."""
GOES_AT_YELLOW = "goes at yellow"
BEFORE_CONFLICT_M = 0.8


class Duty(NamedTuple):
    """To stop within `room`. Not to is the intent `breach`, which has these `odds`.

    To stop has the odds `ease`, which fall to 0 as it becomes too late.
    """

    room: float
    breach: str
    odds: float
    ease: float


def duties_on(
    chain: Sequence[str], station: float, agent: Agent, context: Context
) -> Iterator[Duty]:
    """Those ahead of somebody at this `station` of a chain of lanes, the nearest first."""
    if not isinstance(road := context.lanes, RuleMap) or not (context.signals or context.yielding):
        return
    lines = sorted(_lines(road, chain, context))
    for index, (line, breach) in enumerate(lines):
        room = line - station - agent.length / 2
        needed = agent.speed**2 / (2 * max(room + OVER_THE_LINE_M, 1e-6))
        is_last = breach not in (own for _, own in lines[index + 1 :])
        # Who is late for a junction's edge may still give way inside it, before the conflict.
        most = ALARMING_MPS2 if breach == TAKES_PRIORITY else TOO_LATE_MPS2
        is_open = room > -OVER_THE_LINE_M and needed < most
        if is_open or (is_last and room > -UNDECIDED_M):
            excess = max(needed - max(ALARMING_MPS2, -context.acceleration), 0)
            alarm = ALARMING_ODDS * (excess / (TOO_LATE_MPS2 - ALARMING_MPS2)) ** 2
            odds = context.priors[BREACHES[breach]] if breach in BREACHES else 1.0
            ease = odds / (odds + alarm) * (needed < TOO_LATE_MPS2)
            yield Duty(max(room, agent.speed**2 / (2 * TOO_LATE_MPS2)), breach, odds, ease)


def _lines(road: RuleMap, chain: Sequence[str], context: Context) -> Iterator[tuple[float, str]]:
    begins = 0.0
    for name, following in zip(chain, [*chain[1:], None], strict=False):
        for line in road.lines(name, following):
            state = line.shown(context.signals) if line.rule is Rule.SIGNAL else None
            if state in (RED, YELLOW):
                yield begins + line.station, RUNS_RED if state == RED else GOES_AT_YELLOW
        if name in context.yielding:
            if road.lanes[name].junction:
                yield begins + 1e-3, TAKES_PRIORITY
            yield begins + max(context.yielding[name] - BEFORE_CONFLICT_M, 1e-3), TAKES_PRIORITY
        begins += road.paths[name].length


def stopping(speeds: Array, distances: Array, times: Array, room: float) -> tuple[Array, Array]:
    """The paces (3, T) again, each braking as late as it may to stand after `room`."""
    is_late = speeds**2 > 2 * BRAKINGS_MPS2[:, None] * (room - distances)
    onset = np.where(is_late.any(axis=1), np.maximum(is_late.argmax(axis=1) - 1, 0), len(times) - 1)
    speed, gone = (own[np.arange(len(own)), onset, None] for own in (speeds, distances))
    rate = np.maximum(speed**2 / (2 * np.maximum(room - gone, 1e-6)), 1e-6)
    since = np.clip(times - times[onset, None], 0, speed / rate)
    brakes = times > times[onset, None]
    return (
        np.where(brakes, np.maximum(speed - rate * since, 0), speeds),
        np.where(brakes, gone + speed * since - rate * since**2 / 2, distances),
    )
