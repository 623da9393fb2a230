"""Watches a trip, in the same way whoever drives."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from contingency_planner.simulation.comfort import breaches
from contingency_planner.simulation.contacts import STANDING_MPS, Referee, corners
from contingency_planner.simulation.town.ground import underfoot
from contingency_planner.simulation.town.red_lights import RedLights
from contingency_planner.simulation.town.results import HARD_BRAKING_MPS2, LEAST_TIME_TO_COLLISION_S
from contingency_planner.simulation.town.trips import Trip
from contingency_planner.simulation.town.world import STEP_S, World
from contingency_planner.traffic import Agent, Ego

ARRIVED_M, ALIGNED_COSINE = 5.0, 0.8
"""The ego has arrived when it is this near the goal, and heads as the route does there."""
AHEAD_RAD, BEHIND_RAD = math.radians(30), math.radians(150)
"""nuPlan's. Those beside count for the time to a collision only while the ego is astride lanes."""
LOOKS_S = np.arange(0.1, LEAST_TIME_TO_COLLISION_S, 0.1).tolist()
STEPS_PER_S = round(1 / STEP_S)


class Judge:
    def __init__(self, trip: Trip, world: World) -> None:
        self._trip, self._world, self._size = trip, world, trip.route.journey.size
        self.referee, self._lights = Referee(*self._size), RedLights()
        self._egos: list[Ego] = []
        self._stations, self._forced = [trip.stations[0]], set[str]()
        self._threats: list[float] = []
        """In each step, the least bearing of somebody whom the ego is about to hit."""
        self.arrived = False

    def watch(self, time: float, ego: Ego, agents: Sequence[Agent]) -> None:
        agents = self._world.on_its_level(ego, agents)
        self.referee.watch(time, ego, agents)
        if self._egos:
            self._lights.watch(self._front(self._egos[-1]), self._front(ego), self._world.edges)
            self._stations.append(self._station(ego))
        self._egos.append(ego)
        self._forced |= self._world.braking_behind(agents, HARD_BRAKING_MPS2)
        self._threats.append(self._threat(ego, agents))
        route = self._trip.route
        is_aligned = math.cos(ego.yaw - route.path.headings[-1]) > ALIGNED_COSINE
        self.arrived = is_aligned and math.dist((ego.x, ego.y), route.journey.goal) < ARRIVED_M

    def _front(self, ego: Ego) -> complex:
        return complex(ego.x, ego.y) + cmath.rect(self._size[0] / 2, ego.yaw)

    def _station(self, ego: Ego) -> float:
        """An ego that has gone another way comes no further until it is back."""
        path, reached = self._trip.route.path, self._stations[-1]
        station, offset = path.section(reached, path.length).locate([ego.x, ego.y])
        return max(float(station), reached) if abs(offset) < 2 * ARRIVED_M else reached

    def _threat(self, ego: Ego, agents: Sequence[Agent]) -> float:
        touched, place = {own.agent for own in self.referee.contacts}, complex(ego.x, ego.y)
        near = [
            own
            for own in agents
            if abs(complex(own.x, own.y) - place)
            < ego.speed + own.speed + own.length + self._size[0]
            and own.id not in touched
        ]
        referee = Referee(*self._size)
        for later in LOOKS_S if near and ego.speed >= STANDING_MPS else ():
            then = place + cmath.rect(ego.speed * later, ego.yaw)
            moved = [replace(own, age=later) for own in near]
            referee.watch(later, replace(ego, x=then.real, y=then.imag), moved)
        hit = {own.agent for own in referee.contacts}
        aways = [complex(own.x, own.y) - place for own in near if own.id in hit]
        return min(
            (abs(cmath.phase(own / cmath.rect(1, ego.yaw))) for own in aways), default=math.pi
        )

    def findings(self) -> dict[str, Any]:
        """Those fields of a `Result`."""
        speeds, yaws = np.array([(own.speed, own.yaw) for own in self._egos]).T
        ground = underfoot(
            np.array([corners(e.x, e.y, e.yaw, *self._size) for e in self._egos]), yaws
        )
        times, contacts = STEP_S * np.arange(len(speeds)), self.referee.contacts
        is_near = np.array(self._threats) < np.where(ground.is_astride, BEHIND_RAD, AHEAD_RAD)
        against = np.convolve(STEP_S * speeds * ground.is_against, np.ones(STEPS_PER_S))
        covered = (
            np.array([*self._stations[:-1:STEPS_PER_S], self._stations[-1]]) - self._stations[0]
        )
        return {
            "length_m": round(self._trip.length, 1),
            "arrived": self.arrived,
            "time_s": round(float(times[-1]), 1),
            "contacts": [own.agent for own in contacts],
            "at_fault": [own.agent for own in contacts if own.at_fault],
            "red_lights": self._lights.run,
            "hardest_braking": round(float((-np.diff(speeds)).max(initial=0) / STEP_S), 3),
            "forced_to_brake": len(self._forced),
            "near_collision_s": round(float(STEP_S * is_near.sum()), 1),
            "off_road_m": round(float(ground.off_road.max()), 3),
            "against_m": round(float(against.max()), 2),
            "overspeed_mps": round(float(np.maximum(speeds - ground.limits, 0).mean()), 4),
            "discomforts": [own.quantity for own in breaches(times, speeds, yaws)],
            "covered_m": covered.round(1).tolist(),
        }
