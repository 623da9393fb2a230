"""What the planner sees of open traffic. Units are SI, and everything is in one fixed frame."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from contingency_planner.agents import FASTEST_MPS, Agent
from contingency_planner.errors import FARTHEST_M, InputError, require_known, require_within
from contingency_planner.maps.lanes import LaneMap
from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.maps.parts import SIGNAL_STATES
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
    """The world at `time` (s). Pass the same `route` and `lanes` objects while they hold.

    `signals` has states by id. A signal of the map that it does not name is `unknown`. An
    arrow is `ID:left`, `ID:right` or `ID:straight`, and holds in place of `ID` for that turn.
    `speed_limit` (m/s) holds everywhere, beside the route's own. Zero asks for a gentle stop.
    """

    time: float
    ego: Ego
    route: Route
    agents: Sequence[Agent] = ()
    lanes: LaneMap | None = None
    signals: Mapping[str, str] = field(default_factory=dict)
    speed_limit: float = math.inf

    def __post_init__(self) -> None:
        if not math.isfinite(self.time):
            raise InputError(f"the time of an observation must be finite, not {self.time}")
        if not self.speed_limit >= 0:
            raise InputError(f"the speed limit must be 0 or more, not {self.speed_limit}")
        if len({agent.id for agent in self.agents}) < len(self.agents):
            raise InputError("two agents have the same id")
        signals = {str(name): state for name, state in (self.signals or {}).items()}
        for name in (name for name, state in signals.items() if state not in SIGNAL_STATES):
            require_known(f"state of signal {name}:", signals[name], SIGNAL_STATES)
        object.__setattr__(self, "signals", signals)

    @property
    def road(self) -> LaneMap | None:
        """The map: `lanes`, or else the one that made the route."""
        if self.lanes is None and isinstance(self.route, MappedRoute):
            return self.route.journey.road
        return self.lanes
