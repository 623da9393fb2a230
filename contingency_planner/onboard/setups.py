"""The two kinds of model that a node can drive, behind one face."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, TypeAlias

import numpy as np

from contingency_planner.driving import Scenario, load_scenario
from contingency_planner.driving.bodies import Motion, Unicycle
from contingency_planner.driving.loading import BUILT_IN, own_declarations, own_settings
from contingency_planner.environment.agents import KINDS, Covariance, kind_named_by
from contingency_planner.game import Trajectory
from contingency_planner.maps import load_map
from contingency_planner.onboard.readings import Reading
from contingency_planner.planning import Model, Observation, Plan
from contingency_planner.prediction.futures import Future, only_of
from contingency_planner.safety.body import AT_REST_MPS
from contingency_planner.settings.keys import COMMON, Setting, Settings
from contingency_planner.settings.loading import TRAFFIC, load_settings
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError
from contingency_planner.traffic import Agent, Ego, Grid, Route, TrafficModel, TrafficObservation
from contingency_planner.traffic.settings import SETTINGS as TRAFFIC_SETTINGS
from contingency_planner.traffic.vehicle import SPEED, Bicycle, axles_of, to_axle

if TYPE_CHECKING:
    from contingency_planner.maps.road_map import RoadMap

DECLARED = {name: module.SETTINGS for name, module in BUILT_IN.items()} | {
    TRAFFIC: TRAFFIC_SETTINGS
}


@dataclass(frozen=True, eq=False)
class Moment:
    """The inputs at one `time`, in seconds. Each agent comes with its age."""

    time: float
    ego: Reading
    agents: Mapping[str, tuple[Reading, float]]
    route: Route | None
    signals: Mapping[str, str] = field(default_factory=dict)
    speed_limit: float = math.inf
    grid: Grid | None = None
    covariances: Mapping[str, Covariance] = field(default_factory=dict)
    futures: Sequence[Future] = ()


class FixedSetup:
    """One of the paper's scenarios, whose agents each have a topic."""

    needs_route: ClassVar = False
    road: ClassVar = None

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.settings = scenario, scenario.settings
        self._ego, *self.agent_names = scenario.bodies
        self.model: Model = scenario.model()
        self._may_reverse = {
            player.name
            for player in scenario.game.players
            if isinstance(scenario.bodies[player.name], Unicycle)
            and np.broadcast_to(player.state_bounds[0], player.state_size)[SPEED] < 0
        }
        self.restart()

    def restart(self) -> None:
        """Headings count on from the last, as a game's costs may tell θ from θ + 2π."""
        self._last_states = self.scenario.start()

    def adjusted(self, changes: Mapping[str, object]) -> "FixedSetup":
        own = FixedSetup(load_scenario(self.settings["scenario"], {**self.settings, **changes}))
        own._last_states = self._last_states
        return own

    def observation(self, moment: Moment) -> Observation:
        """The belief sees the agents at the time of the oldest one's measurement."""
        oldest = max((age for _, age in moment.agents.values()), default=0.0)
        states, measured = {self._ego: self._state(self._ego, moment.ego.motion)}, {}
        for name, (reading, age) in moment.agents.items():
            states[name] = self._state(name, reading.motion.after(age))
            measured[name] = self._state(name, reading.motion.after(age - oldest))
        self._last_states = states
        return Observation(moment.time, states, measured, measured_at=moment.time - oldest)

    def rehearsal(self) -> Observation:
        return Observation(0.0, self.scenario.start())

    def is_reversing(self, ego: Reading) -> bool:
        """Whether the ego backs up, although its game has no such state to plan from."""
        is_car = isinstance(self.scenario.bodies[self._ego], Unicycle)
        return is_car and self._ego not in self._may_reverse and ego.motion.speed < -AT_REST_MPS

    def _state(self, name: str, motion: Motion) -> Array:
        if name not in self._may_reverse and motion.speed < 0:
            is_ego = name == self._ego and isinstance(self.scenario.bodies[name], Unicycle)
            motion = replace(motion, vx=0.0, vy=0.0) if is_ego else motion.forwards()
        return self.scenario.bodies[name].state(motion, self._last_states[name])

    def course(self, plan: Plan, name: str, path: Trajectory) -> Array:
        """(T, 5) x, y, speed, yaw and steering angle, as they are published."""
        return np.pad(self.scenario.bodies[name].course(path), [(0, 0), (0, 1)])


