"""Queues: room beyond a junction or a crossing, and waiting one's turn."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from contingency_planner.traffic.context import PlanningContext
from contingency_planner.traffic.rules.approach import Approach, Hold
from contingency_planner.traffic.rules.leaders import find_leaders
from contingency_planner.traffic.rules.priority import FIRM

QUEUE_GAP_M = 2.0
CRAWLING_MPS, EASING_MPS2 = 2.0, 0.5
"""Somebody slower, who is not gaining by this much, is about to stand. So is who brakes by more."""
GENTLE = 0.9
"""Times the comfortable braking. To keep a junction free, the ego begins no firmer stop."""
KEPT_M = 120.0
"""Before a junction, the ego moves out only into a lane that lasts this long."""
SHARES = np.linspace(0, 1, 50)
"""Of that length: where the road's edges are looked at."""


class Queue:
    def __init__(self, approach: Approach) -> None:
        self._approach = approach

    def holds(self) -> Iterator[Hold]:
        """Before a junction or a crossing on which the ego would be left standing."""
        approach = self._approach
        comfort = approach.context.settings["comfort.braking"]
        most = (FIRM if approach.context.acceleration < -EASING_MPS2 else GENTLE) * comfort
        for junction in approach.itinerary.junctions:
            crossed = [own for own in junction.meetings if not own.conflict.merges]
            if crossed and junction.begins < self.rest:
                clear = max(own.ends for own in crossed) + approach.context.vehicle.length
                begins = min([junction.begins, *(own.station for own in junction.lines)])
                if self.rest < clear and approach.braking_for(begins) <= most:
                    yield Hold(begins, "a junction that it could not leave")
        for crossing in approach.itinerary.crossings:
            clear = 2 * crossing.middle - crossing.begins + approach.context.vehicle.length
            if (
                crossing.begins < self.rest < clear
                and approach.braking_for(crossing.begins) <= most
            ):
                yield Hold(crossing.begins, "a crossing that it could not leave")

    @cached_property
    def rest(self) -> float:
        """Where the ego's nose would come to rest, once all ahead have closed up."""
        rest, taken = math.inf, 0.0
        leaders = find_leaders(self._approach.context, self._approach.tracks)
        for _, rear, length, _, _, speed, rate in leaders:
            if rate < -2 * EASING_MPS2 or (speed < CRAWLING_MPS and rate < EASING_MPS2):
                rolls = speed**2 / (2 * max(-rate, EASING_MPS2))
                rest = min(rest, rear + rolls - taken - QUEUE_GAP_M)
            taken += length + QUEUE_GAP_M
        return rest

    @cached_property
    def entry(self) -> float:
        """The station of the next junction, stop line or crossing."""
        itinerary, nose = self._approach.itinerary, self._approach.nose
        entries = [own.begins for own in itinerary.junctions if own.ends > nose]
        entries += [own.station for own in itinerary.lines if own.station > nose]
        entries += [own.begins for own in itinerary.crossings if own.begins > nose]
        return min(entries, default=math.inf)


def lanes_to_keep(context: PlanningContext) -> tuple[float, float]:
    """The offsets between which the ego stays, so as not to pass a queue that it must join."""
    route, own = context.route, context.start.centre_offset
    nose = context.start.station + context.vehicle.length / 2
    right, left = route.edges(nose + SHARES * min(KEPT_M, route.path.length - nose), oncoming=False)
    half, lane = route.lane_width / 2, route.lane_width * round(own / route.lane_width)
    return min(right.max(), -half, lane - half), max(left.min(), half, lane + half)
