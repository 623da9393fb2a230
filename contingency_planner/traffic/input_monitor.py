"""What makes an observation unfit to plan on, although each of its numbers is valid."""

import heapq
import math
from collections.abc import Sequence
from typing import NamedTuple

from contingency_planner.environment.agents import STANDING_MPS, Agent
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.planning import Plan
from contingency_planner.planning.belief import REPEAT_S
from contingency_planner.traffic.actuation import reversing_speed
from contingency_planner.traffic.observation import MAX_AGENTS, Ego, TrafficObservation
from contingency_planner.traffic.vehicle import Vehicle

SAME_PLACE_M = 1e-3
BEYOND_LIMIT = 1.1
"""Times a limit of the vehicle. A reading beyond that is more than noise."""


class Findings(NamedTuple):
    """
    Attributes:
        agents: Those to plan for.
        stop: Why the ego must stop, if it must.
        doubts: The faults with which no plan is `ok`.
    """

    agents: Sequence[Agent]
    stop: str
    doubts: Sequence[str]


class InputMonitor:
    def __init__(self) -> None:
        self._time, self._place, self._is_frozen = -math.inf, 0j, False

    def inspect(
        self, observation: TrafficObservation, vehicle: Vehicle, sent: Sequence[Plan]
    ) -> Findings:
        """`sent` are the plans that are in force, or on their way to the wheels."""
        ego, agents = observation.ego, observation.agents
        stop, doubts = "", _beyond_limits(ego, vehicle)
        if self._has_frozen_clock(observation):
            stop = f"the clock stands at time {observation.time:g} s, although the ego has moved"
        elif ego.speed < 0 and _rolls_back(ego, vehicle, sent):
            stop = f"the ego is moving backwards, at {-ego.speed:.1f} m/s"
        if observation.signals and not isinstance(observation.road, RuleMap):
            doubts.append("signals are given, but no map that says where they are")
        if len(agents) > MAX_AGENTS:
            doubts.append(f"too many agents: kept the nearest {MAX_AGENTS}")
            agents = heapq.nsmallest(MAX_AGENTS, agents, key=lambda own: _gap(ego, own))
        return Findings(agents, stop, doubts)

    def _has_frozen_clock(self, observation: TrafficObservation) -> bool:
        """The same moment may be planned for again. A clock that froze stays so until it ticks."""
        place = complex(observation.ego.x, observation.ego.y)
        if observation.time - self._time >= REPEAT_S:
            self._time, self._place, self._is_frozen = observation.time, place, False
        self._is_frozen |= abs(place - self._place) > SAME_PLACE_M
        return self._is_frozen


def _rolls_back(ego: Ego, vehicle: Vehicle, sent: Sequence[Plan]) -> bool:
    """Whether it moves backwards faster than it was told to."""
    planned = min(reversing_speed(sent), vehicle.max_reverse_speed)
    return -ego.speed > planned + STANDING_MPS * math.sqrt(vehicle.scale)


def _gap(ego: Ego, agent: Agent) -> float:
    return math.hypot(agent.x - ego.x, agent.y - ego.y) - max(agent.length, agent.width) / 2


def _beyond_limits(ego: Ego, vehicle: Vehicle) -> list[str]:
    """A plan begins within the vehicle's limits, and so not from such a state."""
    readings = {
        "steering": (abs(ego.steering or 0), vehicle.max_steering),
        "acceleration": (
            (ego.acceleration or 0) * (-1 if ego.speed < 0 else 1),
            vehicle.max_acceleration,
        ),
    }
    return [
        f"the ego's {name} of {value:.2f} is beyond vehicle.max_{name}"
        for name, (value, limit) in readings.items()
        if value > BEYOND_LIMIT * limit
    ]
