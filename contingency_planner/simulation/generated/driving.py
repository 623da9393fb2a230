"""The closed loop: tracker, driver and vehicle."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.simulation.generated.actors import TICK_S, Actor, Follower, ticks
from contingency_planner.simulation.generated.drivers import Driver, planner_driver
from contingency_planner.simulation.generated.plant import Plant
from contingency_planner.simulation.generated.scene import Scene
from contingency_planner.simulation.generated.tracker import Tracker
from contingency_planner.traffic import TrafficObservation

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


def drive(scene: Scene, driver: Driver | None = None) -> Drive:
    """Until the ego has passed or its time is up. The planner drives by default."""
    road, vehicle, station, route = scene.road, scene.vehicle, scene.station, scene.road.route()
    driver = driver or planner_driver(scene)
    place = complex(road.place(station, scene.offset))
    plant = Plant(vehicle, place, float(road.heading(station)), scene.speed)
    followers = [Follower(a, place, vehicle.length) for a in scene.actors if a.follows]
    actors = [a for a in scene.actors if not a.follows] + [own.actor for own in followers]
    tracker = Tracker(scene.faults, scene.period, vehicle.scale)
    cycles, states, moved_at, offset = [], [plant.state], 0.0, scene.offset

    while (time := TICK_S * (len(states) - 1)) < scene.seconds and station < scene.finish:
        if plant.ego.speed >= STANDS_MPS:
            moved_at = time
        elif not scene.is_passable and time - moved_at >= SETTLED_S:
            break
        ahead = road.place(station + vehicle.length + GHOST_AHEAD_S * road.limit)
        agents = tracker.report(time, actors, complex(ahead))
        observation = TrafficObservation(time=time, ego=plant.ego, route=route, agents=agents)
        command = driver(observation)
        cycles.append(Cycle(observation, command.plan, station, offset, dict(tracker.confirmed)))
        for tick in range(ticks(scene.period)):
            plant.advance(command, tick)
            place = complex(*plant.state[:2])
            for follower in followers:
                follower.advance(len(states), place)
            states.append(plant.state)
        station, offset = road.locate(place, station)
    return Drive(scene, actors, cycles, np.array(states), station >= scene.finish)
