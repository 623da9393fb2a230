"""What one cycle takes from the last: its speeds, its way and its solution."""

from dataclasses import dataclass, replace

import numpy as np

from contingency_planner.arrays import Array, as_points
from contingency_planner.planning import Plan
from contingency_planner.planning.cycle import Rung
from contingency_planner.traffic.actuation import expected
from contingency_planner.traffic.footing import Footing
from contingency_planner.traffic.vehicle import SPEED


@dataclass(frozen=True, eq=False)
class LastCycle:
    """Its likeliest branch had these `offsets`, at these `stations` of its route."""

    plan: Plan
    rung: Rung
    footing: Footing
    stations: Array
    offsets: Array

    def speeds_from(self, time: float) -> Array:
        return expected(self.plan, max(time, self.plan.time))[:, SPEED]

    def way_for(self, footing: Footing) -> tuple[Array, Array] | None:
        """With stations that count from the ego's. A new route may run along the old one."""
        if footing.start.trouble:
            return None
        stations, offsets = self.stations, self.offsets
        if self.footing.route is not footing.route:
            points = as_points(self.footing.path.position(stations, offsets))
            gone = abs(complex(*footing.state[:2]) - points[0])
            near = stations - stations[0] - gone + footing.start.station
            stations, offsets = footing.path.project(points, near)
        stations = np.maximum.accumulate(stations) - footing.start.station
        astray = abs(np.interp(0, stations, offsets) - footing.start.centre_offset)
        return (stations, offsets) if astray < footing.vehicle.width / 2 else None

    def rung_for(self, branches: int) -> Rung:
        """With its likeliest branch in the place of each, since hypotheses are found anew."""
        followed = np.full(branches, self.plan.branches.index(self.plan.likeliest))
        return replace(self.rung, iterate=self.rung.iterate[followed])

    def steps_until(self, time: float) -> float:
        clock = self.footing.clock
        return min(max(time - self.plan.time, 0) / clock.time_step, clock.horizon)
