"""A trip through SUMO's traffic, as a world."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from contingency_planner.planning import Plan
from contingency_planner.settings.keys import Settings
from contingency_planner.simulation.judge.contacts import STANDING_MPS
from contingency_planner.simulation.judge.findings import MOST_OFF_ROAD_M
from contingency_planner.simulation.judge.lane_ground import LaneGround
from contingency_planner.simulation.record import Drive
from contingency_planner.simulation.town.ground import survey
from contingency_planner.simulation.town.networks import Network
from contingency_planner.simulation.town.red_lights import SumoLights
from contingency_planner.simulation.town.results import SUMO
from contingency_planner.simulation.town.traffic import STEP_S, Traffic, open_traffic
from contingency_planner.simulation.town.trips import Trip, draw_trip, edges_of
from contingency_planner.simulation.worlds.base import Ticks, World
from contingency_planner.traffic import Agent, Ego
from contingency_planner.traffic.vehicle import size_of

LONGEST_S, LONGEST_STAND_S = 600.0, 200.0
"""A trip is given up after the first, or when the ego has stood for the second."""
ARRIVED_M, ALIGNED_COSINE = 5.0, 0.8
"""The ego has arrived when it is this near the goal, and heads as the route does there."""
TRAFFIC_S = 1800.0
"""For how long traffic is made up."""
DRAWN_M = 300.0


class TownTrip(NamedTuple):
    """As an episode. SUMO must be told from the start whether its own driver has the wheel."""

    network: Network
    seed: int
    number: int
    is_driven: bool = True
    plugin: str = ""

    @property
    def label(self) -> str:
        return f"seed {self.seed}, trip {self.number}"

    @contextmanager
    def opened(self, settings: Settings) -> Iterator["TripWorld"]:
        trip = draw_trip(self.network.road, self.seed, self.number, size_of(settings))
        with open_traffic(self.network, trip, TRAFFIC_S, is_driven=self.is_driven) as traffic:
            yield TripWorld(f"trip {self.number}", trip, traffic)


class TripWorld(World):
    """Its time counts from the trip's start. SUMO's people take the ego to follow `edges`."""

    peer, tolerance_m = SUMO, MOST_OFF_ROAD_M

    def __init__(self, name: str, trip: Trip, traffic: Traffic) -> None:
        self.name, self.route, self.start, self.trip = name, trip.route, traffic.ego, trip
        self.lanes = self._road = trip.route.journey.road
        self._traffic, self.edges, self._lanes = traffic, traffic.edges, trip.route.lanes
        self.ground = LaneGround(survey)
        self.red_lights = self._lights = SumoLights(self.edges)
        self._steps, self._moved_at = 0, 0.0
        self._show(self.start)

    @property
    def next_time(self) -> float:
        return round((self._steps + 1) * STEP_S, 9)

    def advance(self, ticks: Ticks, plan: Plan | None) -> None:
        ego, lanes = ticks[-1][1], getattr(getattr(plan, "route", plan), "lanes", None)
        if lanes and lanes != self._lanes:
            self._lanes, self.edges = lanes, edges_of(self._road, lanes)
        self._traffic.put(ego, self.edges)
        if self._step():
            self._traffic.tell_speed(ego)
            self._show(ego)

    def advance_alone(self) -> Ego:
        if self._step():
            self._show(self._traffic.ego)
        return self._ego

    def _step(self) -> bool:
        """SUMO takes a vehicle off the road when it has been stuck for long."""
        self._traffic.step()
        self._steps += 1
        if not self._traffic.has_ego:
            self.time, self.ended, self.agents = round(self._steps * STEP_S, 9), "time", []
        return not self.ended

    def _show(self, ego: Ego) -> None:
        traffic, self._ego, self.time = self._traffic, ego, round(self._steps * STEP_S, 9)
        self.agents, self.signals = traffic.agents(ego), traffic.signals()
        self.forced, self._lights.edges = traffic.forced(self.touchable(ego)), traffic.edges

    def touchable(self, ego: Ego) -> Sequence[Agent]:
        return self._traffic.on_its_level(ego, self.agents)

    def watch(self, ego: Ego, *, has_contact: bool) -> None:
        route = self.trip.route
        self._moved_at = self.time if ego.speed >= STANDING_MPS else self._moved_at
        is_aligned = math.cos(ego.yaw - route.path.headings[-1]) > ALIGNED_COSINE
        if is_aligned and math.dist((ego.x, ego.y), route.journey.goal) < ARRIVED_M:
            self.arrived_s, self.ended = self.time, "goal"
        elif self.time >= LONGEST_S or self.time - self._moved_at >= LONGEST_STAND_S:
            self.ended = "time"

    def concluded(self, drive: Drive) -> Drive:
        outlines = [*self._road.paved, *(own.outline for own in self._road.lanes.values())]
        low, high = self.route.line.min(axis=0) - DRAWN_M, self.route.line.max(axis=0) + DRAWN_M
        near = [own for own in outlines if (own.max(0) > low).all() and (own.min(0) < high).all()]
        return replace(drive, outlines=near, failure="" if drive.goal_reached else "did not arrive")
