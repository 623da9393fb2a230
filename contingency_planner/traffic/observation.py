"""What the planner sees of open traffic. Units are SI, and everything is in one fixed frame."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from contingency_planner.environment.agents import FASTEST_MPS, Agent
from contingency_planner.environment.grids import Grid
from contingency_planner.maps.lanes import LaneMap
from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.maps.parts import SIGNAL_STATES
from contingency_planner.maps.route import Route
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.maps.signal_ids import require_known_arrow
from contingency_planner.prediction.futures import Future, checked_futures
from contingency_planner.support.errors import (
    FARTHEST_M,
    InputError,
    real_number,
    require_known,
    require_type,
    store_finite,
    store_floats,
)

MAX_AGENTS, MAX_LISTED = 1000, 20_000
"""Of more agents than the first, the nearest are kept. A list longer than the second is refused."""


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
        store_floats(self, "the ego", FARTHEST_M, "x", "y", "yaw")
        given = [name for name in ("acceleration", "steering") if getattr(self, name) is not None]
        store_floats(self, "the ego", FASTEST_MPS, "speed", *given)


@dataclass(frozen=True, eq=False, kw_only=True)
class TrafficObservation:
    """The world at `time` (s). Pass the same `route` and `lanes` objects while they hold.

    `signals` has states by id. A signal of the map that it does not name is `unknown`. An
    arrow is `ID:left`, `ID:right` or `ID:straight`, and holds in place of `ID` for that turn.
    `speed_limit` (m/s) holds everywhere, beside the route's own. Zero asks for a gentle stop.
    `grid` has what is not tracked, such as walls.
    `futures` are those of a predictor that runs elsewhere. The model's own is then not asked.
    """

    time: float
    ego: Ego
    route: Route
    agents: Sequence[Agent] = ()
    lanes: LaneMap | None = None
    signals: Mapping[str, str] = field(default_factory=dict)
    speed_limit: float = math.inf
    grid: Grid | None = None
    futures: Sequence[Future] = ()

    def __post_init__(self) -> None:
        store_finite(self, "the time of an observation", "time")
        limit = real_number("the speed limit", self.speed_limit)
        if not limit >= 0:
            raise InputError(f"the speed limit must be 0 or more, not {limit}")
        require_type("the ego", self.ego, Ego)
        require_type("the route", self.route, Route)
        if self.lanes is not None:
            require_type("the lanes", self.lanes, LaneMap)
        if self.grid is not None:
            require_type("the grid", self.grid, Grid)
        vars(self).update(speed_limit=limit, agents=self._agents(), signals=self._signals())
        if self.futures:
            vars(self)["futures"] = checked_futures(self.futures, {own.id for own in self.agents})

    def _agents(self) -> Sequence[Agent]:
        require_type("the agents", self.agents, Iterable)
        agents = list(islice(self.agents, MAX_LISTED + 1))
        if len(agents) > MAX_LISTED:
            raise InputError(f"an observation may have at most {MAX_LISTED} agents")
        for agent in agents:
            require_type("an agent", agent, Agent)
        if len({agent.id for agent in agents}) < len(agents):
            raise InputError("two agents have the same id")
        return agents

    def _signals(self) -> dict[str, str]:
        require_type("the signals", self.signals or {}, Mapping)
        signals = {str(name): state for name, state in (self.signals or {}).items()}
        known = self.road.signals if isinstance(self.road, RuleMap) else frozenset()
        for name, state in signals.items():
            if state not in SIGNAL_STATES:
                require_known(f"state of signal {name}:", state, SIGNAL_STATES)
            if name not in known:
                require_known_arrow(name, known)
        return signals

    @property
    def road(self) -> LaneMap | None:
        """The map: `lanes`, or else the one that made the route."""
        if self.lanes is None and isinstance(self.route, MappedRoute):
            return self.route.journey.road
        return self.lanes
