"""One cycle's ego and road, before anybody else is looked at."""

from dataclasses import dataclass
from functools import cached_property

from contingency_planner.arrays import Array
from contingency_planner.maps.paths import Path
from contingency_planner.maps.route import Route
from contingency_planner.settings.keys import Settings
from contingency_planner.traffic.clock import Clock
from contingency_planner.traffic.free_run import FreeRun
from contingency_planner.traffic.merging import Edging
from contingency_planner.traffic.placing import Start
from contingency_planner.traffic.vehicle import ACCELERATION, Vehicle, stopping_distance


@dataclass(frozen=True, eq=False)
class Footing:
    """`path` is the part of the route that matters.

    `lead_in` (n, 6) are the ego's states in the world while the delay runs, up to the plan's first.
    `period_s` is how long ago the last state was, and so how long this plan will be followed.
    `crowded` says how far the ego drives as in a crowd, from 0 to 1.
    `leeway` is the greatest acceleration that a crowd leaves it. Elsewhere it is infinite.
    `has_rules` says whether it is on a map that knows junctions and their rules.
    `berth` is how far beside the route's line it passes slower traffic.
    `lanes_to_keep` are the offsets between which it is to stay, as it must in a queue.
    """

    settings: Settings
    vehicle: Vehicle
    clock: Clock
    route: Route
    path: Path
    lead_in: Array
    start: Start
    free_run: FreeRun
    period_s: float
    crowded: float
    leeway: float
    edging: Edging | None
    has_rules: bool
    berth: float = 0.0
    lanes_to_keep: tuple[float, float] | None = None

    @cached_property
    def state(self) -> Array:
        return self.lead_in[-1]

    @property
    def acceleration(self) -> float:
        return float(self.state[ACCELERATION])

    @property
    def home(self) -> float:
        """The offset that the ego wants: its berth, or the nearest to that in the goal."""
        goal, berth = self.free_run.target, self.berth
        return berth if goal is None else min(max(berth, goal.offsets[0]), goal.offsets[1])

    @property
    def too_late(self) -> tuple[float, float]:
        """The stations beside the ego, and those before it that give less than `least_notice`.

        People judge by the road's speed, until they see that the ego can stop in comfort.
        """
        station, speed, half = self.start.station, self.start.speed, self.vehicle.length / 2
        notice = self.settings["least_notice"] * max(speed, self.free_run.road_speed)
        stop = stopping_distance(speed, self.settings["comfort.braking"])
        ahead = max(min(notice - speed * self.vehicle.delay, stop), 0)
        return station - half, station + half + ahead

    @cached_property
    def overhang(self) -> float:
        """The most by which the nose may swing out beyond the wheels, in the bends ahead."""
        bend = min(self.path.tightest, self.vehicle.max_curvature)
        return bend * self.vehicle.front**2 / 2

    def line_at(self, offset: float) -> float:
        """The offset to drive at in the lane around `offset`."""
        width = self.route.lane_width
        lane = round(offset / width)
        if lane == round(self.home / width):
            return self.home
        edges = self.edging is not None and lane == round(self.edging.lane / width)
        return self.edging.line if self.edging and edges else lane * width
