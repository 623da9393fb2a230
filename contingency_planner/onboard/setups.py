"""The two kinds of model that a node can drive, behind one face."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, TypeAlias

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.driving import Scenario, load_scenario
from contingency_planner.driving.loading import BUILT_IN, own_declarations, own_settings
from contingency_planner.game import Trajectory
from contingency_planner.maps import load_map
from contingency_planner.onboard.readings import Reading, kind_named_by
from contingency_planner.planning import Model, Observation, Plan
from contingency_planner.settings.keys import COMMON, Setting, Settings
from contingency_planner.settings.loading import TRAFFIC, load_settings
from contingency_planner.traffic import Agent, Ego, Route, TrafficModel, TrafficObservation
from contingency_planner.traffic.settings import SETTINGS as TRAFFIC_SETTINGS
from contingency_planner.traffic.vehicle import STEERING

if TYPE_CHECKING:
    from contingency_planner.maps.road_map import RoadMap

EGO_TOPIC = "ego/odom"
AGENTS_TOPIC = "agents/odom"
TRACKS_TOPIC = "agents/tracks"
ROUTE_TOPIC = "reference_path"
GOAL_TOPIC = "goal_pose"
SIGNALS_TOPIC = "signals"
DECLARED = {name: module.SETTINGS for name, module in BUILT_IN.items()} | {
    TRAFFIC: TRAFFIC_SETTINGS
}


def agent_topic(name: str) -> str:
    return f"agents/{name}/odom"


@dataclass(frozen=True, eq=False)
class Moment:
    """The inputs at one `time`, in seconds. Each agent comes with its age."""

    time: float
    ego: Reading
    agents: Mapping[str, tuple[Reading, float]]
    route: Route | None
    signals: Mapping[str, str] = field(default_factory=dict)


class FixedSetup:
    """One of the paper's scenarios, whose agents each have a topic."""

    needs_route: ClassVar = False
    road: ClassVar = None

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.settings = scenario, scenario.settings
        self._ego, *self.agent_names = scenario.bodies
        self.model: Model = scenario.model()
        self._last_states = scenario.start()

    def adjusted(self, changes: Mapping[str, object]) -> "FixedSetup":
        return FixedSetup(load_scenario(self.settings["scenario"], {**self.settings, **changes}))

    def observation(self, moment: Moment) -> Observation:
        """The belief sees the agents at the time of the oldest one's measurement."""
        bodies, measured = self.scenario.bodies, {}
        oldest = max((age for _, age in moment.agents.values()), default=0.0)
        states = self._last_states | {self._ego: bodies[self._ego].state(moment.ego.motion)}
        for name, (reading, age) in moment.agents.items():
            states[name] = bodies[name].state(reading.motion.after(age))
            measured[name] = bodies[name].state(reading.motion.after(age - oldest))
        self._last_states, absent = states, set(self.agent_names) - measured.keys()
        return Observation(
            moment.time, states, measured, measured_at=moment.time - oldest, absent=absent
        )

    def course(self, plan: Plan, name: str, path: Trajectory) -> Array:
        """(T, 5) x, y, speed, yaw and steering angle, as they are published."""
        return np.pad(self.scenario.bodies[name].course(path), [(0, 0), (0, 1)])


class TrafficSetup:
    needs_route: ClassVar = True

    def __init__(self, model: TrafficModel, road: "RoadMap | None" = None) -> None:
        self.model, self.settings, self.road = model, model.settings, road
        self.agent_names: list[str] = []
        at_rear = self.settings["ego_reference"] == "rear_axle"
        self._to_centre = at_rear * self.settings["vehicle.wheelbase"] / 2

    def adjusted(self, changes: Mapping[str, object]) -> "TrafficSetup":
        return TrafficSetup(self.model.adjusted(changes), self.road)

    def observation(self, moment: Moment) -> TrafficObservation:
        assert moment.route is not None
        agents = [self._agent(reading, age) for reading, age in moment.agents.values()]
        return TrafficObservation(
            time=moment.time,
            ego=self.centre(moment.ego),
            route=moment.route,
            agents=agents,
            lanes=self.road,
            signals=moment.signals,
        )

    def course(self, plan: Plan, name: str, path: Trajectory) -> Array:
        if name != plan.ego:
            return np.pad(path.states, [(0, 0), (0, 1)])
        x, y, speed, yaw, _, steering = path.states.T
        if back := self._to_centre:
            x, y = x - back * np.cos(yaw), y - back * np.sin(yaw)
            speed = speed / np.hypot(1, np.tan(path.states[:, STEERING]) / 2)
        return np.column_stack([x, y, speed, yaw, steering])

    def centre(self, ego: Reading) -> Ego:
        """A yaw rate of exactly zero is taken as one that is not given."""
        m, ahead = ego.motion, self._to_centre
        cos, sin = math.cos(m.yaw), math.sin(m.yaw)
        forwards, sideways = m.vx * cos + m.vy * sin, m.vy * cos - m.vx * sin + ahead * ego.yaw_rate
        speed = min(math.hypot(forwards, sideways), 300.0) if forwards > 0 else 0.0
        steering = (
            self.model.bicycle.steering(ego.yaw_rate / speed)
            if ego.yaw_rate and speed > 1
            else None
        )
        return Ego(
            x=m.x + ahead * cos, y=m.y + ahead * sin, yaw=m.yaw, speed=speed, steering=steering
        )

    def _agent(self, reading: Reading, age: float) -> Agent:
        kind = reading.kind or kind_named_by(reading.id) or self.settings["default_kind"]
        return Agent(
            id=reading.id,
            kind=kind,
            length=reading.length,
            width=reading.width,
            age=age,
            **vars(reading.motion),
        )


Setup: TypeAlias = FixedSetup | TrafficSetup


def node_settings(source: str | Path, overrides: Mapping[str, object] | None = None) -> Settings:
    """Of any scenario. Nothing is built."""
    return load_settings(source, overrides, DECLARED, own_settings)


def declarations(settings: Settings) -> list[Setting]:
    name = settings["scenario"]
    return [*COMMON, *(DECLARED[name] if name in DECLARED else own_declarations(name))]


def build_setup(settings: Settings) -> Setup:
    """This is where solvers are compiled."""
    if settings["scenario"] == TRAFFIC:
        road = load_map(settings["map"]) if settings["map"] else None
        return TrafficSetup(TrafficModel(TRAFFIC, settings), road)
    return FixedSetup(load_scenario(settings["scenario"], settings))
