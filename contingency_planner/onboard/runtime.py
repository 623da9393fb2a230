"""From messages as they come to a plan in each cycle."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from contingency_planner.driving.bodies import Motion
from contingency_planner.environment.grids import Grid
from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.onboard import topics
from contingency_planner.onboard.agent_monitor import AgentMonitor
from contingency_planner.onboard.elevation import LEVEL, Elevation
from contingency_planner.onboard.flight.recorder import FlightRecorder
from contingency_planner.onboard.frames import NANOSECONDS
from contingency_planner.onboard.futures import current_futures
from contingency_planner.onboard.health import Health
from contingency_planner.onboard.input_buffer import OTHER_CLOCK_S, Received, Snapshot
from contingency_planner.onboard.message_handlers import MessageHandlers
from contingency_planner.onboard.readings import MAX_ID, Reading
from contingency_planner.onboard.route_manager import ActiveRoute, elevation_of
from contingency_planner.onboard.setups import FixedSetup, Moment, Setup, TrafficSetup
from contingency_planner.planning import Plan, Planner
from contingency_planner.planning.shifting import shifted
from contingency_planner.prediction.learning import learn
from contingency_planner.settings.keys import PLANNER_OPTIONS
from contingency_planner.support.errors import unchecked_copy
from contingency_planner.traffic import TrafficPlan

PLANNING_SHARE = 0.9
"""Of a cycle. The rest is for publishing."""


@dataclass(frozen=True, eq=False)
class Output:
    """One cycle's result. There is no `plan` until every input that it needs has been heard.

    Attributes:
        time_ns: The plan's stamp.
        ages: By topic, the seconds since its last usable message.
        warnings: By topic, what is wrong with it.
        ground: Takes places (n, 2) to the heights of the road there. `z` is the ego's.
        waits_at: The x, y and yaw of the ego's centre, if that is known while there is no plan.
    """

    setup: Setup
    ages: Mapping[str, float]
    warnings: Mapping[str, str]
    plan: Plan | None = None
    observation: Any = None
    time_ns: int = 0
    z: float = 0.0
    seconds: float = 0.0
    ground: Callable[[Any], Any] | None = None
    waits_at: tuple[float, float, float] | None = None


@dataclass
class _Memory:
    """Of one timeline. Seconds since 1970 would use up a float's precision, hence `epoch_ns`."""

    timeline: int
    epoch_ns: int
    last: Output | None = None
    lost_ego: bool = False


