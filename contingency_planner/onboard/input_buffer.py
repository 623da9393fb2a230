"""The newest of each input. One thread may fill it while another takes snapshots."""

import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

from contingency_planner.onboard import topics
from contingency_planner.onboard.frames import NANOSECONDS
from contingency_planner.onboard.readings import Reading
from contingency_planner.traffic.observation import MAX_AGENTS

JUMP_NS = 500_000_000
"""A stamp this much older than the last begins a new timeline. A younger one is only late."""
OTHER_CLOCK_S = 3600.0
"""Stamps that are further off are from another clock, as a bag's are, and say nothing of age."""
GATE_M, GATE_MPS = 1.0, 30.0
"""Two readings are of one body if they agree within this, plus this for each second between them.
That is wide, as a tracker may give no velocity."""
SAME_PLACE_M = 0.05
"""The gate for two readings with one topic and one stamp."""
MOST_NAMESAKES = 100
"""Of the bodies that share an id, so many of the newest are compared with a reading."""


@dataclass(frozen=True)
class Received:
    """A reading, its topic, and the node's time when it came.

    Attributes:
        is_new: Whether this is the first reading of its body.
        is_left_out: Whether a later list lacks it, or its id has since been heard elsewhere.
    """

    reading: Reading
    topic: str
    at_ns: int
    is_new: bool = False
    is_left_out: bool = False


class Heartbeat(NamedTuple):
    """A topic's last new stamp, and when it came. A stuck pipeline repeats its stamp."""

    time_ns: int
    at_ns: int


class InputFault(NamedTuple):
    text: str
    at_ns: int


@dataclass(frozen=True, eq=False)
class Snapshot:
    """
    Attributes:
        agents: By id. The second body that has one id is `ID#2`.
        faults: By topic, the last fault that may have cost the planner something.
        timeline: Counts the times that time has jumped back.
    """

    ego: Received | None
    agents: Mapping[str, Received]
    heartbeats: Mapping[str, Heartbeat]
    faults: Mapping[str, InputFault]
    timeline: int

    def listened_until(self, topic: str) -> int:
        """An agent that is missing up to this time is gone. After it, nobody can tell."""
        sources = (topic, topics.TRACKS) if topic == topics.AGENTS else (topic,)
        return max(
            (self.heartbeats[own].at_ns for own in sources if own in self.heartbeats), default=0
        )


