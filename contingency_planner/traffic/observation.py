"""What the planner sees of open traffic. Units are SI, and everything is in one fixed frame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from contingency_planner.agents import FASTEST_MPS, Agent
from contingency_planner.errors import FARTHEST_M, InputError, require_within
from contingency_planner.maps.lanes import LaneMap
from contingency_planner.maps.route import Route


@dataclass(frozen=True, kw_only=True)
class Ego:
    """The vehicle's centre. What is None is taken from the last plan."""

    x: float
    y: float
    yaw: float
    speed: float
    acceleration: float | None = None
    steering: float | None = None

    def __post_init__(self) -> None:
        require_within("the ego", FARTHEST_M, x=self.x, y=self.y, yaw=self.yaw)
        optional = {"acceleration": self.acceleration or 0.0, "steering": self.steering or 0.0}
        require_within("the ego", FASTEST_MPS, speed=self.speed, **optional)


@dataclass(frozen=True, eq=False, kw_only=True)
class TrafficObservation:
    """The world at `time` (s). Pass the same `route` and `lanes` objects while they hold."""

    time: float
    ego: Ego
    route: Route
    agents: Sequence[Agent] = ()
    lanes: LaneMap | None = None

    def __post_init__(self) -> None:
        if not math.isfinite(self.time):
            raise InputError(f"the time of an observation must be finite, not {self.time}")
        if len({agent.id for agent in self.agents}) < len(self.agents):
            raise InputError("two agents have the same id")
