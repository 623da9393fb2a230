"""A map with nobody on it, as a world."""

from typing import TYPE_CHECKING

from contingency_planner.planning import Plan
from contingency_planner.simulation.worlds.base import Ticks, World
from contingency_planner.support.errors import require_known
from contingency_planner.traffic import Ego, Route

if TYPE_CHECKING:
    from contingency_planner.maps.road_map import RoadMap

STEP_S = 0.1


class EmptyMap(World):
    """The ego stands one `length` into a `lane`. Every signal is green, and it never ends."""

    def __init__(self, road: "RoadMap", lane: str, length: float) -> None:
        require_known("lane", lane, road.lanes)
        path = road.paths[lane]
        station = min(length, path.length / 2)
        x, y = path.position(station).tolist()
        self.start = Ego(x=x, y=y, yaw=float(path.heading(station)), speed=0)
        self.name, self.route, self.lanes = f"lane {lane}", Route(road.lanes[lane].centre), road
        self.time, self.agents, self.signals = 0.0, [], dict.fromkeys(road.signals, "green")

    @property
    def next_time(self) -> float:
        return round(self.time + STEP_S, 9)

    def advance(self, ticks: Ticks, plan: Plan | None) -> None:
        self.time = self.next_time

    def watch(self, ego: Ego, *, has_contact: bool) -> None:
        """There is nowhere to arrive."""
