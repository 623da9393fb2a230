"""From messages as they come to a plan in each cycle."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.driving.bodies import Motion
from contingency_planner.errors import InputError
from contingency_planner.onboard import setups
from contingency_planner.onboard.frames import NANOSECONDS, Frames, TransformTree, nanoseconds
from contingency_planner.onboard.guide import Guide
from contingency_planner.onboard.inbox import MAX_AGENTS, Heard, Inbox, Snapshot
from contingency_planner.onboard.readings import Reader, Reading
from contingency_planner.onboard.setups import Moment, Setup, TrafficSetup
from contingency_planner.planning import Plan, Planner
from contingency_planner.planning.shifting import shifted
from contingency_planner.settings.keys import PLANNER_OPTIONS
from contingency_planner.traffic import Route

MAX_TRACKS = 20 * MAX_AGENTS
"""In one message."""
NOTICE_S = 5.0
"""For this long after it was dropped, an agent is still named in the warnings."""


@dataclass(frozen=True, eq=False)
class Output:
    """One cycle's result. There is no `plan` until every input has been heard.

    Attributes:
        time_ns: The plan's stamp.
        ages: By topic, the seconds since its last usable message.
        warnings: By topic, what is wrong with it.
    """

    setup: Setup
    ages: Mapping[str, float]
    warnings: Mapping[str, str]
    plan: Plan | None = None
    observation: Any = None
    time_ns: int = 0
    z: float = 0.0
    seconds: float = 0.0


@dataclass
class _Memory:
    """Of one timeline. Seconds since 1970 would use up a float's precision, hence `epoch_ns`."""

    timeline: int
    epoch_ns: int
    last: Output | None = None
    lost_ego: bool = False


