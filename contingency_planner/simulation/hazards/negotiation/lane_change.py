"""How a script changes lane: it edges over, and drops back until a gap opens beside it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from contingency_planner.simulation.hazards.courses import along
from contingency_planner.simulation.hazards.passing import EDGING_M, SIDEWAYS_MPS
from contingency_planner.simulation.scenes import Ego, Leg, Moment, Motorist
from contingency_planner.simulation.scenes.roads import LANE_M
from contingency_planner.simulation.scenes.script import RESPONSE_S

IN_LANE_M = 0.5
AHEAD_M, AHEAD_S = 2.0, 0.5
"""The gap that it leaves to the new leader."""
ASKED_MPS2, CROSSING_S = 2.0, 3.0
"""The braking that it asks of the new follower, who keeps their speed for so long."""


def is_in_lane(ego: Ego, lane: int) -> bool:
    return abs(ego.y - lane * LANE_M) < IN_LANE_M


@dataclass(frozen=True)
class LaneChange:
    """To the left, into the `lane` of `drivers`, whose speed is `speed`.

    It falls back at up to `dropping` (m/s), and for that slows by up to `braking` (m/s²).
    """

    drivers: Sequence[Motorist]
    lane: int
    speed: float
    dropping: float
    braking: float = 3.0

    def legs(self, stop_at: float | None = None) -> tuple[Leg, Leg]:
        """`stop_at` is the station, on a line `along` the road, at which its own lane ends."""
        edge, target = along((self.lane - 1) * LANE_M + EDGING_M), along(self.lane * LANE_M)
        return (
            Leg(edge, self._seeking, stop_at, until=self._is_open, sideways=SIDEWAYS_MPS),
            Leg(target, self.speed, until=self._is_done, sideways=SIDEWAYS_MPS),
        )

    def _seeking(self, now: Moment) -> float:
        shortfall = max(self._shortfall(now), 0)
        is_wide = self._suits_follower(now, self.speed, shortfall)
        slower = min(2 * shortfall, self.dropping) if is_wide else self.dropping
        return max(self.speed - slower, now.ego.speed - self.braking * RESPONSE_S)

    def _is_open(self, now: Moment) -> bool:
        return self._shortfall(now) < IN_LANE_M and self._suits_follower(now, now.ego.speed, 0)

    def _is_done(self, now: Moment) -> bool:
        return is_in_lane(now.ego, self.lane)

    def _shortfall(self, now: Moment) -> float:
        """By how much it is too near the driver ahead."""
        rears = [o.place.real - o.size[0] / 2 for o in self.drivers if o.place.real > now.ego.x]
        return AHEAD_M + AHEAD_S * now.ego.speed - (min(rears, default=math.inf) - now.front)

    def _suits_follower(self, now: Moment, speed: float, further_back: float) -> bool:
        driver = next((own for own in self.drivers if own.place.real <= now.ego.x), None)
        if driver is None:
            return True
        gap = now.ego.x - driver.place.real - (now.size[0] + driver.size[0]) / 2 - further_back
        gap -= CROSSING_S * max(driver.speed - speed, 0)
        return gap > 1 and driver.habits.behind(driver.speed, gap, speed) > -ASKED_MPS2