class InputBuffer:
    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._ego: Received | None = None
        self._agents: dict[str, Received] = {}
        self._bodies: dict[str, list[str]] = {}
        self._heartbeats: dict[str, Heartbeat] = {}
        self._faults: dict[str, InputFault] = {}
        self._timeline = self._now_ns = 0

    def put_ego(self, reading: Reading, now_ns: int) -> None:
        with self._lock:
            self.tick(now_ns)
            last = self._ego.reading if self._ego else None
            step_ns = reading.time_ns - last.time_ns if last else 1
            if -JUMP_NS <= step_ns <= 0:
                return
            self._ego = Received(reading, topics.EGO, now_ns)
            self._heartbeats[topics.EGO] = Heartbeat(reading.time_ns, now_ns)
            if step_ns < 0:
                self._timeline += 1
                self._forget_the_future()
            elif last and _misfit(last, reading, GATE_M) > 1:
                jump = f"the pose has jumped by {_apart(last, reading):.1f} m"
                self.report_fault(topics.EGO, jump, now_ns)

    def put_agent(self, reading: Reading, topic: str, now_ns: int) -> bool:
        """Whether it is news. On a topic of many agents, the id may be that of several bodies."""
        with self._lock:
            self.tick(now_ns)
            is_shared = topic in (topics.AGENTS, topics.TRACKS)
            name = self._body_of(reading, topic) if is_shared else reading.id
            if known := self._agents.get(name):
                old = known.reading
                step_ns = reading.time_ns - old.time_ns
                is_repeat = step_ns == 0 and not reading.kind  # One with a kind may say more.
                if is_repeat or -JUMP_NS <= step_ns < 0:
                    return False
                if not reading.kind:
                    reading = replace(reading, kind=old.kind, length=old.length, width=old.width)
            self._agents[name] = Received(reading, topic, now_ns, is_new=known is None)
            if topic == topics.AGENTS:
                self._leave_out_namesakes(reading)
            if len(self._agents) >= 2 * MAX_AGENTS:
                self._keep_nearest()
            return True

    def heartbeat(self, topic: str, time_ns: int, now_ns: int) -> None:
        """A usable message with this stamp has been put."""
        with self._lock:
            self.tick(now_ns)
            last = self._heartbeats.get(topic)
            if last is None or last.time_ns != time_ns:
                self._heartbeats[topic] = Heartbeat(time_ns, now_ns)
            if last is not None and time_ns < last.time_ns - JUMP_NS:
                self._forget_the_future()
            for name, own in self._agents.items() if topic == topics.TRACKS else ():
                if own.topic == topic and own.reading.time_ns < time_ns and not own.is_left_out:
                    self._agents[name] = replace(own, is_left_out=True)

    def report_fault(self, topic: str, text: str, now_ns: int) -> None:
        with self._lock:
            self._faults[topic] = InputFault(text, now_ns)

    def forget(self, names: set[str]) -> None:
        with self._lock:
            if names:
                self._keep({n: own for n, own in self._agents.items() if n not in names})

    def snapshot(self) -> Snapshot:
        with self._lock:
            if len(self._agents) > MAX_AGENTS:
                self._keep_nearest()
            copies = self._agents.copy(), self._heartbeats.copy(), self._faults.copy()
            return Snapshot(self._ego, *copies, self._timeline)

    def tick(self, now_ns: int) -> None:
        """Tell the node's time. When the clock jumps back, what was heard keeps its age."""
        with self._lock:
            if (jump := now_ns - self._now_ns) < 0:
                self._ego = self._ego and replace(self._ego, at_ns=self._ego.at_ns + jump)
                self._agents = {
                    n: replace(a, at_ns=a.at_ns + jump) for n, a in self._agents.items()
                }
                self._heartbeats = {
                    n: b._replace(at_ns=b.at_ns + jump) for n, b in self._heartbeats.items()
                }
                self._faults.clear()
            self._now_ns = now_ns

    def _body_of(self, reading: Reading, topic: str) -> str:
        """The name of the known body with this id that fits it best, or a new name."""
        names, fits = self._bodies.setdefault(reading.id, []), []
        for name in names[-MOST_NAMESAKES:]:
            known = self._agents[name]
            is_twin = known.topic == topic and known.reading.time_ns == reading.time_ns
            gate = SAME_PLACE_M if is_twin else GATE_M
            fits.append((_misfit(known.reading, reading, gate), name))
        if fits and min(fits)[0] <= 1:
            return min(fits)[1]
        numbered = (f"{reading.id}#{n}" if n > 1 else reading.id for n in count(len(names) + 1))
        names.append(next(own for own in numbered if own not in self._agents))
        return names[-1]

    def _leave_out_namesakes(self, reading: Reading) -> None:
        """The other bodies with its id, if they were last heard before it."""
        for name in self._bodies[reading.id][-MOST_NAMESAKES:]:
            own = self._agents[name]
            if own.reading.time_ns < reading.time_ns and not own.is_left_out:
                self._agents[name] = replace(own, is_left_out=True, is_new=False)

    def _forget_the_future(self) -> None:
        """Once both the ego and an agent's topic have jumped back."""
        if self._ego is not None:
            latest = self._ego.reading.time_ns + JUMP_NS
            back = {
                topic for topic, heartbeat in self._heartbeats.items() if heartbeat.time_ns < latest
            }
            agents = self._agents.items()
            self.forget({n for n, a in agents if a.topic in back and a.reading.time_ns >= latest})

    def _keep_nearest(self) -> None:
        x, y = (self._ego.reading.motion.x, self._ego.reading.motion.y) if self._ego else (0, 0)

        def distance(item: tuple[str, Received]) -> float:
            return math.hypot(item[1].reading.motion.x - x, item[1].reading.motion.y - y)

        *kept, (_, dropped) = sorted(self._agents.items(), key=distance)[: MAX_AGENTS + 1]
        self._keep(dict(kept))
        text = f"too many agents: kept the nearest {MAX_AGENTS}"
        self.report_fault(dropped.topic, text, self._now_ns)

    def _keep(self, agents: dict[str, Received]) -> None:
        self._agents, self._bodies = agents, {}
        for name, heard in agents.items():
            self._bodies.setdefault(heard.reading.id, []).append(name)


def _apart(old: Reading, new: Reading) -> float:
    seconds, a, b = (new.time_ns - old.time_ns) / NANOSECONDS, old.motion, new.motion
    return math.hypot(a.x + seconds * a.vx - b.x, a.y + seconds * a.vy - b.y)


def _misfit(old: Reading, new: Reading, gate_m: float) -> float:
    """1 at the gate."""
    return _apart(old, new) / (gate_m + GATE_MPS * abs(new.time_ns - old.time_ns) / NANOSECONDS)
