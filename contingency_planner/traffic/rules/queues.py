"""The vehicles ahead in the route's lane: room beyond a junction, and waiting one's turn."""

import math
from collections.abc import Iterator

import numpy as np

from contingency_planner.traffic.rules.approach import Approach, Hold
from contingency_planner.traffic.rules.priority import FIRM

SAME_WAY_COSINE = 0.5
QUEUE_GAP_M = 2.0
CRAWLING_MPS, EASING_MPS2 = 2.0, 0.5
"""Somebody slower, who is not gaining by this much, is about to stand. So is who brakes by more."""
GENTLE = 0.9
"""Times the comfortable braking. To keep a junction free, the ego begins no firmer stop."""
STANDING_MPS = 0.5
KEPT_M = 120.0
"""Before a junction, the ego moves out only into a lane that lasts this long."""
PARKED_M = 20.0
"""A vehicle that stands with this much free before it, and no junction, is not in a queue."""


class Queue:
    def __init__(self, approach: Approach) -> None:
        self._approach, tracks, path = approach, approach.tracks, approach.footing.path
        stations, offsets = path.locate_points(tracks.places)
        is_ahead = (stations > approach.nose) & (
            abs(offsets) < approach.footing.route.lane_width / 2
        )
        is_ahead &= ~tracks.on_foot & (
            np.cos(tracks.yaws - path.heading(stations)) > SAME_WAY_COSINE
        )
        ahead = np.flatnonzero(is_ahead)[np.argsort(stations[is_ahead])]
        self._lengths = tracks.sizes[ahead, 0]
        self._rears = stations[ahead] - self._lengths / 2
        self._speeds, self._rates = abs(tracks.velocities[ahead]), tracks.accelerations[ahead]

    def holds(self) -> Iterator[Hold]:
        """Before a junction in which the ego would be left standing across other lanes."""
        approach, rest = self._approach, self._rest()
        comfort = approach.footing.settings["comfort.braking"]
        most = (FIRM if approach.footing.acceleration < -EASING_MPS2 else GENTLE) * comfort
        for junction in approach.itinerary.junctions:
            crossed = [own for own in junction.meetings if not own.conflict.merges]
            if crossed and junction.begins < rest:
                clear = max(own.ends for own in crossed) + approach.footing.vehicle.length
                begins = min([junction.begins, *(own.station for own in junction.lines)])
                if rest < clear and approach.braking_for(begins) <= most:
                    yield Hold(begins, "a junction that it could not leave")

    def _rest(self) -> float:
        """Where the ego's nose would come to rest, once all ahead have closed up."""
        is_braking = self._rates < -2 * EASING_MPS2
        stops = is_braking | ((self._speeds < CRAWLING_MPS) & (self._rates < EASING_MPS2))
        rolls = self._speeds**2 / (2 * np.maximum(-self._rates, EASING_MPS2))
        taken = (self._lengths + QUEUE_GAP_M).cumsum() - self._lengths
        return float((self._rears + rolls - taken)[stops].min(initial=math.inf))

    def lanes_to_keep(self) -> tuple[float, float] | None:
        """The offsets between which the ego stays, so as not to pass a queue that it must join."""
        approach, footing = self._approach, self._approach.footing
        entries = [own.begins for own in approach.itinerary.junctions if own.ends > approach.nose]
        entries += [own.station for own in approach.itinerary.lines if own.station > approach.nose]
        if len(self._rears) and self._speeds[0] < STANDING_MPS:
            free = min([*entries, *self._rears[1:2], math.inf]) - self._rears[0] - self._lengths[0]
            if free > PARKED_M:
                return None
        elif min(entries, default=math.inf) > approach.nose + KEPT_M:
            return None
        route, own = footing.route, footing.start.centre_offset
        stations = np.linspace(approach.nose, min(approach.nose + KEPT_M, route.path.length))
        right, left = route.edges(stations, oncoming=False)
        half, lane = route.lane_width / 2, route.lane_width * round(own / route.lane_width)
        return min(right.max(), -half, lane - half), max(left.min(), half, lane + half)