class TrafficSetup:
    needs_route: ClassVar = True

    def __init__(self, model: TrafficModel, road: "RoadMap | None" = None) -> None:
        self.model, self.settings, self.road = model, model.settings, road
        self.agent_names: list[str] = []

    def restart(self) -> None:
        """It remembers nothing."""

    def adjusted(self, changes: Mapping[str, object]) -> "TrafficSetup":
        return TrafficSetup(self.model.adjusted(changes), self.road)

    def observation(self, moment: Moment) -> TrafficObservation:
        assert moment.route is not None
        ids = Counter(reading.id for reading, _ in moment.agents.values())
        agents = [
            self._agent(
                name if ids[own.id] > 1 or own.id in moment.agents else own.id,
                own,
                age,
                moment.covariances,
            )
            for name, (own, age) in moment.agents.items()
        ]
        return TrafficObservation(
            time=moment.time,
            ego=self.centre(moment.ego),
            route=moment.route,
            agents=agents,
            lanes=self.road,
            signals=moment.signals,
            speed_limit=moment.speed_limit,
            grid=moment.grid,
            futures=moment.futures and only_of(moment.futures, {own.id for own in agents}),
        )

    def course(self, plan: Plan, name: str, path: Trajectory) -> Array:
        if name != plan.ego:
            return np.column_stack([path.states, np.zeros(len(path.states))])
        x, y, speed, yaw, _, steering = path.states.T
        if self.settings["ego_reference"] == "rear_axle":
            x, y, speed = to_axle((x, y, speed), yaw, steering, axles_of(self.settings))
        return np.column_stack([x, y, speed, yaw, steering])

    def rehearsal(self) -> TrafficObservation:
        """A straight road, with one agent of each kind beside it."""
        agents = [Agent(id=kind, kind=kind, x=15 * n, y=4, vx=1) for n, kind in enumerate(KINDS, 1)]
        ego, route = Ego(x=0, y=0, yaw=0, speed=1), Route([(-10, 0), (200, 0)])
        return TrafficObservation(time=0, ego=ego, route=route, agents=agents, lanes=self.road)

    def centre(self, ego: Reading) -> Ego:
        return centre_of(ego, self.settings)

    def _agent(
        self, name: str, reading: Reading, age: float, covariances: Mapping[str, Covariance]
    ) -> Agent:
        kind = reading.kind or kind_named_by(reading.id) or self.settings["default_kind"]
        return Agent(
            id=name,
            kind=kind,
            length=reading.length,
            width=reading.width,
            age=age,
            covariance=reading.covariance or covariances.get(reading.id),
            **vars(reading.motion.forwards()),
        )


Setup: TypeAlias = FixedSetup | TrafficSetup


def centre_of(ego: Reading, settings: Settings) -> Ego:
    """In open traffic. A yaw rate of exactly zero is taken as one that is not given."""
    bicycle = Bicycle(axles_of(settings), settings["time_step"])
    m, ahead = ego.motion, (settings["ego_reference"] == "rear_axle") * bicycle.axles.rear
    cos, sin = math.cos(m.yaw), math.sin(m.yaw)
    forwards, sideways = m.vx * cos + m.vy * sin, m.vy * cos - m.vx * sin + ahead * ego.yaw_rate
    speed = min(math.hypot(forwards, sideways), 300.0) if forwards > 0 else forwards
    is_told = ego.yaw_rate and abs(speed) > 1
    steering = bicycle.steering(ego.yaw_rate / speed) if is_told else None
    return Ego(x=m.x + ahead * cos, y=m.y + ahead * sin, yaw=m.yaw, speed=speed, steering=steering)


def node_settings(source: str | Path, overrides: Mapping[str, object] | None = None) -> Settings:
    """Of any scenario. Nothing is built."""
    return load_settings(source, overrides, DECLARED, own_settings)


def declarations(settings: Settings) -> list[Setting]:
    name = settings["scenario"]
    return [*COMMON, *(DECLARED[name] if name in DECLARED else own_declarations(name))]


def build_setup(settings: Settings) -> Setup:
    """This is where solvers are compiled."""
    if settings["scenario"] == TRAFFIC:
        file, projector = settings["map"], settings["projector"] or None
        if projector and not file:
            raise InputError(f"`projector` needs a `map`, and is {projector}")
        road = load_map(file, projector=projector) if file else None
        return TrafficSetup(TrafficModel(TRAFFIC, settings), road)
    return FixedSetup(load_scenario(settings["scenario"], settings))
