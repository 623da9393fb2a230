"""highway-env: traffic that reacts, and that we did not write. Its own IDM driver is the peer."""

import itertools
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from highway_env.envs.highway_env import HighwayEnv
from highway_env.envs.intersection_env import IntersectionEnv
from highway_env.envs.merge_env import MergeEnv
from highway_env.vehicle.behavior import IDMVehicle
from highway_env.vehicle.kinematics import Vehicle

from contingency_planner.arrays import Array
from contingency_planner.maps.paths import Path
from contingency_planner.planning import Plan, Status
from contingency_planner.simulation.contacts import is_at_fault
from contingency_planner.simulation.even_terms import BRISK, Announced, announced_intents
from contingency_planner.traffic import (
    Agent,
    Ego,
    Goal,
    Lane,
    LaneMap,
    Route,
    TrafficModel,
    TrafficObservation,
)
from contingency_planner.traffic.vehicle import ACCELERATION, STEERING

SCENES = {"merge": MergeEnv, "highway": HighwayEnv, "intersection": IntersectionEnv}
VEHICLE = {
    "vehicle.length": Vehicle.LENGTH,
    "vehicle.width": Vehicle.WIDTH,
    "vehicle.wheelbase": Vehicle.LENGTH,
}
"""The settings that make our bicycle the same as theirs."""
FRAMES_PER_PLAN = 3
LONGEST_S = 60
"""The merge has no time limit of its own."""
ARRIVED_M = 25.0
"""The intersection is crossed this far along its exit."""


@dataclass(frozen=True)
class Run:
    """`finished` is whether the ego reached the scene's end, or lasted its time if it has none."""

    crashed: bool
    finished: bool
    left_road: bool
    mean_speed: float
    cycles: int = 0
    braking_cycles: int = 0
    at_fault: bool = False


def model_for(config: str, *, even: bool) -> TrafficModel:
    """On `even` terms, our ego is as brisk as IDM's, and knows everybody's route as that does.

    The intersection predicts each vehicle along its planned route, and stops IDM's ego in time.
    """
    if even:
        return TrafficModel(config, VEHICLE | BRISK, intents=announced_intents)
    return TrafficModel(config, VEHICLE)


class _Planned(Vehicle):
    """Plans at 5 Hz, on the true present states within highway-env's range of perception."""

    def __init__(self, env: Any, model: TrafficModel, method: str | None) -> None:
        old = env.vehicle
        super().__init__(env.road, old.position, old.heading, old.speed)
        self.target_speed = self.lane.speed_limit  # MOBIL asks for it.
        self.plans: list[Plan] = []
        self._env, self._planner = env, model.planner(method=method)
        self._lanes, self._route = _lanes(env.road.network), _route(env)
        self._ids: dict[Any, str] = {}
        self._paths: dict[Any, Path] = {}
        self._is_even = model.intents is announced_intents

    def __deepcopy__(self, memo: object) -> Vehicle:
        """The intersection predicts a vehicle by driving a copy of it."""
        twin = Vehicle.create_from(self)
        twin.action, twin.road = dict(self.action), None  # With a road, it would seek its lane.
        return twin

    def act(self, action: Any = None) -> None:
        dt = 1 / self._env.config["simulation_frequency"]
        now = self._env.steps * dt
        if self._env.steps % FRAMES_PER_PLAN == 0 and not self.crashed:
            self.plans.append(self._planner.step(self._observation(now)))
        plan = self.plans[-1]
        states = plan.likeliest.players[plan.ego].states
        step = (now + dt - plan.time) / plan.time_step
        self.action = {
            "acceleration": max(states[1, ACCELERATION], -self.speed / dt),
            "steering": np.interp(step, np.arange(len(states)), states[:, STEERING]),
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

    def _observation(self, now: float) -> TrafficObservation:
        agents = [
            self._agent(other)
            for other in [*self.road.vehicles, *self.road.objects]
            if other is not self
            and math.dist(other.position, self.position) < self._env.PERCEPTION_DISTANCE
        ]
        ego = Ego(
            x=self.position[0],
            y=self.position[1],
            yaw=self.heading,
            speed=self.speed,
            **self.action,
        )
        return TrafficObservation(
            time=now, ego=ego, route=self._route, agents=agents, lanes=self._lanes
        )


def _course_of(other: Any) -> float:
    """The direction in which its centre moves. Its own `velocity` leaves out the slip angle."""
    steering = other.action["steering"] if isinstance(other, Vehicle) else 0.0
    return float(other.heading + math.atan(math.tan(steering) / 2))


def drive(scene: str, seed: int, model: TrafficModel | None, method: str | None = None) -> Run:
    """One episode in a scene's default configuration. With no `model`, IDM and MOBIL drive.

    Both want the lane's speed limit.
    """
    with _own_constants(), warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        env = SCENES[scene]()
        env.reset(seed=seed)
        ego = IDMVehicle.create_from(env.vehicle) if model is None else _Planned(env, model, method)
        ego.target_speed = ego.lane.speed_limit
        env.road.vehicles[env.road.vehicles.index(env.vehicle)] = env.vehicle = ego
        faults = _judged(env.road, ego)
        distance, left_road, ended, timed_out = 0.0, False, False, False
        while not (ended or timed_out or env.time >= LONGEST_S):
            before = ego.position.copy()
            _, _, ended, timed_out, _ = env.step(None)
            distance += math.dist(before, ego.position)
            left_road |= not (ego.on_road or ego.crashed)
    statuses = [plan.status for plan in getattr(ego, "plans", [])]
    finished = not ego.crashed and (ended or scene == "highway")
    speed = distance / env.time
    return Run(
        bool(ego.crashed),
        bool(finished),
        left_road,
        speed,
        len(statuses),
        statuses.count(Status.BRAKING),
        any(faults),
    )


def _judged(road: Any, ego: Vehicle) -> list[bool]:
    """A list that gains one entry when the ego crashes: whether that is its fault."""
    faults: list[bool] = []
    step = road.step

    def step_and_judge(dt: float) -> None:
        step(dt)
        if ego.crashed and not faults:
            others = [own for own in (*road.vehicles, *road.objects) if own is not ego]
            other = min(others, key=lambda own: math.dist(own.position, ego.position))
            ahead, is_fixed = ego.front_distance_to(other), not isinstance(other, Vehicle)
            faults.append(is_at_fault(ego.speed, ahead, ego.LENGTH, is_fixed))

    road.step = step_and_judge
    return faults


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
