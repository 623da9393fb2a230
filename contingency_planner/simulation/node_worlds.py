"""What the simulator node can play: humans with a game of their own, a recording, or a bare map."""

import math
from dataclasses import replace

import numpy as np
from nav_msgs.msg import Odometry, Path
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from contingency_planner import msg
from contingency_planner.driving import load_scenario
from contingency_planner.driving.bodies import Motion
from contingency_planner.maps import load_map
from contingency_planner.onboard import topics
from contingency_planner.recordings import Case, read_cases
from contingency_planner.ros import geometry
from contingency_planner.ros.plan_messages import plan_of
from contingency_planner.settings.keys import Settings
from contingency_planner.simulation.car import Command
from contingency_planner.simulation.game_world import World
from contingency_planner.simulation.loop import Loop
from contingency_planner.simulation.node_messages import (
    Messages,
    motion_of,
    node_loop,
    received_plan,
    signal_message,
    traffic_messages,
    transform_of,
)
from contingency_planner.simulation.outcomes import Episode, Step, episode_of
from contingency_planner.simulation.record import Drive
from contingency_planner.simulation.worlds import recording
from contingency_planner.simulation.worlds.empty_map import STEP_S, EmptyMap
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError
from contingency_planner.traffic import Ego
from contingency_planner.traffic.vehicle import size_of

BEYOND_M = 300.0


class GameWorld:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._scenario = settings, load_scenario(settings["scenario"], settings)
        self._world = World(self._scenario, seed=settings["simulator.seed"])
        self._steps = list[Step]()
        self._random = np.random.default_rng(settings["simulator.seed"])
        self.step_s: float = settings["time_step"]
        self.title = f"{settings['scenario']}, intent {self._world.intent}"
        self._ego, *humans = self._scenario.bodies
        self._topics = {name: topics.of_agent(name) for name in humans} | {self._ego: topics.EGO}
        self.kinds = dict.fromkeys(self._topics.values(), Odometry) | {"/tf": TFMessage}

    @property
    def finished(self) -> bool:
        return len(self._steps) == self._settings["simulator.steps"]

    @property
    def result(self) -> Episode:
        return episode_of(self._world, self._steps)

    def messages(self, header: Header) -> Messages:
        noisy = self._world.noisy_humans(self._settings["simulator.noise_variance"], self._random)
        states, bodies = self._world.states | noisy, self._scenario.bodies
        *humans, ego = (
            (topic, geometry.odometry_of(bodies[name].motion(states[name]), header, name))
            for name, topic in self._topics.items()
        )
        return [*humans, ("/tf", transform_of(ego[1])), ego]

    def follow(self, message: msg.ContingencyPlan, explanation: str, age_s: float) -> None:
        """Drive one step of the trunk, or of what follows it if the plan is old, or else brake."""
        plan = replace(plan_of(message, self.step_s, self._states_of), explanation=explanation)
        states = self._world.states
        controls, index = plan.likeliest.players[plan.ego].controls, round(age_s / self.step_s)
        control = (
            controls[index] if index < len(controls) else self._scenario.brake(states[self._ego])
        )
        control = np.clip(control, *self._scenario.game.players[0].control_bounds)
        self._steps.append(
            Step(round(len(self._steps) * self.step_s, 9), states, plan, control, None)
        )
        self._world.advance(control)

    def _states_of(self, name: str | None, table: Array) -> Array:
        name = name or self._ego
        body, states = self._scenario.bodies[name], [self._world.states[name]]
        for x, y, speed, yaw in table[:, :4]:
            motion = Motion(x, y, yaw, speed * math.cos(yaw), speed * math.sin(yaw))
            states.append(body.state(motion, states[-1]))
        return np.array(states[1:])


class LoopWorld:
    """Open traffic. Its car follows plans, or is driven by wire."""

    _settings: Settings
    _loop: Loop

    @property
    def finished(self) -> bool:
        return self._loop.finished

    @property
    def ego(self) -> Ego:
        return self._loop.ego

    def follow(self, message: msg.ContingencyPlan, explanation: str, age_s: float) -> None:
        made = self._loop.world.time - age_s
        self._loop.advance(received_plan(message, explanation, made, self._settings))

    def obey(self, command: Command) -> None:
        self._loop.advance(command)


class MapWorld(LoopWorld):
    """It runs until it is stopped."""

    step_s = STEP_S

    def __init__(self, settings: Settings) -> None:
        if not (file := settings["map"]):
            raise InputError("simulator.lane needs a `map`")
        road = load_map(file, projector=settings["projector"] or None)
        world = EmptyMap(road, settings["simulator.lane"], settings["vehicle.length"])
        self._settings, self._loop = settings, node_loop(world, settings)
        self._loop.is_endless = True
        self.title = f"{file}, from ({world.start.x:.1f}, {world.start.y:.1f}) in {world.name}"
        self.kinds = {
            topics.SIGNALS: msg.Signals,
            topics.TRACKS: msg.TrackedAgents,
            topics.EGO: Odometry,
            "/tf": TFMessage,
        }

    @property
    def result(self) -> Drive:
        return self._loop.record()

    def messages(self, header: Header) -> Messages:
        seen = self._loop.observation
        own = traffic_messages(seen.ego, [], header, self._settings)
        return [signal_message(seen.signals, header), *own]


class RecordedWorld(LoopWorld):
    def __init__(self, settings: Settings) -> None:
        self._settings, self._case = settings, _chosen_case(settings)
        self._world = recording.RecordedWorld(self._case, size_of(settings))
        self._loop, self._has_sent_route = node_loop(self._world, settings), False
        self.title = f"{settings['simulator.recording']}, case {self._case.name}"
        self.kinds = {
            topics.PATH: Path,
            topics.TRACKS: msg.TrackedAgents,
            topics.AGENTS: Odometry,
            topics.EGO: Odometry,
            "/tf": TFMessage,
        }

    @property
    def step_s(self) -> float:
        return self._world.next_time - self._world.time or self._settings["time_step"]

    @property
    def result(self) -> Drive:
        """Without what cannot be pickled, for `demo`."""
        drive = self._loop.record()
        cycles = [replace(c, observation=replace(c.observation, lanes=None)) for c in drive.cycles]
        case = replace(self._case, at_goal=_never, on_road=None, lanes=None)
        return replace(drive, cycles=cycles, case=case)

    def messages(self, header: Header) -> Messages:
        sent: Messages = []
        if not self._has_sent_route:
            route, self._has_sent_route = self._case.route, True
            stations = np.arange(0, route.length + BEYOND_M * route.open_ended, 0.5)
            points, yaws = route.path.position(stations), route.path.heading(stations)
            sent.append((topics.PATH, geometry.path_of(points, yaws, header)))
        ego, agents = self._loop.observation.ego, self._world.agents
        tracks, *own = traffic_messages(ego, agents, header, self._settings)
        each = [(topics.AGENTS, geometry.odometry_of(motion_of(a), header, a.id)) for a in agents]
        return [*sent, tracks, *each, *own]


def _never(*_: object) -> bool:
    """As a case's `at_goal`, for a drive that is over. Unlike a lambda, it can be pickled."""
    return False


def _chosen_case(settings: Settings) -> Case:
    file, wanted = settings["simulator.recording"], settings["simulator.case"]
    failure = InputError(f"{file}: there is no case {wanted!r}")
    for case in read_cases(file, ego=settings["simulator.ego"]):
        if isinstance(case, InputError):
            failure = case
        elif wanted in ("", case.name):
            return case
    raise failure
