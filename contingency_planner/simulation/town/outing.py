"""A trip under way."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.planning import Plan
from contingency_planner.simulation.contacts import STANDING_MPS
from contingency_planner.simulation.replay import Car, Cycle, Drive, case_seen
from contingency_planner.simulation.town.judge import Judge
from contingency_planner.simulation.town.networks import Network
from contingency_planner.simulation.town.results import MOST_OFF_ROAD_M, Result
from contingency_planner.simulation.town.trips import Trip, edges_of
from contingency_planner.simulation.town.world import STEP_S, World, open_world
from contingency_planner.traffic import TrafficObservation

LONGEST_S, LONGEST_STAND_S = 600.0, 200.0
"""A trip is given up after the first, or when the ego has stood for the second."""
TRAFFIC_S = 1800.0
"""For how long traffic is made up."""
DRAWN_M = 300.0
CAUSES = {
    "signal": r"at signal",
    "stop sign": r"at a stop sign",
    "giving way": r"to give way",
    "crossing": r"at a crossing",
    "full junction": r"could not leave",
    "road's edge": r"road's edge",
    "somebody ahead": r"(stopping|waiting) for",
}
"""What a plan's reason says, by the name under which the wait is counted."""


@contextmanager
def set_out(network: Network, trip: Trip, car: Car | None) -> Iterator["Outing"]:
    """With no `car`, SUMO's own driver has the wheel."""
    with open_world(network, trip, TRAFFIC_S, is_driven=car is not None) as world:
        yield Outing(trip, world, car)


class Outing:
    """`observation` is the present. Its time counts from the trip's start.

    Attributes:
        edges: Those that SUMO's people take the ego to follow.
        is_endless: Whether it goes on past the goal and the time, neither judged nor kept.
    """

    def __init__(self, trip: Trip, world: World, car: Car | None) -> None:
        self._trip, self._world, self._car = trip, world, car
        self._judge, self._waits, self._route = Judge(trip, world), Counter[str](), trip.route
        self._steps, self._moved_at, self.finished = 0, 0.0, False
        self.edges, self.ego, self.cycles = world.edges, world.ego, list[Cycle]()
        self.is_endless = False
        self._look()

    def _look(self) -> None:
        now, agents = round(self._steps * STEP_S, 9), self._world.agents(self.ego)
        self.observation = TrafficObservation(
            time=now,
            ego=self.ego,
            route=self._trip.route,
            agents=agents,
            lanes=self._trip.route.journey.road,
            signals=self._world.signals(),
        )
        if self.is_endless:
            return
        self._judge.watch(now, self.ego, agents)
        self._moved_at = now if self.ego.speed >= STANDING_MPS else self._moved_at
        is_given_up = now >= LONGEST_S or now - self._moved_at >= LONGEST_STAND_S
        self.finished = self._judge.arrived or is_given_up

    def advance(self, plan: Plan, seconds: float | None = None) -> None:
        """The ego follows `plan` for one step, by its own vehicle's model."""
        assert self._car is not None
        now = self.observation.time
        if not self.is_endless:
            self.cycles.append(Cycle(self.observation, plan, seconds))
        if self.ego.speed < STANDING_MPS:
            found = (name for name, words in CAUSES.items() if re.search(words, plan.reason))
            self._waits[next(found, "other")] += 1
        route = getattr(plan, "route", None)
        if isinstance(route, MappedRoute) and route is not self._route:
            self._route, self.edges = route, edges_of(route.journey.road, route.lanes)
        self.ego = self._car.follow(plan, self.ego, now, now + STEP_S)
        self._world.put(self.ego, self.edges)
        if self._step():
            self._world.tell_speed(self.ego)
            self._look()

    def leave_to_sumo(self) -> None:
        while not self.finished and self._step():
            self.ego = self._world.ego
            self._look()

    def _step(self) -> bool:
        """SUMO takes a vehicle off the road when it has been stuck for long."""
        self._world.step()
        self._steps, self.finished = self._steps + 1, not self._world.has_ego
        return not self.finished

    def result(self, number: int, driver: str) -> Result:
        waits = {name: round(count * STEP_S, 1) for name, count in self._waits.most_common()}
        return Result(trip=number, driver=driver, waits=waits, **self._judge.findings())

    def drive(self, name: str) -> Drive:
        """For a picture."""
        road = self._trip.route.journey.road
        outlines = [*road.paved, *(own.outline for own in road.lanes.values())]
        points = self._trip.route.line
        low, high = points.min(axis=0) - DRAWN_M, points.max(axis=0) + DRAWN_M
        case = replace(
            case_seen(name, self.cycles, self.cycles[0].observation.ego, self._trip.route),
            lanes=road,
            outlines=[
                own for own in outlines if (own.max(0) > low).all() and (own.min(0) < high).all()
            ],
        )
        judge, size = self._judge, self._trip.route.journey.size
        left_road = judge.findings()["off_road_m"] > MOST_OFF_ROAD_M
        drive = Drive(case, size, self.cycles, judge.referee.contacts, left_road, judge.arrived)
        return replace(drive, ended="goal" if judge.arrived else "time")
