"""A generated scene as a world, and its drive as the independent judge needs it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from contingency_planner.planning import Plan
from contingency_planner.simulation import record
from contingency_planner.simulation.generated.actors import TICK_S, Actor, Follower
from contingency_planner.simulation.generated.drivers import planner_driver
from contingency_planner.simulation.generated.scene import Scene
from contingency_planner.simulation.generated.tracker import Tracker
from contingency_planner.simulation.judge.ground import RouteGround
from contingency_planner.simulation.loop import Driver, Loop
from contingency_planner.simulation.sensor import Sensor
from contingency_planner.simulation.worlds.base import Ticks, World
from contingency_planner.support.arrays import Array
from contingency_planner.traffic import Agent, Ego, TrafficObservation

STANDS_MPS = 0.1
"""An ego slower than this stands."""
SETTLED_S = 3.0
"""On a blocked road, a drive ends when the ego has stood for this long."""
GHOST_AHEAD_S = 2.5
"""At the limit. A ghost is near enough to alarm the ego, but is no emergency."""


@dataclass(frozen=True, eq=False)
class Cycle:
    """`confirmed` is the tracker's. A naive driver has no `plan`."""

    observation: TrafficObservation
    plan: Any
    station: float
    offset: float
    confirmed: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Drive:
    """
    Attributes:
        actors: The scene's, with followers as they really went.
        states: (n, 6) the ego's at every tick, as in a plan.
    """

    scene: Scene
    actors: Sequence[Actor]
    cycles: Sequence[Cycle]
    states: Array
    has_passed: bool

    def log(self) -> str:
        """A line for each cycle."""
        return "\n".join(
            f"{cycle.observation.time:5.1f} s {cycle.station:7.2f} m {cycle.offset:+6.2f} m "
            f"{cycle.observation.ego.speed:5.2f} m/s {cycle.observation.ego.acceleration:+5.1f} "
            + (f"{cycle.plan.status.value}: {cycle.plan.reason}" if cycle.plan else "")
            for cycle in self.cycles
        )


class GeneratedWorld(World, Sensor):
    """It ends when the ego has passed or its time is up. Its sensor is the faulty tracker."""

    tick_s = TICK_S

    def __init__(self, scene: Scene) -> None:
        road, vehicle = scene.road, scene.vehicle
        self._scene, self._station, self._offset = scene, scene.station, scene.offset
        place, yaw = complex(road.place(scene.station, scene.offset)), road.heading(scene.station)
        self.name, self.route, self.sensor = scene.name, road.route(), self
        self.start = Ego(
            x=place.real, y=place.imag, yaw=yaw, speed=scene.speed, acceleration=0, steering=0
        )
        self.settings, self.ground = vehicle.settings(road.lane_width), RouteGround(self.route)
        self._followers = [Follower(a, place, vehicle.length) for a in scene.actors if a.follows]
        self._actors = [a for a in scene.actors if not a.follows] + [
            f.actor for f in self._followers
        ]
        self._tracker = Tracker(scene.faults, scene.period, vehicle.scale)
        self._states, self._moved_at = [_state(self.start)], 0.0
        self._notes: list[tuple[float, float, dict[str, float]]] = []
        self._show()

    @property
    def next_time(self) -> float:
        return self.time + self._scene.period

    def report(self, time: float, ego: Ego, agents: Sequence[Agent]) -> Sequence[Agent]:
        road, vehicle = self._scene.road, self._scene.vehicle
        ahead = road.place(self._station + vehicle.length + GHOST_AHEAD_S * road.limit)
        reported = self._tracker.report(time, self._actors, complex(ahead))
        self._notes.append((self._station, self._offset, dict(self._tracker.confirmed)))
        return reported

    def advance(self, ticks: Ticks, plan: Plan | None) -> None:
        for _, ego in ticks:
            for follower in self._followers:
                follower.advance(len(self._states), complex(ego.x, ego.y))
            self._states.append(_state(ego))
        self._station, self._offset = self._scene.road.locate(complex(ego.x, ego.y), self._station)
        self._show()

    def _show(self) -> None:
        self.time = TICK_S * (len(self._states) - 1)
        self.agents = [_agent(own, self.time) for own in self._actors]

    def watch(self, ego: Ego, *, has_contact: bool) -> None:
        scene = self._scene
        self._moved_at = self.time if ego.speed >= STANDS_MPS else self._moved_at
        if self._station >= scene.finish:
            self.arrived_s, self.ended = self.time, "goal"
        elif self.time >= scene.seconds:
            self.ended = "time"
        elif not scene.is_passable and self.time - self._moved_at >= SETTLED_S:
            self.ended = "standing"

    def for_its_judge(self, done: record.Drive) -> Drive:
        """Without the last cycle, whose plan was never driven."""
        pairs = zip(done.cycles[:-1], self._notes, strict=False)
        cycles = [Cycle(own.observation, own.plan, *notes) for own, notes in pairs]
        return Drive(self._scene, self._actors, cycles, np.array(self._states), done.goal_reached)


def _state(ego: Ego) -> tuple[float, ...]:
    return ego.x, ego.y, ego.speed, ego.yaw, ego.acceleration or 0.0, ego.steering or 0.0


def _agent(actor: Actor, time: float) -> Agent:
    (place, velocity, yaw), (length, width) = actor.at(time), actor.size
    motion: dict[str, Any] = {
        "x": place.real,
        "y": place.imag,
        "yaw": yaw,
        "vx": velocity.real,
        "vy": velocity.imag,
    }
    return Agent(id=actor.name, kind=actor.kind, length=length, width=width, **motion)


def drive(scene: Scene, driver: Driver | None = None) -> Drive:
    """The planner drives by default."""
    world, settings = GeneratedWorld(scene), scene.vehicle.model(scene.road.lane_width).settings
    return world.for_its_judge(Loop(world, settings).run(driver or planner_driver(scene)))
