"""One cycle's ego and road, before anybody else is looked at."""

from dataclasses import dataclass

from contingency_planner.environment import grids
from contingency_planner.maps.paths import Path
from contingency_planner.maps.route import Route
from contingency_planner.settings.keys import Settings
from contingency_planner.support.arrays import Array
from contingency_planner.traffic.clock import Clock
from contingency_planner.traffic.parameters import Parameters
from contingency_planner.traffic.route.placing import Start
from contingency_planner.traffic.route.reference import Reference
from contingency_planner.traffic.route.speed_limits import SpeedLimitProfile
from contingency_planner.traffic.search.stations import Ego, Stations
from contingency_planner.traffic.vehicle import ACCELERATION, Vehicle, stopping_distance


@dataclass(frozen=True, eq=False, kw_only=True)
class PlanningContext:
    """
    Attributes:
        path: The part of the route that matters.
        lead_in: (n, 6) the ego's states while the actuators' delay runs, up to the plan's first.
        period_s: How long ago the last cycle was, and so how long this plan will be followed.
        occupancy: The observation's grid.
    """

    settings: Settings
    parameters: Parameters
    vehicle: Vehicle
    clock: Clock
    route: Route
    reference: Reference
    path: Path
    lead_in: Array
    start: Start
    speed_limits: SpeedLimitProfile
    period_s: float
    ego: Ego
    stations: Stations
    occupancy: grids.Grid | None = None

    @property
    def state(self) -> Array:
        return self.lead_in[-1]

    @property
    def acceleration(self) -> float:
        return float(self.state[ACCELERATION])

    @property
    def too_late(self) -> tuple[float, float]:
        """The stations beside the ego, and those before it that give less than `least_notice`.

        People judge by the road's speed, until they see that the ego can stop in comfort.
        """
        station, speed, half = self.start.station, self.start.speed, self.vehicle.length / 2
        notice = self.parameters.least_notice * max(speed, float(self.speed_limits.profile[1, 0]))
        stop = stopping_distance(speed, self.parameters.comfort_braking)
        ahead = max(min(notice - speed * self.vehicle.delay, stop), 0)
        return station - half, station + half + ahead
