"""Who goes first where lanes meet, and whether there is a gap for the ego if it does not."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from contingency_planner.maps.parts import GREEN, GREEN_YIELD, OFF, RED, UNKNOWN, YELLOW, Rule
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.support.arrays import Array
from contingency_planner.traffic.rules.approach import Approach, Hold
from contingency_planner.traffic.rules.itinerary import BEFORE_CONFLICT_M, Junction, Meeting
from contingency_planner.traffic.rules.lights import Lights

LOOK_M, LOOK_S = 30.0, 5.0
"""Junctions are minded from this length and this time before them."""
ON_LANE_M, ON_LANE_RAD = 1.7, 0.35
MOVING_MPS = 0.5
"""Somebody slower is not coming. That they may set off is left to the game."""
THEIR_GAINING_MPS2, THEIR_BRAKING_MPS2 = 1.0, 4.5
"""Somebody below the limit, and not braking, is taken to gain speed at least so. And who needs more
braking than this is not stopping for their signal."""
AHEAD_S, BEHIND_S = 1.0, 0.3
"""By how much the ego must be through before somebody comes, or come after they have gone."""
EASING_MPS2 = 2.0
"""Somebody behind whom the ego merges is not made to brake harder."""
FIRM, FIRMER = 1.4, 1.9
"""Times the comfortable braking: what a new hold may take, and one that has begun."""
PATIENCE_S = (1.5, 3.0)
"""If there is no gap after either of these waits, the ego edges up to the traffic."""
INFLOW_S, CYCLING_MPS = 7.0, 7.0
"""An inflow is as long as its traffic drives in this time. Off the car lanes, that is no faster."""


class Inflow(NamedTuple):
    """A chain of lanes into a conflict at which the ego has no priority.

    Attributes:
        points: (n, 2) its centre line, from where it enters the conflict, against its traffic.
        speed: That of its traffic.
        begins: The station of the ego's route at which the conflict does, like `ends`.
        name: The id of its last lane.
    """

    points: Array
    speed: float
    is_for_cars: bool
    begins: float
    ends: float
    name: str


class _Comer(NamedTuple):
    track: int
    lane: str
    station: float


class Priority:
    def __init__(self, lights: Lights) -> None:
        self._lights = lights
        self._held: set[str] = set()
        self._edging: set[str] = set()
        """The lanes whose traffic leaves no gap. The search negotiates with it."""
        self.yielding: dict[str, float] = {}
        """The lanes whose drivers must give way to the ego, and the station by which they must."""
        self.preceding: set[str] = set()
        """The ids of those to whom the ego must give way."""
        self.inflows: list[Inflow] = []

    def holds(self, approach: Approach) -> list[Hold]:
        self.yielding, self.inflows, ours = {}, [], []
        tail = approach.nose - approach.context.vehicle.length
        for junction in approach.itinerary.junctions:
            if junction.begins < approach.nose + LOOK_M + LOOK_S * approach.speed:
                for meeting in (own for own in junction.meetings if own.ends > tail):
                    gives_way, goes_first = self._order(approach, junction, meeting)
                    ours += [meeting] * gives_way
                    if goes_first:
                        self.yielding[meeting.conflict.other] = meeting.conflict.theirs[0]
                    else:
                        self.inflows += _inflows(approach, meeting)
        road, ids = approach.itinerary.road, approach.tracks.ids
        lanes = {name for own in ours for name in road.approaches(own.conflict.other)}
        comers = list(_comers(approach, lanes)) if lanes else []
        self.preceding = {ids[own.track] for own in comers}
        holds = {own.conflict.other: self._hold(approach, own, comers) for own in ours}
        self._held = {name for name, hold in holds.items() if hold}
        self._edging &= set(holds)
        if "probing" not in approach.context.settings["without"]:
            held = [own for own in ours if own.conflict.other in self._held - self._edging]
            first = _first_without_gap(approach, held, ours, comers)
            self._edging |= {own.conflict.other for own in ours if own.begins >= first}
        return [hold for name, hold in holds.items() if hold and name not in self._edging]

    def _order(self, approach: Approach, junction: Junction, meeting: Meeting) -> tuple[bool, bool]:
        """Whether the ego gives way, and whether the other does."""
        conflict, lines = meeting.conflict, [n for n in junction.lines if n.station <= meeting.ends]
        signal = next((own for own in lines[::-1] if own.rule is Rule.SIGNAL), None)
        state = self._lights.state_for(signal, approach) if signal else OFF
        if state == UNKNOWN:
            return True, False
        if state == OFF or signal is None:
            has_sign = any(own.rule is Rule.STOP for own in lines)
            return conflict.gives_way or (has_sign and not conflict.goes_first), conflict.goes_first
        theirs = _their_signal(approach, conflict.other)
        if signal.station < approach.nose and signal.shown(approach.signals) in (RED, YELLOW):
            gives_way = conflict.is_across_oncoming  # It is in the junction, and must clear it.
        elif state == GREEN:
            is_listed = conflict.gives_way and theirs == GREEN
            gives_way = is_listed or (conflict.is_across_oncoming and theirs != GREEN_YIELD)
        else:
            gives_way = conflict.gives_way or (
                conflict.is_across_oncoming and not conflict.goes_first
            )
        return gives_way, not gives_way and (conflict.goes_first or theirs != GREEN)

    def _hold(self, approach: Approach, meeting: Meeting, comers: Sequence[_Comer]) -> Hold | None:
        """An ego that is past the place to wait goes on, unless it would meet somebody outright."""
        was_held = meeting.conflict.other in self._held
        most = (FIRMER if was_held else FIRM) * approach.context.settings["comfort.braking"]
        for station, margin in (
            (meeting.waits, 1.0),
            (meeting.begins - BEFORE_CONFLICT_M / 2, was_held),
        ):
            if approach.braking_for(station) <= most:
                for comer in comers:
                    if _is_in_the_way(approach, meeting, comer, margin):
                        return Hold(
                            station, f"the place to give way to {approach.tracks.ids[comer.track]}"
                        )
                return None
        return None


def _their_signal(approach: Approach, lane: str) -> str:
    """The last on the way into a junction's lane."""
    road = approach.itinerary.road
    for name, way in road.approaches(lane).items():
        if signals := [own for own in way.lines if own.rule is Rule.SIGNAL]:
            return signals[-1].shown(approach.signals)
        if not road.is_in_junction(name):
            break
    return OFF


