"""Where to stop for a speed limit of zero: soon, in comfort, and not where that blocks others."""

from collections.abc import Iterator

from contingency_planner.traffic.context import PlanningContext
from contingency_planner.traffic.rules.approach import LEAST_BEFORE_M, Approach
from contingency_planner.traffic.rules.itinerary import Itinerary

NAME = "a speed limit of zero"
LONGEST_M = 60.0
"""The ego does not drive on to get out of a longer stretch."""
ONSET_S = 0.3
"""Lost while the brakes come on gently."""
LEEWAY = 1.25
"""Times the comfortable braking: what a stop that has begun may take, to stay before a stretch."""


def soonest_stop(context: PlanningContext) -> tuple[float, str]:
    """How far the ego goes at the comfortable braking, and why it stops there."""
    return context.start.speed**2 / (2 * context.parameters.comfort_braking), NAME


class Pause:
    """It lasts while the limit is zero. An ego that has stood never sets off, wherever it is."""

    def __init__(self) -> None:
        self._has_stood = self._is_stopping = False

    def stop(self, approach: Approach) -> tuple[float, str]:
        """Like `soonest_stop`, but before or beyond a junction, crossing or no-stopping area."""
        distance, name = soonest_stop(approach.context)
        speed = approach.speed
        least = distance / LEEWAY if self._is_stopping else distance + speed * ONSET_S
        self._has_stood, self._is_stopping = self._has_stood or approach.stands, True
        if self._has_stood:
            return distance, name
        for begins, ends in _stretches(approach):
            before, beyond = begins - approach.nose, ends - approach.nose
            if least <= before:
                return min(distance, before - LEAST_BEFORE_M), name
            self._is_stopping &= beyond <= distance
            distance = least = max(distance, beyond)
        return distance, name


def _stretches(approach: Approach) -> list[tuple[float, float]]:
    """In order, the stations between which the nose of a standing ego is not to be."""
    found: list[tuple[float, float]] = []
    for begins, ends in sorted(_to_keep_clear(approach.itinerary)):
        if found and begins < found[-1][1]:
            begins, last = found.pop()
            found.append((begins, max(last, ends + approach.length_at_rest)))
        else:
            found.append((begins, ends + approach.length_at_rest))
    return [(begins, ends) for begins, ends in found if ends - begins < LONGEST_M]


def _to_keep_clear(itinerary: Itinerary) -> Iterator[tuple[float, float]]:
    for junction in itinerary.junctions:
        if meetings := junction.meetings:
            yield min(own.waits for own in meetings), max(own.ends for own in meetings)
    for crossing in itinerary.crossings:
        yield crossing.begins, 2 * crossing.middle - crossing.begins
    for area in itinerary.no_stoppings:
        yield area.begins, area.ends