class Pilot:
    """One thread may deliver messages while another calls `cycle`.

    A message that cannot be used raises `InputError`, and changes nothing.
    """

    def __init__(
        self, setup: Setup, frames: Frames | None = None, *, deadline: bool = True
    ) -> None:
        self.setup, self._planning_with, self._has_deadline = setup, setup, deadline
        self._frames = frames or TransformTree()
        self._reader, self.inbox = Reader(setup.settings, self._frames), Inbox()
        self._planner: Planner[Any] = Planner(setup.model, **self._options(setup))
        self._memory: _Memory | None = None
        self._must_reset = False
        self._route_points: Array = np.zeros((0, 2))
        self._route_at_ns = 0
        self._cast_is_complete = False
        self._guide = None if setup.road is None else Guide(setup.road)

    def adopt(self, setup: Setup) -> None:
        """Other settings from the next cycle on. Belief and warm start stay."""
        width = self.setup.settings.get("lane_width")
        self.setup, self._reader.settings = setup, setup.settings
        if len(self._route_points) and setup.settings["lane_width"] != width:
            self.inbox.route = Route(self._route_points, lane_width=setup.settings["lane_width"])

    def reset(self) -> None:
        """Forget belief and warm start before the next cycle."""
        self._must_reset = True

    def on_ego(self, message: Any, now_ns: int) -> None:
        self.inbox.put_ego(self._reader.odometry(message, "", now_ns), now_ns)

    def on_agent(self, message: Any, now_ns: int, name: str | None = None) -> None:
        name = message.child_frame_id if name is None else name
        self.inbox.put_agent(self._reader.odometry(message, name, now_ns).forwards(), now_ns)

    def on_tracks(self, message: Any, now_ns: int) -> None:
        """A bad agent does not cost the others."""
        if len(message.agents) > MAX_TRACKS:
            raise InputError(f"it has more than {MAX_TRACKS} agents")

        def put(agent: Any) -> None:
            reading = self._reader.tracked(message.header, agent, now_ns).forwards()
            self.inbox.put_agent(reading, now_ns, is_listed=True)

        try:
            _each(message.agents, put)
        finally:
            self.inbox.note_list(nanoseconds(message.header.stamp) or now_ns)

    def on_route(self, message: Any, now_ns: int) -> None:
        points = self._reader.path(message, now_ns)
        if not np.array_equal(points, self._route_points) or not len(points):
            self.inbox.route = Route(points, lane_width=self.setup.settings["lane_width"])
            if self._guide is not None:
                self._guide.put_goal(None)
        self._route_points, self._route_at_ns = points, now_ns

    def on_goal(self, message: Any, now_ns: int) -> None:
        self._guided().put_goal(self._reader.goal(message, now_ns))

    def on_signals(self, message: Any, now_ns: int) -> None:
        guide = self._guided()
        _each(message.signals, lambda own: guide.put_signal(own.id, own.state, now_ns))

    def _guided(self) -> Guide:
        if self._guide is None:
            raise InputError("there is no map: set the parameter `map`")
        return self._guide

    def on_transforms(self, message: Any, now_ns: int, *, is_static: bool) -> None:
        _each(message.transforms, lambda own: self._frames.add(own, is_static=is_static))

    def cycle(self, now_ns: int) -> Output:
        began, setup = time.perf_counter(), self.setup
        forget_s = math.inf if setup.agent_names else setup.settings["agent_timeout"] + NOTICE_S
        seen = self.inbox.snapshot(now_ns, forget_s * NANOSECONDS)
        warnings, signals = dict[str, str](), dict[str, str]()
        if self._guide is not None and isinstance(setup, TrafficSetup):
            seen = self._routed(self._guide, setup, seen, now_ns)
            signals = self._guide.signals(now_ns, setup.settings["signal_timeout"])
            warnings |= {setups.GOAL_TOPIC: self._guide.trouble} if self._guide.trouble else {}
        ages = self._ages(setup, seen, now_ns)
        self._cast_is_complete |= seen.agents.keys() >= set(setup.agent_names)
        needed = [setups.EGO_TOPIC, *[self._route_topic] * setup.needs_route]
        needed += [] if self._cast_is_complete else map(setups.agent_topic, setup.agent_names)
        if missing := [topic for topic in needed if topic not in ages]:
            waiting = dict.fromkeys(missing, "waiting for the first message")
            return Output(setup, ages, waiting | warnings)

        assert seen.ego is not None
        is_lost = ages[setups.EGO_TOPIC] > setup.settings["ego_timeout"]
        memory = self._prepare(setup, seen, is_lost)
        ego = self._reckoned(memory, seen.ego, now_ns) if is_lost else seen.ego.reading
        agents = self._present(setup, seen, ego.time_ns, now_ns, warnings)
        now = (ego.time_ns - memory.epoch_ns) / NANOSECONDS
        moment = Moment(now, ego, agents, seen.route, signals)
        observation = setup.observation(moment)
        if is_lost:
            warnings[setups.EGO_TOPIC] = f"silent for {ages[setups.EGO_TOPIC]:.1f} s"
            plan = self._planner.brake(observation, f"no odometry on {setups.EGO_TOPIC}")
        else:
            plan = self._planner.step(observation)
        seconds = time.perf_counter() - began
        time_ns = ego.time_ns + round((plan.time - moment.time) * NANOSECONDS)
        memory.last = Output(setup, ages, warnings, plan, observation, time_ns, ego.z, seconds)
        return memory.last

    @property
    def _route_topic(self) -> str:
        is_given = self._guide is None or len(self._route_points)
        return setups.ROUTE_TOPIC if is_given else setups.GOAL_TOPIC

    def _routed(self, guide: Guide, setup: TrafficSetup, seen: Snapshot, now_ns: int) -> Snapshot:
        """A goal that there is no way to leaves the route as it was."""
        if self._memory is not None and self._memory.timeline != seen.timeline:
            guide.route_again()
        size = setup.settings["vehicle.length"], setup.settings["vehicle.width"]
        if route := seen.ego and guide.new_route(setup.centre(seen.ego.reading), size, now_ns):
            self.inbox.route, self._route_points, self._route_at_ns = (
                route,
                np.zeros((0, 2)),
                now_ns,
            )
            return replace(seen, route=route)
        return seen

    def _options(self, setup: Setup) -> dict[str, Any]:
        settings = setup.settings
        deadline_s = self._has_deadline * settings["deadline_share"] / settings["rate"]
        return {name: settings[name] for name in PLANNER_OPTIONS} | {
            "deadline_s": deadline_s or math.inf
        }

    def _prepare(self, setup: Setup, seen: Snapshot, is_lost: bool) -> _Memory:
        assert seen.ego is not None
        if setup is not self._planning_with:
            self._planner.retune(setup.model, **self._options(setup))
            self._planning_with = setup
        memory = self._memory
        is_found = memory is not None and memory.lost_ego and not is_lost
        if memory is None or self._must_reset or memory.timeline != seen.timeline or is_found:
            self._must_reset = False
            self._planner.reset()
            memory = self._memory = _Memory(seen.timeline, seen.ego.reading.time_ns)
        memory.lost_ego = is_lost
        return memory

    def _reckoned(self, memory: _Memory, ego: Heard, now_ns: int) -> Reading:
        """Where the ego is if it has followed the plans."""
        time_ns, last = ego.reading.time_ns + now_ns - ego.at_ns, memory.last
        if last is None or last.plan is None:
            return replace(ego.reading, time_ns=time_ns)
        plan = last.plan
        course = last.setup.course(plan, plan.ego, plan.likeliest.players[plan.ego])
        steps = min(max((time_ns - last.time_ns) / NANOSECONDS / plan.time_step, 0), len(course))
        x, y, speed, yaw, _ = shifted(course[None], steps)[0, 0].tolist()
        motion = Motion(x, y, yaw, speed * math.cos(yaw), speed * math.sin(yaw))
        return Reading("", time_ns, motion, ego.reading.z)

    def _ages(self, setup: Setup, seen: Snapshot, now_ns: int) -> dict[str, float]:
        heard = {setups.EGO_TOPIC: seen.ego.at_ns} if seen.ego else {}
        for name, agent in seen.agents.items():
            topic = _topic_of(setup, name, agent.reading)
            heard[topic] = max(heard.get(topic, agent.at_ns), agent.at_ns)
        if seen.route is not None:
            heard[self._route_topic] = self._route_at_ns
        return {topic: max(now_ns - at_ns, 0) / NANOSECONDS for topic, at_ns in heard.items()}

    def _present(
        self, setup: Setup, seen: Snapshot, time_ns: int, now_ns: int, warnings: dict[str, str]
    ) -> dict[str, tuple[Reading, float]]:
        """The agents that are fresh or may coast, each with its age at `time_ns`."""
        present, timeout_s = {}, setup.settings["agent_timeout"]
        for name, heard in sorted(seen.agents.items()):
            age = (time_ns - heard.reading.time_ns) / NANOSECONDS
            silence = (now_ns - heard.at_ns) / NANOSECONDS
            topic = _topic_of(setup, name, heard.reading)
            if silence > timeout_s:
                warnings[topic] = f"dropped {name!r}, which is silent"
                continue
            if abs(age) > timeout_s:
                # The stamp cannot be right, but somebody is there.
                warnings[topic] = f"the stamps of {name!r} are {age:.1f} s behind the ego's"
                age = silence
            elif silence > setup.settings["ego_timeout"]:
                warnings.setdefault(topic, f"{name!r} is silent, and taken to coast")
            present[name] = heard.reading, age
        for name in set(setup.agent_names) - seen.agents.keys():
            warnings[setups.agent_topic(name)] = f"dropped {name!r}, which is silent"
        if seen.crowded:
            warnings[setups.AGENTS_TOPIC] = f"too many agents: kept the nearest {MAX_AGENTS}"
        return present


def _topic_of(setup: Setup, name: str, reading: Reading) -> str:
    if setup.agent_names:
        return setups.agent_topic(name)
    return setups.TRACKS_TOPIC if reading.kind else setups.AGENTS_TOPIC


def _each(items: Any, take: Callable[[Any], None]) -> None:
    """Takes all that can be used, and then raises the first error."""
    errors = []
    for item in items:
        try:
            take(item)
        except InputError as error:
            errors.append(error)
    if errors:
        raise errors[0]