def _inflows(approach: Approach, meeting: Meeting) -> list[Inflow]:
    road, name, context = approach.itinerary.road, meeting.conflict.other, approach.context
    if _their_signal(approach, name) == RED:
        return []
    lane = road.lanes[name]
    if (speed := lane.speed_limit) == math.inf:
        speed = context.route.speed_limit_at(meeting.begins)
    if speed == math.inf:
        speed = context.route.cruise_speed or context.settings["cruise_speed"]
    speed = float(speed if lane.is_for_cars else min(speed, CYCLING_MPS))
    return [
        Inflow(points, speed, lane.is_for_cars, meeting.begins, meeting.ends, name)
        for points in _upstream(road, name, meeting.conflict.theirs[0], INFLOW_S * speed)
    ]


@lru_cache(maxsize=256)
def _upstream(road: RuleMap, name: str, station: float, length: float) -> Sequence[Array]:
    return list(road.upstream(name, station, length))


def _comers(approach: Approach, lanes: set[str]) -> Iterator[_Comer]:
    """Each moving vehicle on each of `lanes` that it may be following, but for the ego's own."""
    tracks, road, reach = approach.tracks, approach.itinerary.road, approach.nose + LOOK_M
    lanes = lanes - {leg.lane for leg in approach.itinerary.legs if leg.start < reach}
    moving = np.flatnonzero(~tracks.on_foot & (abs(tracks.velocities) > MOVING_MPS))
    velocities = tracks.velocities[moving]
    places, courses = tracks.places[moving] + velocities * tracks.ages[moving], np.angle(velocities)
    for query, lane, station, offset, *_ in road.match(places, courses, 2 * ON_LANE_M).tolist():
        if abs(offset) < ON_LANE_M and (name := road.names[lane]) in lanes:
            turned = courses.item(query) - road.paths[name].heading_at(station)
            if abs(math.remainder(turned, math.tau)) < ON_LANE_RAD:
                yield _Comer(moving.item(query), name, station)


def _first_without_gap(
    approach: Approach, held: Sequence[Meeting], ours: Sequence[Meeting], comers: Sequence[_Comer]
) -> float:
    """Where that conflict begins. Infinite if the ego could not wait there in nobody's way."""
    road, first, stream = approach.itinerary.road, math.inf, set[int]()
    for meeting in held:
        if all(
            any(_is_in_the_way(approach, meeting, own, 1.0, wait_s) for own in comers)
            for wait_s in PATIENCE_S
        ):
            lanes = road.approaches(meeting.conflict.other)
            first = min(first, meeting.begins)
            stream |= {own.track for own in comers if own.lane in lanes}
    others = {own.lane for own in comers if own.track not in stream}
    crossed = (road.approaches(own.conflict.other) for own in ours if own.begins < first)
    return math.inf if any(others & own.keys() for own in crossed) else first


def _is_in_the_way(
    approach: Approach, meeting: Meeting, comer: _Comer, margin: float, wait_s: float = 0.0
) -> bool:
    """With this share of the usual `margin`, for an ego that first waits so long."""
    road, tracks, conflict = approach.itinerary.road, approach.tracks, meeting.conflict
    if (way := road.approaches(conflict.other).get(comer.lane)) is None:
        return False
    length, speed = tracks.sizes.item(comer.track, 0), abs(tracks.velocities.item(comer.track))
    front = comer.station - way.distance + length / 2 + speed * approach.context.vehicle.delay
    for line in way.lines:
        can_stop = speed**2 < 2 * THEIR_BRAKING_MPS2 * (line.station - front + BEFORE_CONFLICT_M)
        if line.rule is Rule.SIGNAL and line.shown(approach.signals) == RED and can_stop:
            return False
    gone_s = (conflict.theirs[1] + length * (not conflict.merges) - front) / speed
    if gone_s + margin * BEHIND_S < wait_s + approach.seconds_to(meeting.begins):
        return False
    limit, rate = road.lanes[comer.lane].speed_limit, tracks.accelerations.item(comer.track)
    rate = max(rate, THEIR_GAINING_MPS2) if rate > -THEIR_GAINING_MPS2 / 2 else 0.0
    through = meeting.ends + approach.context.vehicle.length
    distance = max(conflict.theirs[conflict.merges] - front, 0)
    arriving = min(math.sqrt(speed**2 + 2 * rate * distance), max(limit, speed))
    needed_s = wait_s + approach.seconds_to(through) + margin * AHEAD_S
    if conflict.merges:
        closing = max(arriving - approach.speed_at(through), 0)
        needed_s += margin * closing**2 / (2 * (EASING_MPS2 + THEIR_GAINING_MPS2) * arriving)
    gaining_s = (arriving - speed) / rate if rate else 0.0
    return bool((distance + (arriving - speed) * gaining_s / 2) / arriving < needed_s)
