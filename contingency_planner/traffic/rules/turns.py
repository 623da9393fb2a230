"""At an all-way stop, whoever stopped first goes first."""

import math
from collections.abc import Iterator

import numpy as np

from contingency_planner.maps.parts import Rule
from contingency_planner.traffic.rules.approach import Approach, Hold
from contingency_planner.traffic.rules.itinerary import Junction
from contingency_planner.traffic.rules.lights import AT_THE_LINE_M
from contingency_planner.traffic.rules.priority import LOOK_M, MOVING_MPS, ON_LANE_M

PATIENCE_S = 4.0
"""Who has not set off when the ego has stood so long is letting it go."""


class Turns:
    def __init__(self) -> None:
        self._before: set[int] = set()
        """The keys of the tracks that stood at their lines before the ego did at its own."""
        self._stood = math.inf

    def holds(self, approach: Approach) -> list[Hold]:
        """Once they move, they are given way to like any other traffic."""
        ahead = (
            (junction, line)
            for junction in approach.itinerary.junctions
            for line in junction.lines
            if line.rule is Rule.STOP and 0 < line.station - approach.nose < LOOK_M
        )
        if (found := next(ahead, None)) is None:
            self._before, self._stood = set(), math.inf
            return []
        junction, line = found
        waiting = {int(approach.tracks.keys[n]): n for n in _at_their_lines(approach, junction)}
        if self._stood == math.inf:
            self._before = set(waiting)
            if approach.stands and line.station - approach.nose < AT_THE_LINE_M:
                self._stood = approach.now
        if approach.now - self._stood > PATIENCE_S:
            return []
        first = [approach.tracks.ids[waiting[key]] for key in sorted(self._before & set(waiting))]
        return [Hold(line.station, f"a stop sign, for {name}, who came first") for name in first]


def _at_their_lines(approach: Approach, junction: Junction) -> Iterator[int]:
    """The tracks that stand at a stop sign, on a way that meets the ego's."""
    tracks, road = approach.tracks, approach.itinerary.road
    standing = np.flatnonzero(~tracks.on_foot & (abs(tracks.velocities) <= MOVING_MPS))
    ours = {leg.lane for leg in approach.itinerary.legs}
    matches = road.match(tracks.places[standing], tracks.yaws[standing], ON_LANE_M)
    for query, lane, station, *_ in matches.tolist():
        track, name = standing.item(query), road.names[lane]
        ways = (road.approaches(own.conflict.other).get(name) for own in junction.meetings)
        front = station + tracks.sizes.item(track, 0) / 2
        lines = (
            n.station + way.distance
            for way in ways
            if way
            for n in way.lines
            if n.rule is Rule.STOP
        )
        if name not in ours and any(abs(own - front) < AT_THE_LINE_M for own in lines):
            yield track
