"""A recording as a world."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.planning import Plan
from contingency_planner.recordings import Case
from contingency_planner.simulation.judge.contacts import STANDING_MPS, corners
from contingency_planner.simulation.judge.red_lights import MappedLights
from contingency_planner.simulation.record import Drive
from contingency_planner.simulation.worlds.base import Ticks, World
from contingency_planner.traffic import Ego

HUMAN = "human"
"""The driver who does as the replaced one did."""
FOR_GOOD_S = 5.0
"""An ego that has stood this long, with nothing left to wait for, will not move again."""


class RecordedWorld(World):
    """Its traffic does not react. The ego is of this `size`, unless the case sets one."""

    def __init__(self, case: Case, size: tuple[float, float]) -> None:
        self.case, self.size, self._moved_at = case, case.size or size, case.times[0]
        self.name, self.route, self.start, self.lanes = (
            case.name,
            case.route,
            case.start,
            case.lanes,
        )
        self.settings = dict(zip(("vehicle.length", "vehicle.width"), self.size, strict=True))
        self.peer = HUMAN if case.human else ""
        if isinstance(case.lanes, RuleMap):
            from contingency_planner.simulation.judge.lane_ground import LaneGround  # An extra.

            lanes = case.route.lanes if isinstance(case.route, MappedRoute) else ()
            self.red_lights = MappedLights(case.lanes, lanes)
            if case.on_road is not None:
                self.ground = LaneGround.of(case.lanes, case.outlines)
        self._show(0)

    def _show(self, index: int) -> None:
        case, self.index = self.case, index
        self.time, self.agents = case.times[index], case.agents[index]
        self.signals = case.signals[index] if case.signals else {}

    @property
    def next_time(self) -> float:
        return self.case.times[min(self.index + 1, len(self.case.times) - 1)]

    def advance(self, ticks: Ticks, plan: Plan | None) -> None:
        self.move_on(ticks[-1][1])

    def advance_alone(self) -> Ego:
        self.move_on(ego := self.case.human[self.index + 1])
        return ego

    def move_on(self, ego: Ego) -> None:
        """To the next time, at which the `ego` is as given."""
        self._show(self.index + 1)

    def watch(self, ego: Ego, *, has_contact: bool) -> None:
        case, index = self.case, self.index
        self._note_arrival(lambda then: case.at_goal(then, ego), range(index, index + 1))
        self._moved_at = self.time if abs(ego.speed) >= STANDING_MPS else self._moved_at
        if self.arrived_s is not None and case.ends_at_goal:
            self.ended = "goal"
        elif index + 1 == len(case.times):
            self.ended = "time"
        elif self._is_at_map_edge(ego):
            self.ended = "map_edge"
        elif self._stands_for_good():
            self.ended = "standing"
            self._note_arrival(lambda then: case.at_goal(then, ego), range(index, len(case.times)))

    def _note_arrival(self, is_there: Callable[[int], bool], indices: range) -> None:
        if self.arrived_s is None:
            self.arrived_s = next((self.case.times[n] for n in indices if is_there(n)), None)

    def _is_at_map_edge(self, ego: Ego) -> bool:
        """Whether its nose is off the map, past the end of a route that goes on."""
        route, on_road = self.route, self.case.on_road
        if on_road is None or not route.open_ended:
            return False
        station, offset = route.path.locate([ego.x, ego.y])
        right, left = route.edges(station)
        is_past = station + self.size[0] / 2 > route.length and right < offset < left
        return bool(is_past) and not on_road(corners(ego.x, ego.y, ego.yaw, *self.size))

    def _stands_for_good(self) -> bool:
        case, goal = self.case, self.route.goal
        if case.still_from is None or self.index < case.still_from:
            return False
        opens = goal.times[0] if goal else -np.inf  # Until then, it may be biding its time.
        return self.time - max(self._moved_at, case.times[case.still_from], opens) >= FOR_GOOD_S

    def concluded(self, drive: Drive) -> Drive:
        return replace(drive, case=self.case, outlines=self.case.outlines)
