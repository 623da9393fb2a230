"""The vehicles ahead in the route's lane: room beyond a junction, and waiting one's turn."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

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
SHARES = np.linspace(0, 1, 50)
"""Of that length: where the road's edges are looked at."""
PARKED_M = 20.0
"""A vehicle that stands with this much free before it, and no junction, is not in a queue."""


class _Leader(NamedTuple):
    rear: float
    length: float
    speed: float
    acceleration: float


class Queue:
    def __init__(self, approach: Approach) -> None:
        self._approach = approach

    @cached_property
    def _leaders(self) -> list[_Leader]:
        """The nearest is first."""
        tracks, footing = self._approach.tracks, self._approach.footing
        stations, offsets = footing.path.locate_points(tracks.places)
        is_ahead = (stations > self._approach.nose) & (abs(offsets) < footing.route.lane_width / 2)
        ahead = np.flatnonzero(is_ahead & ~tracks.on_foot)
        ahead = ahead[stations[ahead].argsort()]
        turns = tracks.yaws[ahead] - footing.path.heading(stations[ahead])
        columns = stations, tracks.sizes[:, 0], tracks.velocities, tracks.accelerations
        return [
            _Leader(station - length / 2, length, abs(velocity), acceleration)
            for turn, station, length, velocity, acceleration in zip(
                turns.tolist(), *(own[ahead].tolist() for own in columns), strict=True
            )
            if math.cos(turn) > SAME_WAY_COSINE
        ]

    def holds(self) -> Iterator[Hold]:
        """Before a junction in which the ego would be left standing across other lanes."""
        approach = self._approach
        comfort = approach.footing.settings["comfort.braking"]
        most = (FIRM if approach.footing.acceleration < -EASING_MPS2 else GENTLE) * comfort
        for junction in approach.itinerary.junctions:
            crossed = [own for own in junction.meetings if not own.conflict.merges]
            if crossed and junction.begins < self._rest:
                clear = max(own.ends for own in crossed) + approach.footing.vehicle.length
                begins = min([junction.begins, *(own.station for own in junction.lines)])
                if self._rest < clear and approach.braking_for(begins) <= most:
                    yield Hold(begins, "a junction that it could not leave")

    @cached_property
    def _rest(self) -> float:
        """Where the ego's nose would come to rest, once all ahead have closed up."""
        rest, taken = math.inf, 0.0
        for rear, length, speed, rate in self._leaders:
            if rate < -2 * EASING_MPS2 or (speed < CRAWLING_MPS and rate < EASING_MPS2):
                rolls = speed**2 / (2 * max(-rate, EASING_MPS2))
                rest = min(rest, rear + rolls - taken - QUEUE_GAP_M)
            taken += length + QUEUE_GAP_M
        return rest

    def lanes_to_keep(self) -> tuple[float, float] | None:
        """The offsets between which the ego stays, so as not to pass a queue that it must join."""
        approach, footing = self._approach, self._approach.footing
        entries = [own.begins for own in approach.itinerary.junctions if own.ends > approach.nose]
        entries += [own.station for own in approach.itinerary.lines if own.station > approach.nose]
        if (leaders := self._leaders) and leaders[0].speed < STANDING_MPS:
            blocked = min([*entries, *(own.rear for own in leaders[1:2]), math.inf])
            free = blocked - leaders[0].rear - leaders[0].length
            if free > PARKED_M:
                return None
        elif min(entries, default=math.inf) > approach.nose + KEPT_M:
            return None
        route, own = footing.route, footing.start.centre_offset
        stations = approach.nose + SHARES * min(KEPT_M, route.path.length - approach.nose)
        right, left = route.edges(stations, oncoming=False)
        half, lane = route.lane_width / 2, route.lane_width * round(own / route.lane_width)
        return min(right.max(), -half, lane - half), max(left.min(), half, lane + half)