class PlannerRuntime(MessageHandlers):
    """One thread may deliver messages while another calls `cycle`."""

    def __init__(self, setup: Setup, *, deadline: bool = True) -> None:
        super().__init__(setup)
        self._planning_with, self._has_deadline = setup, deadline
        self._planner: Planner[Any] = Planner(setup.model, **self._options(setup))
        self._memory: _Memory | None = None
        self._must_reset, self.recorder = False, FlightRecorder(setup.road)
        self._detour: tuple[MappedRoute, Elevation] | None = None

    def reset(self) -> None:
        """Forget belief and warm start before the next cycle."""
        self._must_reset = True

    def cycle(self, now_ns: int, trouble: str = "") -> Output:
        """With `trouble`, the plan is a stop for that reason."""
        began, setup, health = time.perf_counter(), self.setup, Health(stop=trouble)
        seen = self.buffer.snapshot()
        ages = {
            name: max(now_ns - own.at_ns, 0) / NANOSECONDS for name, own in seen.heartbeats.items()
        }
        active_route = self._active_route(setup, seen, ages, now_ns, health)
        if missing := self._missing(setup, seen, active_route):
            if seen.ego is not None:  # Or those who have left would pile up during a long wait.
                monitor = AgentMonitor(seen, seen.ego.reading, now_ns, setup.settings, Health())
                self.buffer.forget(monitor.gone)
            waiting = dict.fromkeys(missing, "waiting for the first message")
            return _waiting(Output(setup, ages, waiting | health.warnings), seen.ego)

        assert seen.ego is not None
        is_lost = ages[topics.EGO] > setup.settings["ego_timeout"]
        memory = self._prepare(setup, seen, is_lost)
        ego = _reckoned(memory, seen.ego, now_ns) if is_lost else seen.ego.reading
        _watch_ego(seen, ages[topics.EGO], now_ns, setup.settings["ego_timeout"], health)
        if isinstance(setup, FixedSetup) and setup.is_reversing(ego):
            health.doubt(topics.EGO, f"moving backwards, at {-ego.motion.speed:.1f} m/s")
        elevation = self._elevation(memory, active_route)
        moment = Moment(
            (ego.time_ns - memory.epoch_ns) / NANOSECONDS,
            ego,
            self._agents(setup, seen, ego, elevation, now_ns, health),
            active_route.route if active_route else None,
            self._signals(setup, ages, now_ns, health),
            0.0
            if self.is_paused or (active_route and active_route.is_halted)
            else self.speed_limit,
            self._grid(ego, setup.settings["agent_timeout"]),
            self.covariances,
            current_futures(self.futures, ego.time_ns, seen.agents, setup.settings, health),
        )
        observation: Any = setup.observation(moment)
        if isinstance(setup, TrafficSetup):
            self.recorder.before(self._planner, setup.model, observation, health, ego.time_ns)
        plan = health.plan(self._planner, observation, self._time_left(began))
        if isinstance(plan, TrafficPlan):
            self.recorder.after(plan)
        memory.last = Output(
            setup,
            ages,
            health.warnings,
            plan,
            observation,
            ego.time_ns + round((plan.time - moment.time) * NANOSECONDS),
            ego.z,
            time.perf_counter() - began,
            lambda places: elevation.heights(ego, places),
        )
        return memory.last

    def warm_up(self) -> None:
        """One cycle on made-up inputs, so that no first call is made while a vehicle waits."""
        if self.setup.road is not None:
            learn(self.setup.road)
        self._planner.step(self.setup.rehearsal())
        self._planner.reset()

    def _is_timed(self, setup: Setup) -> bool:
        return self._has_deadline and setup.settings["deadline_share"] > 0

    def _time_left(self, began: float) -> float:
        """A cycle that is late already is given the time that one needs."""
        if not self._is_timed(self.setup):
            return math.inf
        whole_s = PLANNING_SHARE / self.setup.settings["rate"]
        return max(whole_s - (time.perf_counter() - began), whole_s / 2)

    def _missing(self, setup: Setup, seen: Snapshot, active_route: ActiveRoute | None) -> list[str]:
        needed = [topics.EGO, *map(topics.of_agent, setup.agent_names)]
        missing = [topic for topic in needed if topic not in seen.heartbeats]
        if setup.needs_route and active_route is None:
            missing.append(topics.PATH if setup.road is None else topics.GOAL)
        return missing

    def _active_route(
        self, setup: Setup, seen: Snapshot, ages: Mapping[str, float], now_ns: int, health: Health
    ) -> ActiveRoute | None:
        if not isinstance(setup, TrafficSetup):
            return None
        memory = self._memory
        if has_jumped := memory is not None and memory.timeline != seen.timeline:
            self.route_manager.route_again()
        if seen.ego is not None:
            # After a gap the ego may be anywhere, and the old route is of no use meanwhile.
            is_adrift = has_jumped or (memory is not None and memory.lost_ego)
            waits = is_adrift or not self._is_timed(setup)
            self.route_manager.find_route(setup.centre(seen.ego.reading), now_ns, waits=waits)
        if trouble := self.route_manager.trouble:
            health.doubt(*trouble)
        if (own := self.route_manager.active_route) and ages.get(own.topic, 0) > own.lifetime_s:
            health.doubt(own.topic, f"silent for {ages[own.topic]:.1f} s")
        return own

    def _elevation(self, memory: _Memory, active_route: ActiveRoute | None) -> Elevation:
        """The planner finds a new way by itself when the ego misses a lane."""
        followed = getattr(memory.last and memory.last.plan, "route", None)
        if active_route is None:
            return LEVEL
        if not isinstance(followed, MappedRoute) or followed is active_route.route:
            return active_route.elevation
        if self._detour is None or self._detour[0] is not followed:
            self._detour = followed, elevation_of(followed)
        return self._detour[1]

    def _agents(
        self,
        setup: Setup,
        seen: Snapshot,
        ego: Reading,
        elevation: Elevation,
        now_ns: int,
        health: Health,
    ) -> dict[str, tuple[Reading, float]]:
        monitor = AgentMonitor(seen, ego, now_ns, setup.settings, health)
        self.buffer.forget(monitor.gone)
        if not setup.needs_route:
            monitor.watch_players(setup.agent_names)
            return monitor.agents
        monitor.watch_traffic(is_required=setup.settings["require_agents"])
        monitor.watch_grid(is_required=setup.settings["require_grid"])
        readings = {name: reading for name, (reading, _) in monitor.agents.items()}
        for name, above in elevation.off_level(ego, readings).items():
            side = "above" if above > 0 else "below"
            text = f"{name!r} is {abs(above):.0f} m {side} the road, and is passed over"
            health.warn(seen.agents[name].topic, text)
            del monitor.agents[name]
        return monitor.agents

    def _grid(self, ego: Reading, timeout_s: float) -> Grid | None:
        """The last one, however old. A stamp that cannot be right gives it no age."""
        if (heard := self.grid) is None:
            return None
        age = (ego.time_ns - heard[1]) / NANOSECONDS
        return unchecked_copy(heard[0], age=age if abs(age) <= timeout_s else 0.0)

    def _signals(
        self, setup: Setup, ages: Mapping[str, float], now_ns: int, health: Health
    ) -> dict[str, str]:
        if setup.road is None or not setup.road.signals:
            return {}
        timeout_s = setup.settings["signal_timeout"]
        if topics.SIGNALS not in ages:
            health.warn(topics.SIGNALS, "never heard: every signal is unknown")
        elif ages[topics.SIGNALS] > timeout_s:
            health.doubt(topics.SIGNALS, f"silent for {ages[topics.SIGNALS]:.1f} s")
        elif timeout_s < (lag := self.signals.lag_s) < OTHER_CLOCK_S:
            health.doubt(topics.SIGNALS, f"its stamps are {lag:.1f} s behind the node's clock")
        elif strays := self.signals.strays:
            health.warn(topics.SIGNALS, f"the map has no signal {strays[0][:MAX_ID]!r}")
        return self.signals.states(now_ns, timeout_s)

    def _options(self, setup: Setup) -> dict[str, Any]:
        settings = setup.settings
        deadline_s = self._has_deadline * settings["deadline_share"] / settings["rate"]
        options = {name: settings[name] for name in PLANNER_OPTIONS}
        return options | {"deadline_s": deadline_s or math.inf}

    def _prepare(self, setup: Setup, seen: Snapshot, is_lost: bool) -> _Memory:
        assert seen.ego is not None
        if setup is not self._planning_with:
            self._planner.retune(setup.model, **self._options(setup))
            self._planning_with = setup
        memory = self._memory
        is_found = memory is not None and memory.lost_ego and not is_lost
        if memory is None or self._must_reset or memory.timeline != seen.timeline or is_found:
            if memory is None or memory.timeline != seen.timeline:
                setup.restart()
            self._must_reset = False
            self._planner.reset()
            self.recorder.note_reset()
            memory = self._memory = _Memory(seen.timeline, seen.ego.reading.time_ns)
        memory.lost_ego = is_lost
        return memory


def _waiting(output: Output, ego: Received | None) -> Output:
    if ego is None:
        return output
    setup, reading = output.setup, ego.reading
    at = setup.centre(reading) if isinstance(setup, TrafficSetup) else reading.motion
    return replace(output, z=reading.z, waits_at=(at.x, at.y, at.yaw))


def _watch_ego(
    seen: Snapshot, silence_s: float, now_ns: int, timeout_s: float, health: Health
) -> None:
    for topic, (text, at_ns) in seen.faults.items():
        if now_ns - at_ns <= timeout_s * NANOSECONDS:
            health.doubt(topic, text)
    heartbeat = seen.heartbeats[topics.EGO]
    if silence_s > timeout_s:
        health.halt(topics.EGO, f"silent for {silence_s:.1f} s", f"no odometry on {topics.EGO}")
    elif abs(lag := (heartbeat.at_ns - heartbeat.time_ns) / NANOSECONDS) > timeout_s:
        report = health.doubt if 0 < lag < OTHER_CLOCK_S else health.warn
        report(topics.EGO, f"its stamps are {lag:.1f} s behind the node's clock")


def _reckoned(memory: _Memory, ego: Received, now_ns: int) -> Reading:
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
