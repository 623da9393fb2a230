"""Signals and stop signs: whether the ego may cross each line."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from contingency_planner.maps.parts import GREEN, GREEN_YIELD, OFF, RED, UNKNOWN, YELLOW, Rule
from contingency_planner.maps.rule_map import Line
from contingency_planner.traffic.rules.approach import Approach, Hold

OPEN = (GREEN, GREEN_YIELD, OFF)
FLICKER_S = 0.5
"""A signal that has been unknown for no longer is taken to be as it was."""
YELLOW_BRAKING = 1.5
"""Times the comfortable braking. If a stop takes no more, the ego stops at yellow."""
YELLOW_S, LATE_SHARE = 2.2, 0.75
"""It also does if it would reach the line later than this, with up to this share of its brakes."""
HELD_UP = 0.75
"""Times the comfortable braking. An ego that chose to go, but was slowed so much, stops."""
OVERRUN_M = 3.0
"""At a red that comes too late, it still stops if it can within this much beyond the line."""
AT_THE_LINE_M, FULL_STOP_S = 3.0, 0.6


@dataclass
class _Choice:
    """`shown` is the last state that was known, at `seen`. `entered` was the last that was open."""

    shown: str = UNKNOWN
    seen: float = -math.inf
    entered: str = UNKNOWN
    stops: bool | None = None
    stands_since: float = math.inf
    is_served: bool = False


class Lights:
    """Remembers a choice for each line, from when it comes into view until it is well behind."""

    def __init__(self) -> None:
        self._choices: dict[tuple[Rule, str, str, str], _Choice] = {}

    def closed(self, approach: Approach) -> Iterator[tuple[Line, Hold | None]]:
        """The lines that the ego must not cross. One that it is too late for has no hold."""
        lines = [own for own in approach.itinerary.lines if own.rule is not Rule.GIVE_WAY]
        self._choices = {own[1:]: self._choices.get(own[1:]) or _Choice() for own in lines}
        for line in lines:
            choice = self._choices[line[1:]]
            state = _state(approach, line, choice)
            if state in OPEN:
                choice.entered, choice.stops, choice.stands_since = state, None, math.inf
                choice.is_served = False
            elif line.station < approach.footing.start.station:
                choice.stops = False
            elif state in (RED, YELLOW) or not _has_waited(approach, line, choice):
                choice.stops = _stops(approach, line, state, choice.stops)
                if choice.stops or state == RED:
                    yield line, Hold(line.station, name_of(line, state)) if choice.stops else None

    def state_for(self, line: Line, approach: Approach) -> str:
        """The state under which the ego goes through: the last that let it, if it is not open."""
        choice = self._choices[line[1:]]
        if choice.is_served:
            return UNKNOWN
        return choice.entered if choice.entered in OPEN else GREEN


def name_of(line: Line, state: str) -> str:
    if line.rule is Rule.STOP:
        return "a stop sign"
    return f"signal {line.signal}, which is {state}"


def _state(approach: Approach, line: Line, choice: _Choice) -> str:
    """A stop sign is like a signal that is unknown, with a shorter wait."""
    state = line.shown(approach.signals) if line.rule is Rule.SIGNAL else UNKNOWN
    if line.rule is Rule.STOP and any(
        own.rule is Rule.SIGNAL and own.lane == line.lane and own.shown(approach.signals) != OFF
        for own in approach.itinerary.lines
    ):
        return OFF  # The sign is for when the signal is off.
    if state != UNKNOWN:
        choice.shown, choice.seen, choice.stands_since = state, approach.now, math.inf
    return choice.shown if approach.now - choice.seen <= FLICKER_S else state


def _has_waited(approach: Approach, line: Line, choice: _Choice) -> bool:
    if approach.stands and line.station - approach.nose < AT_THE_LINE_M:
        choice.stands_since = min(choice.stands_since, approach.now)
    wait_s = FULL_STOP_S if line.rule is Rule.STOP else approach.footing.settings["unknown_wait"]
    choice.is_served |= approach.now - choice.stands_since >= wait_s
    return choice.is_served


def _stops(approach: Approach, line: Line, state: str, chosen: bool | None) -> bool:
    comfort, vehicle = approach.footing.settings["comfort.braking"], approach.footing.vehicle
    needed = approach.braking_for(line.station)
    if chosen is not None:
        return chosen or needed <= HELD_UP * comfort
    if state == RED or line.rule is Rule.STOP:
        return approach.braking_for(line.station + OVERRUN_M) <= vehicle.max_braking
    if state == UNKNOWN or approach.seconds_to(line.station) > YELLOW_S:
        return needed <= LATE_SHARE * vehicle.max_braking
    return needed <= min(YELLOW_BRAKING * comfort, vehicle.max_braking)
