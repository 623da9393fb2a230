"""The same scene as the planner might also be shown it, which must not change the drive."""

import cmath
import copy
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from contingency_planner.planning import Plan
from contingency_planner.simulation.car import Command
from contingency_planner.simulation.drivers.plain import Scripted
from contingency_planner.simulation.generated.drivers import planner_driver
from contingency_planner.simulation.generated.driving import Drive, drive
from contingency_planner.simulation.generated.scene import Scene
from contingency_planner.simulation.generated.shapes import places_of
from contingency_planner.simulation.loop import Driver
from contingency_planner.traffic import Agent, TrafficObservation
from contingency_planner.traffic.vehicle import STEERING

SAME_DRIVE = 0.01
"""Two drives are the same if they are never further apart than this many vehicle lengths."""


@dataclass(frozen=True, kw_only=True)
class View:
    """Mirrors in the x axis, turns by `angle`, moves to `origin`, and shuffles the agents."""

    is_mirrored: bool = False
    angle: float = 0.0
    origin: complex = 0j
    is_shuffled: bool = False

    def driver(self, scene: Scene, inner: Driver) -> Driver:
        """Shows the scene to `inner` in this view. Only its steering is turned back."""
        route = scene.road.route(self._place(scene.road.points), is_mirrored=self.is_mirrored)
        random = np.random.default_rng(scene.faults.seed)

        def decide(seen: TrafficObservation) -> Plan | Command:
            steering = self._sign * (seen.ego.steering or 0.0)
            ego = replace(seen.ego, steering=steering, **self._pose(seen.ego))
            agents = [self._agent(agent) for agent in seen.agents]
            if self.is_shuffled:
                agents = [agents[index] for index in random.permutation(len(agents))]
            answer = inner.step(replace(seen, ego=ego, route=route, agents=agents))
            if isinstance(answer, Command):
                return answer._replace(steering=self._sign * answer.steering)
            answer = replace(answer, branches=copy.deepcopy(answer.branches))
            answer.likeliest.players[answer.ego].states[:, STEERING] *= self._sign
            return answer

        return Scripted(decide)

    @property
    def _sign(self) -> float:
        return -1.0 if self.is_mirrored else 1.0

    def _direction(self, vector: Any) -> Any:
        return (vector.conjugate() if self.is_mirrored else vector) * cmath.rect(1, self.angle)

    def _place(self, place: Any) -> Any:
        return self.origin + self._direction(place)

    def _pose(self, body: Any) -> dict[str, Any]:
        place = self._place(complex(body.x, body.y))
        yaw = math.remainder(self._sign * body.yaw + self.angle, math.tau)
        return {"x": place.real, "y": place.imag, "yaw": yaw}

    def _agent(self, agent: Agent) -> Agent:
        velocity = self._direction(complex(agent.vx, agent.vy))
        return replace(agent, vx=velocity.real, vy=velocity.imag, **self._pose(agent))


VIEWS = {
    "mirrored": View(is_mirrored=True),
    # Nearly half a turn, so that yaws wrap round on most roads.
    "turned": View(angle=3.1),
    "moved": View(origin=60e3 - 80e3j),
    "shuffled": View(is_shuffled=True),
}


def distance_between(one: Drive, other: Drive) -> float:
    """The furthest that the two egos are apart at one time, until either drive ends."""
    count = min(len(one.states), len(other.states))
    return float(abs(places_of(one.states[:count]) - places_of(other.states[:count])).max())


def differing_views(done: Drive) -> dict[str, float]:
    """The views in which the planner drives otherwise, each with by how many metres."""
    scene = done.scene
    distances = {
        name: distance_between(done, drive(scene, view.driver(scene, planner_driver(scene))))
        for name, view in VIEWS.items()
    }
    return {name: far for name, far in distances.items() if far > SAME_DRIVE * scene.vehicle.length}
