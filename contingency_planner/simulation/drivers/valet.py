"""The planner, which hands over to the parking manoeuvre at a yard's entrance."""

from contingency_planner.parking.parker import Parker
from contingency_planner.parking.yard import Yard
from contingency_planner.planning import Plan, Planner
from contingency_planner.simulation.judge.contacts import STANDING_MPS
from contingency_planner.traffic import TrafficModel, TrafficObservation

HANDOVER_M = 10.0
"""An ego that stands this near to the entrance begins to park."""


class Valet:
    def __init__(
        self, planner: Planner[TrafficObservation], model: TrafficModel, yard: Yard
    ) -> None:
        self._planner, self._model, self._yard = planner, model, yard
        self._parker: Parker | None = None

    def step(self, observation: TrafficObservation) -> Plan:
        ego = observation.ego
        is_near = abs(complex(ego.x, ego.y) - self._yard.entrance) < HANDOVER_M
        if self._parker is None and is_near and ego.speed < STANDING_MPS:
            self._parker = Parker(self._model, self._yard)
        return (self._parker or self._planner).step(observation)
