"""One cycle's ego, as the rules see it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from contingency_planner.maps.parts import UNKNOWN
from contingency_planner.prediction.tracker import Tracks
from contingency_planner.safety.body import AT_REST_MPS
from contingency_planner.support.arrays import Array
from contingency_planner.traffic.context import PlanningContext
from contingency_planner.traffic.rules.itinerary import Itinerary
from contingency_planner.traffic.vehicle import REACTION_S

GAINING_SHARE = 0.8
"""Of the comfortable acceleration: what the ego counts on, to be through in time."""
SLOWEST_MPS = 0.5
STEP_M, FURTHEST_M = 1.0, 200.0
DISTANCES = np.arange(0, FURTHEST_M, STEP_M)
ROLLING_MPS, OVER_M = 1.0, 0.5
"""An ego this slow can stop where it is, even if its nose is this far over the place to wait."""

BEFORE_LINE_M, LEAST_BEFORE_M = 0.8, 0.25
"""Between the nose and where it must wait: as a rule, and when comfort needs the rest."""


class Hold(NamedTuple):
    """The ego's nose stays before `station`, for what `name` says."""

    station: float
    name: str


@dataclass(frozen=True, eq=False)
class Approach:
    now: float
    context: PlanningContext
    itinerary: Itinerary
    tracks: Tracks
    signals: Mapping[str, str]

    @cached_property
    def nose(self) -> float:
        return self.context.start.station + self.context.vehicle.length / 2

    @property
    def length_at_rest(self) -> float:
        """From a place at which the ego waits back to its tail."""
        return self.context.vehicle.length + BEFORE_LINE_M * self.context.vehicle.scale

    @property
    def speed(self) -> float:
        return self.context.start.speed

    @property
    def stands(self) -> bool:
        return self.speed < AT_REST_MPS

    def signal(self, name: str) -> str:
        return self.signals.get(name, UNKNOWN)

    def braking_for(self, station: float) -> float:
        """What it takes to keep the nose before a station. An ego that brakes has reacted."""
        if self.speed < ROLLING_MPS:
            return 0.0 if station - self.nose > -OVER_M else math.inf
        room = station - self.nose - self.speed * REACTION_S * self._unready
        return self.speed**2 / (2 * room) if room > 0 else math.inf

    @property
    def _unready(self) -> float:
        braking = -self.context.acceleration / self.context.settings["comfort.braking"]
        return min(max(1 - braking, 0), 1)

    def seconds_to(self, station: float) -> float:
        """Until the nose is there, if nothing holds the ego up."""
        return self._at(station, self._run[1])

    def speed_at(self, station: float) -> float:
        return self._at(station, self._run[0])

    def _at(self, station: float, values: Array) -> float:
        steps = min(max((station - self.nose) / STEP_M, 0), len(values) - 1)
        index = min(int(steps), len(values) - 2)
        return values.item(index) + (steps - index) * (values.item(index + 1) - values.item(index))

    @cached_property
    def _run(self) -> tuple[Array, Array]:
        """The speeds and the times at `DISTANCES`."""
        context = self.context
        rate = min(context.settings["comfort.acceleration"], context.vehicle.max_acceleration)
        gains = 2 * GAINING_SHARE * rate * DISTANCES
        wanted = np.interp(DISTANCES, *context.speed_limits.profile[:2]) ** 2
        wanted[0] = self.speed**2
        speeds = np.maximum(np.sqrt(np.minimum.accumulate(wanted - gains) + gains), SLOWEST_MPS)
        times = np.zeros(len(speeds))
        times[1:] = (2 * STEP_M / (speeds[1:] + speeds[:-1])).cumsum()
        return speeds, times
