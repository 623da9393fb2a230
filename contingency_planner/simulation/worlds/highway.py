"""highway-env: traffic that reacts, and that we did not write. Its own IDM driver is the peer."""

import itertools
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from highway_env.envs.highway_env import HighwayEnv
from highway_env.envs.intersection_env import IntersectionEnv
from highway_env.envs.merge_env import MergeEnv
from highway_env.vehicle.behavior import IDMVehicle
from highway_env.vehicle.kinematics import Vehicle

from contingency_planner.maps.paths import Path
from contingency_planner.planning import Plan
from contingency_planner.settings.keys import Settings
from contingency_planner.simulation.judge.ground import RouteGround
from contingency_planner.simulation.record import Drive
from contingency_planner.simulation.worlds.base import Ticks, World
from contingency_planner.simulation.worlds.even_terms import BRISK, Announced, announced_intents
from contingency_planner.support.arrays import Array
from contingency_planner.traffic import Agent, Ego, Goal, Lane, LaneMap, Route

SCENES = {"merge": MergeEnv, "highway": HighwayEnv, "intersection": IntersectionEnv}
VEHICLE = {
    "vehicle.length": Vehicle.LENGTH,
    "vehicle.width": Vehicle.WIDTH,
    "vehicle.wheelbase": Vehicle.LENGTH,
}
"""The settings that make our bicycle the same as theirs."""
PEER = "idm"
NOTABLE_MPS2 = 1.0
"""Whom somebody follows is slow to find, so that is asked only of those who brake harder."""
FRAMES_PER_PLAN = 3
LONGEST_S = 60
"""The merge has no time limit of its own."""
ARRIVED_M = 25.0
"""The intersection is crossed this far along its exit."""


class HighwayScene(NamedTuple):
    """One seed of a scene in its default configuration, as an episode.

    On `even` terms, our ego is as brisk as IDM's, and knows everybody's route as that does. The
    intersection predicts each vehicle along its planned route, and stops IDM's ego in time.
    """

    scene: str
    seed: int
    even: bool = False
    is_driven: bool = True
    plugin: str = ""

    @property
    def label(self) -> str:
        return f"{self.scene}, seed {self.seed}"

    @contextmanager
    def opened(self, settings: Settings) -> Iterator["HighwayWorld"]:
        with _own_constants(), warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            yield HighwayWorld(self)


class _Driven(Vehicle):
    """It is put where our car has gone."""

    def act(self, action: Any = None) -> None:
        """Its driver is outside."""

    def step(self, dt: float) -> None:
        ego = self.ahead
        self.position, self.heading, self.speed = np.array([ego.x, ego.y]), ego.yaw, ego.speed
        self.action = {"acceleration": ego.acceleration, "steering": ego.steering}
        self.on_state_update()

    def __deepcopy__(self, memo: object) -> Vehicle:
        """The intersection predicts a vehicle by driving a copy of it."""
        twin = Vehicle.create_from(self)
        twin.action, twin.road = dict(self.action), None  # With a road, it would seek its lane.
        return twin


