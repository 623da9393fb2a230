"""Signals and stop signs: whether the ego may cross each line."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from contingency_planner.maps.conflicts import MEETING_M
from contingency_planner.maps.parts import GREEN, GREEN_YIELD, OFF, RED, UNKNOWN, YELLOW, Rule
from contingency_planner.maps.rule_map import Line
from contingency_planner.traffic.rules.approach import ROLLING_MPS, Approach

OPEN = (GREEN, GREEN_YIELD, OFF)
FLICKER_S = 0.5
"""A signal that has been unknown for no longer is taken to be as it was."""
LASTING_S = 0.6
"""A signal that opens is believed once it has been open this long. Misreadings are shorter."""
YELLOW_BRAKING = 1.5
"""Times the comfortable braking. If a stop takes no more, the ego stops at yellow."""
YELLOW_S, LATE_SHARE = 2.2, 0.75
"""It also does if it would reach the line later than this, with up to this share of its brakes."""
HELD_UP = 0.75
"""Times the comfortable braking. An ego that chose to go, but was slowed so much, stops."""
OVERRUN_M = 3.0
"""A stop that ends within this much beyond a line is always better than none."""
AT_THE_LINE_M, FULL_STOP_S = 3.0, 0.6


class Closure(NamedTuple):
    """A line that the ego must not cross. It `stops` for it, unless it is too late to."""

    line: Line
    state: str
    name: str
    stops: bool


@dataclass
class _Memory:
    """What is remembered of one line.

    Attributes:
        believed: The last state that was known and believed. The signal was last known at `seen`.
        opened: Since when it has shown nothing but open states.
        entered: The last believed state that was open.
        stops: The ego's choice, while the line is not open.
        is_admitted: Whether its nose crossed the line while it had the right to.
        is_served: Whether it has stood for as long as a stop sign or an unknown signal asks.
    """

    believed: str = UNKNOWN
    seen: float = -math.inf
    opened: float = math.inf
    entered: str = UNKNOWN
    stops: bool | None = None
    stands_since: float = math.inf
    is_admitted: bool = False
    is_served: bool = False


class Lights:
    """Remembers a choice for each line, from when it comes into view until it is well behind."""

    def __init__(self) -> None:
        self._memories: dict[tuple[Rule, str, str, str], _Memory] = {}

    def closed(self, approach: Approach) -> Iterator[Closure]:
        lines = [own for own in approach.itinerary.lines if own.rule is not Rule.GIVE_WAY]
        self._memories = {own[1:]: self._memories.get(own[1:]) or _Memory() for own in lines}
        for line in lines:
            memory, is_over = self._memories[line[1:]], approach.nose > line.station
            state = _state(approach, line, memory)
            if state in OPEN:
                memory.entered, memory.stops, memory.stands_since = state, None, math.inf
                memory.is_admitted, memory.is_served = is_over, False
            elif _must_clear(approach, line, state, memory):
                memory.stops = False
            elif state in (RED, YELLOW) or not _has_waited(approach, line, memory):
                memory.stops = _stops(approach, line, state, memory)
                may_go = not memory.stops and (state == YELLOW or memory.is_admitted)
                memory.is_admitted = may_go and is_over
                if not may_go:
                    yield Closure(line, state, _name(line, state, memory), memory.stops)

    def state_for(self, line: Line, approach: Approach) -> str:
        """The state under which the ego goes through. With no right to, that is `unknown`."""
        memory = self._memories[line[1:]]
        if memory.is_served or (approach.nose > line.station and not memory.is_admitted):
            return UNKNOWN
        return memory.entered if memory.entered in OPEN else GREEN


def _name(line: Line, state: str, memory: _Memory) -> str:
    if line.rule is Rule.STOP:
        return "a stop sign"
    is_opening = memory.opened < math.inf
    return f"signal {line.signal}, which {'has only just opened' if is_opening else f'is {state}'}"


def _state(approach: Approach, line: Line, memory: _Memory) -> str:
    """A stop sign is like a signal that is unknown, with a shorter wait."""
    if line.rule is Rule.STOP:
        is_overruled = any(
            own.rule is Rule.SIGNAL and own.lane == line.lane and own.shown(approach.signals) != OFF
            for own in approach.itinerary.lines
        )
        return OFF if is_overruled else UNKNOWN  # The sign is for when the signal is off.
    shown, now = line.shown(approach.signals), approach.now
    if shown == UNKNOWN:
        if now - memory.seen <= FLICKER_S:
            return memory.believed
        memory.opened = math.inf
        return UNKNOWN
    memory.seen, memory.stands_since = now, math.inf
    memory.opened = min(memory.opened, now) if shown in OPEN else math.inf
    # A signal that is open from the first, or again after the ego chose to go, needs no proof.
    is_going = memory.stops is None or (memory.believed in OPEN and not memory.stops)
    if shown not in OPEN or is_going or now - memory.opened >= LASTING_S - 1e-6:
        memory.believed = shown
    elif memory.believed in OPEN:
        memory.believed = UNKNOWN
    return memory.believed


def _must_clear(approach: Approach, line: Line, state: str, memory: _Memory) -> bool:
    """Whether the ego is in the junction, so that the line no longer holds it."""
    if memory.is_admitted:  # Its cameras lose sight of a signal as it passes beneath.
        return state == UNKNOWN or approach.context.start.station > line.station
    is_wholly_past = approach.nose - approach.context.vehicle.length > line.station
    if line.rule is Rule.STOP and memory.stops is None:
        return is_wholly_past
    return is_wholly_past and approach.nose > _last_place(approach, line) + MEETING_M / 2


def _last_place(approach: Approach, line: Line) -> float:
    """Where the nose can still wait once it is over a line: short of the first lane across."""
    across = [
        meeting.begins
        for junction in approach.itinerary.junctions
        if line in junction.lines
        for meeting in junction.meetings
        if meeting.ends > line.station
    ]
    vehicle = approach.context.vehicle
    first = min(across, default=line.station + vehicle.length)
    return max(first, line.station + OVERRUN_M * vehicle.scale)


def _has_waited(approach: Approach, line: Line, memory: _Memory) -> bool:
    if approach.stands and line.station - approach.nose < AT_THE_LINE_M:
        memory.stands_since = min(memory.stands_since, approach.now)
    wait_s = FULL_STOP_S if line.rule is Rule.STOP else approach.context.settings["unknown_wait"]
    memory.is_served |= approach.now - memory.stands_since >= wait_s
    return memory.is_served


def _stops(approach: Approach, line: Line, state: str, memory: _Memory) -> bool:
    comfort, vehicle = approach.context.settings["comfort.braking"], approach.context.vehicle
    if memory.stops or approach.speed < ROLLING_MPS * math.sqrt(vehicle.scale):
        return True
    needed = approach.braking_for(line.station)
    if memory.believed in (RED, UNKNOWN) and not memory.is_admitted:
        room = _last_place(approach, line) - approach.nose
        return approach.speed**2 <= 2 * vehicle.max_braking * room
    if memory.stops is not None:
        return needed <= HELD_UP * comfort
    if state == UNKNOWN or approach.seconds_to(line.station) > YELLOW_S:
        return needed <= LATE_SHARE * vehicle.max_braking
    return needed <= min(YELLOW_BRAKING * comfort, vehicle.max_braking)
