"""Whose turn it is among equals: by arrival at an all-way stop, and else from the right.

Drivers do not see quite the same, so near a tie both wait. Patience then runs out, and sooner for
some headings in the map's frame than for others, so that one goes first.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from contingency_planner.maps.parts import Rule
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.traffic.rules.approach import Approach, Hold
from contingency_planner.traffic.rules.custom import is_from_the_kerb, is_owed_by_custom
from contingency_planner.traffic.rules.itinerary import Itinerary, Junction
from contingency_planner.traffic.rules.lights import AT_THE_LINE_M
from contingency_planner.traffic.rules.priority import FIRM, LOOK_M, MOVING_MPS, ON_LANE_M

PATIENCE_S, NOTICING_S = 3.0, 1.2
"""Who has not set off when all have stood for the first is letting the ego go. It waits longer by
the second, in which a start is seen, for each quarter turn of its heading from the map's x axis."""
TIE_S, DOUBT_S = 0.4, 0.15
"""Arrivals within the first are a tie. Two drivers' timings of them differ by up to the second."""


def patience(heading: float) -> float:
    return PATIENCE_S + NOTICING_S * (heading % math.tau) / (math.pi / 2)


class _Way(NamedTuple):
    """One that meets the ego's. Its stations count from the start of a lane that is on it.

    Attributes:
        line: Where its drivers wait.
        clear: Where they have crossed the ego's way.
        wins_ties: Whether they go before the ego, if both came at once.
    """

    line: float
    clear: float
    wins_ties: bool


class _Equals(NamedTuple):
    """A junction at which the ego waits at the station `line`, and the ways to it by lane."""

    line: float
    has_sign: bool
    ways: Mapping[str, Sequence[_Way]]


class _Rival(NamedTuple):
    """A track that is `short` of its line by this much, and has not yet crossed."""

    track: int
    short: float
    wins_ties: bool


class Turns:
    def __init__(self) -> None:
        self._begin(math.nan)

    def _begin(self, line: float) -> None:
        self._line, self._arrived, self._still_since = line, math.inf, math.inf
        self._arrivals: dict[int, float] = {}
        """When each track stopped at its line, by its key."""
        self._letting_go: set[int] = set()

    def holds(self, approach: Approach) -> list[Hold]:
        """Once the others are in the junction, they are given way to like any other traffic."""
        ahead = (n for n in _equals(approach.itinerary) if 0 < n.line - approach.nose < LOOK_M)
        if (equals := next(ahead, None)) is None:
            self._line = math.nan
            return []
        if not abs(equals.line - self._line) < AT_THE_LINE_M:
            self._begin(equals.line)
        rivals, tracks = list(_rivals(approach, equals)), approach.tracks
        self._note_arrivals(approach, rivals)
        first = {
            int(tracks.keys[n.track]): n.track
            for n in rivals
            if self._is_first(approach, equals, n)
        }
        is_still = all(abs(tracks.velocities[own.track]) <= MOVING_MPS for own in rivals)
        is_still &= approach.speed <= MOVING_MPS
        self._still_since = min(self._still_since, approach.now) if is_still else math.inf
        heading = approach.context.route.path.heading_at(equals.line)
        if approach.now - self._still_since > patience(heading):
            self._letting_go.update(first)
        if approach.braking_for(equals.line) > FIRM * approach.context.settings["comfort.braking"]:
            return []
        words = (
            "a stop sign, for {}, who came first"
            if equals.has_sign
            else "the place to give way to {}"
        )
        return [
            Hold(equals.line, words.format(tracks.ids[first[key]]))
            for key in sorted(first.keys() - self._letting_go)
        ]

    def _note_arrivals(self, approach: Approach, rivals: Sequence[_Rival]) -> None:
        tracks = approach.tracks
        if approach.speed <= MOVING_MPS and self._line - approach.nose < AT_THE_LINE_M:
            self._arrived = min(self._arrived, approach.now + approach.context.vehicle.delay)
        for track, short, _ in rivals:
            if abs(tracks.velocities[track]) <= MOVING_MPS and abs(short) < AT_THE_LINE_M:
                measured = approach.now - tracks.ages.item(track)
                self._arrivals.setdefault(int(tracks.keys[track]), measured)

    def _is_first(self, approach: Approach, equals: _Equals, rival: _Rival) -> bool:
        if rival.short < -AT_THE_LINE_M:
            return False
        if not equals.has_sign:
            return rival.wins_ties
        arrived = self._arrivals.get(int(approach.tracks.keys[rival.track]), math.inf)
        return arrived < self._arrived + DOUBT_S + (TIE_S if rival.wins_ties else -TIE_S)


@lru_cache(maxsize=8)
def _equals(itinerary: Itinerary) -> Sequence[_Equals]:
    found = (_equals_at(itinerary, own) for own in itinerary.junctions if own.meetings)
    return [own for own in found if own.ways]


def _equals_at(itinerary: Itinerary, junction: Junction) -> _Equals:
    road, ours = itinerary.road, {leg.lane for leg in itinerary.legs}
    signs = [own.station for own in junction.lines if own.rule is Rule.STOP]
    ways: dict[str, list[_Way]] = {}
    for meeting in junction.meetings:
        conflict, approaches = meeting.conflict, road.approaches(meeting.conflict.other)
        if not (signs or is_owed_by_custom(itinerary, junction, meeting)):
            continue
        wins = conflict.is_across_oncoming or is_from_the_kerb(itinerary, junction, meeting)
        for name in approaches.keys() - ours:
            way = approaches[name]
            stops = [own.station for own in way.lines if own.rule is Rule.STOP]
            is_inside = way.distance <= -(entry := _entry(road, conflict.other))
            if stops or is_inside or not signs:
                line = max(stops) if stops and signs else entry
                own = _Way(way.distance + line, way.distance + conflict.theirs[1], wins)
                ways.setdefault(name, []).append(own)
    line = min(signs or [own.waits for own in junction.meetings])
    return _Equals(line, bool(signs), ways)


def _entry(road: RuleMap, name: str) -> float:
    """Where the junction begins, as a station of one of its lanes, which may be in pieces."""
    entry = 0.0
    for lane, way in road.approaches(name).items():
        if not road.is_in_junction(lane):
            break
        entry = -way.distance
    return entry


def _rivals(approach: Approach, equals: _Equals) -> Iterator[_Rival]:
    """The vehicles that are at the junction, or within a comfortable stop of it."""
    tracks, road = approach.tracks, approach.itinerary.road
    vehicles = np.flatnonzero(~tracks.on_foot & (np.array(tracks.kinds) != "obstacle"))
    matches = road.match(tracks.places[vehicles], tracks.yaws[vehicles], ON_LANE_M)
    braking = approach.context.settings["comfort.braking"]
    for query, lane, station, *_ in matches.tolist():
        track = vehicles.item(query)
        front = station + tracks.sizes.item(track, 0) / 2
        reach = AT_THE_LINE_M + abs(tracks.velocities.item(track)) ** 2 / (2 * braking)
        for way in equals.ways.get(road.names[lane], ()):
            if way.line - reach < front < way.clear:
                yield _Rival(track, way.line - front, way.wins_ties)
