"""What the loop needs of a world."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, TypeAlias

from contingency_planner.planning import Plan
from contingency_planner.prediction.intents import IntentSource
from contingency_planner.simulation.judge.ground import Ground, NoRoad
from contingency_planner.simulation.judge.red_lights import RedLights
from contingency_planner.simulation.record import Drive
from contingency_planner.simulation.sensor import Sensor
from contingency_planner.support.arrays import Array
from contingency_planner.traffic import Agent, Ego, LaneMap, Route, TrafficObservation

Ticks: TypeAlias = Sequence[tuple[float, Ego]]
"""The time and the true ego after each of its car's ticks."""


class World(ABC):
    """Everything but the ego, as it is at `time`. The next cycle is at `next_time`.

    Attributes:
        start: The ego at first.
        agents: As they truly are.
        forced: By id, how hard each driver brakes because of the ego (m/s²).
        settings: The keys that it sets for the car and its driver, such as the car's size.
        intents: The planner's source of them, if the world tells it what others will do.
        is_controlled: Whether a controller follows the plans, on a localisation with this `seed`.
        tick_s: As for `Car`.
        tolerance_m: By how much a corner may be off the road.
        peer: The name of its own driver of the ego, if it has one.
        ended: Why the drive is over, as in a `Drive`. Empty while it is not.
        arrived_s: When the ego got to where it was to go.
    """

    name: str
    route: Route
    start: Ego
    time: float
    agents: Sequence[Agent]
    lanes: LaneMap | None = None
    signals: Mapping[str, str] = MappingProxyType({})
    forced: Mapping[str, float] = MappingProxyType({})
    settings: Mapping[str, Any] = MappingProxyType({})
    outlines: Sequence[Array] = ()
    sensor: Sensor = Sensor()
    ground: Ground = NoRoad()
    red_lights: RedLights | None = None
    intents: IntentSource | None = None
    is_controlled, seed = False, 0
    tick_s, tolerance_m = math.inf, 0.1
    peer, ended = "", ""
    arrived_s: float | None = None

    @property
    @abstractmethod
    def next_time(self) -> float: ...

    @abstractmethod
    def advance(self, ticks: Ticks, plan: Plan | None) -> None:
        """To the next time, while the ego follows `plan` through these `ticks`."""

    @abstractmethod
    def watch(self, ego: Ego, *, has_contact: bool) -> None:
        """Sets `arrived_s` and `ended`, for the present."""

    def advance_alone(self) -> Ego:
        """To the next time, with its `peer` at the wheel."""
        raise NotImplementedError(f"{self.name} has no driver of its own")

    def distorted(self, observation: TrafficObservation) -> TrafficObservation:
        """What the driver is shown in its place."""
        return observation

    def touchable(self, ego: Ego) -> Sequence[Agent]:
        """Those of the agents who are on the ego's level."""
        return self.agents

    def lacks_priority(self, agent: str) -> bool:
        """Whether somebody is known to have had no right of way over the ego."""
        return False

    def concluded(self, drive: Drive) -> Drive:
        """With what only the world can say of it."""
        return replace(drive, outlines=self.outlines)