class HighwayWorld(World):
    """The driver is asked at 5 Hz, and sees the true states within highway-env's range.

    Either driver wants the lane's speed limit. Contacts are left to our judge.
    """

    peer, tolerance_m = PEER, Vehicle.WIDTH / 2

    def __init__(self, episode: HighwayScene) -> None:
        self._env = env = SCENES[episode.scene]()
        env.reset(seed=episode.seed)
        env._simulate = lambda action: None  # The frames are ours to run.
        self._own = own = (_Driven if episode.is_driven else IDMVehicle).create_from(env.vehicle)
        own.target_speed, own.collidable = own.lane.speed_limit, False
        env.road.vehicles[env.road.vehicles.index(env.vehicle)] = env.vehicle = own
        self.name, self._is_even = f"{episode.scene}, seed {episode.seed}", episode.even
        self.route, self.lanes, self.start = _route(env), _lanes(env.road.network), self._ego()
        self.settings = VEHICLE | BRISK if episode.even else VEHICLE
        self.intents = announced_intents if episode.even else None
        self.ground, self.tick_s = RouteGround(self.route), 1 / env.config["simulation_frequency"]
        self._is_done, self._ids, self._paths = False, dict[Any, str](), dict[Any, Path]()
        self._has_end = episode.scene != "highway"
        self._show()

    @property
    def next_time(self) -> float:
        return round((self._env.steps + FRAMES_PER_PLAN) * self.tick_s, 9)

    def advance(self, ticks: Ticks, plan: Plan | None) -> None:
        times = [time for time, _ in ticks]
        for frame in range(1, FRAMES_PER_PLAN + 1):
            index = np.searchsorted(times, self.time + (frame - 0.5) * self.tick_s)
            self._own.ahead = ticks[min(int(index), len(ticks) - 1)][1]
            self._frame()
        self._show()

    def advance_alone(self) -> Ego:
        for _ in range(FRAMES_PER_PLAN):
            self._frame()
        self._show()
        return self._ego()

    def _frame(self) -> None:
        env = self._env
        env.road.act()
        env.road.step(self.tick_s)
        env.steps += 1
        if env.steps % (env.config["simulation_frequency"] // env.config["policy_frequency"]) == 0:
            _, _, is_through, timed_out, _ = env.step(None)
            self._is_done = is_through or timed_out or env.time >= LONGEST_S
            if self._is_done and (is_through or not self._has_end):
                self.arrived_s = float(env.time)

    def watch(self, ego: Ego, *, has_contact: bool) -> None:
        if has_contact:
            self.ended, self.arrived_s = "contact", None
        elif self._is_done:
            self.ended = "time" if self.arrived_s is None else "goal"

    def concluded(self, drive: Drive) -> Drive:
        return replace(drive, failure="not through in time" * (self.ended == "time"))

    def _ego(self) -> Ego:
        own = self._own
        return Ego(
            x=own.position[0], y=own.position[1], yaw=own.heading, speed=own.speed, **own.action
        )

    def _show(self) -> None:
        env, own = self._env, self._own
        near = [
            other
            for other in [*env.road.vehicles, *env.road.objects]
            if other is not own
            and math.dist(other.position, own.position) < env.PERCEPTION_DISTANCE
        ]
        self.time, self.agents = round(env.steps * self.tick_s, 9), list(map(self._agent, near))
        self.forced = {
            self._ids[other]: -float(other.action["acceleration"])
            for other in near
            if isinstance(other, Vehicle)
            and other.action["acceleration"] < -NOTABLE_MPS2
            and env.road.neighbour_vehicles(other, other.lane_index)[0] is own
        }

    def _agent(self, other: Any) -> Agent:
        course = _course_of(other)
        agent = Agent(
            id=self._ids.setdefault(other, str(len(self._ids))),
            kind="car" if isinstance(other, Vehicle) else "obstacle",
            x=other.position[0],
            y=other.position[1],
            yaw=other.heading,
            vx=other.speed * math.cos(course),
            vy=other.speed * math.sin(course),
            length=other.LENGTH,
            width=other.WIDTH,
        )
        if not (self._is_even and getattr(other, "route", None)) or other.crashed:
            return agent
        if other not in self._paths:
            self._paths[other] = _path_of(other)
        return Announced(**vars(agent), path=self._paths[other], speed_limit=other.lane.speed_limit)


def _course_of(other: Any) -> float:
    """The direction in which its centre moves. Its own `velocity` leaves out the slip angle."""
    steering = other.action["steering"] if isinstance(other, Vehicle) else 0.0
    return float(other.heading + math.atan(math.tan(steering) / 2))


@contextmanager
def _own_constants() -> Iterator[None]:
    """The intersection changes IDM's constants for the whole process."""
    constants = {name: value for name, value in vars(IDMVehicle).items() if name.isupper()}
    try:
        yield
    finally:
        for name, value in constants.items():
            setattr(IDMVehicle, name, value)


def _points(lane: Any) -> Array:
    spacing = 50 if type(lane).__name__ == "StraightLane" else 0.5
    stations = np.linspace(0, lane.length, math.ceil(lane.length / spacing) + 1)
    return np.array([lane.position(station, 0) for station in stations])


def _path_of(vehicle: Any) -> Path:
    """Along the route that the scene has planned for it."""
    roads = dict.fromkeys(index[:2] for index in (vehicle.lane_index, *vehicle.route))
    lanes = [vehicle.road.network.graph[start][end][0] for start, end in roads]
    return Path.through(np.concatenate([_points(lane) for lane in lanes]))


def _lanes(network: Any) -> LaneMap:
    points = {str(index): _points(lane) for index, lane in network.lanes_dict().items()}
    return LaneMap(
        {
            name: Lane(own, [other for other in points if math.dist(points[other][0], own[-1]) < 1])
            for name, own in points.items()
        }
    )


def _route(env: Any) -> Route:
    network, (first, second, place) = env.road.network, env.vehicle.lane_index
    nodes = [first, second]
    if destination := env.config.get("destination"):
        nodes[1:] = network.shortest_path(second, destination)
    else:
        while nodes[-1] in network.graph:
            nodes.append(next(iter(network.graph[nodes[-1]])))
    lanes = [network.graph[start][end][place] for start, end in itertools.pairwise(nodes)]
    width, count = lanes[0].width_at(0), len(network.graph[first][second])
    return Route(
        np.concatenate([_points(lane) for lane in lanes]),
        lane_width=width,
        left=(count - place - 0.5) * width,
        right=(place + 0.5) * width,
        speed_limits=lanes[0].speed_limit,
        open_ended=True,
        goal=_goal(lanes[-1], env.config["duration"]) if destination else None,
    )


def _goal(lane: Any, seconds: float) -> Goal:
    """The rest of the exit `lane`, before the scene's time is up."""
    x, y = lane.position((ARRIVED_M + lane.length) / 2, 0)
    size = lane.length - ARRIVED_M, lane.width_at(0)
    return Goal(x, y, *size, times=(0, seconds), speeds=(0, math.inf))
