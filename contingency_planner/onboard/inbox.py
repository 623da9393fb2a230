"""The newest of each input. One thread may fill it while another takes snapshots."""

import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass, replace

from contingency_planner.onboard.readings import Reading
from contingency_planner.traffic import Route

JUMP_NS = 500_000_000
"""A stamp this much older than the last begins a new timeline. A younger one is only late."""
MAX_AGENTS = 1000


@dataclass(frozen=True)
class Heard:
    """A reading, and the node's time when it came.

    Attributes:
        is_new: Whether a list of tracks has named it once, and nothing else has.
        is_ghost: Whether a later list then left it out.
    """

    reading: Reading
    at_ns: int
    is_new: bool = False
    is_ghost: bool = False


@dataclass(frozen=True, eq=False)
class Snapshot:
    """
    Attributes:
        timeline: Counts the times that time has jumped back.
        crowded: Whether far agents were dropped, since the last snapshot, for want of room.
    """

    ego: Heard | None
    agents: Mapping[str, Heard]
    route: Route | None
    timeline: int
    crowded: bool


class Inbox:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._ego: Heard | None = None
        self._agents: dict[str, Heard] = {}
        self._timeline, self._now_ns, self._crowded = 0, 0, False
        self.route: Route | None = None

    def put_ego(self, reading: Reading, now_ns: int) -> None:
        with self._lock:
            self._tick(now_ns)
            step_ns = reading.time_ns - self._ego.reading.time_ns if self._ego else 1
            if step_ns < -JUMP_NS:
                self._timeline += 1
                latest_ns = reading.time_ns + JUMP_NS
                self._agents = {
                    n: a for n, a in self._agents.items() if a.reading.time_ns < latest_ns
                }
            if not -JUMP_NS <= step_ns <= 0:
                self._ego = Heard(reading, now_ns)

    def put_agent(self, reading: Reading, now_ns: int, *, is_listed: bool = False) -> None:
        with self._lock:
            self._tick(now_ns)
            if known := self._agents.get(reading.id):
                old = known.reading
                if -JUMP_NS <= reading.time_ns - old.time_ns < (not reading.kind):
                    return
                if not reading.kind:
                    reading = replace(reading, kind=old.kind, length=old.length, width=old.width)
            self._agents[reading.id] = Heard(reading, now_ns, is_listed and known is None)
            if len(self._agents) >= 2 * MAX_AGENTS:
                self._keep_nearest()

    def note_list(self, time_ns: int) -> None:
        """A list of tracks with this stamp has been put."""
        with self._lock:
            for name, heard in self._agents.items():
                if heard.is_new and heard.reading.time_ns < time_ns:
                    self._agents[name] = replace(heard, is_new=False, is_ghost=True)

    def snapshot(self, now_ns: int, forget_ns: float) -> Snapshot:
        """Agents that have been silent for `forget_ns` are forgotten first."""
        with self._lock:
            self._agents = {n: a for n, a in self._agents.items() if now_ns - a.at_ns <= forget_ns}
            if len(self._agents) > MAX_AGENTS:
                self._keep_nearest()
            crowded, self._crowded = self._crowded, False
            real = {name: heard for name, heard in self._agents.items() if not heard.is_ghost}
            return Snapshot(self._ego, real, self.route, self._timeline, crowded)

    def tick(self, now_ns: int) -> None:
        """Tell the node's time."""
        with self._lock:
            self._tick(now_ns)

    def _tick(self, now_ns: int) -> None:
        """When the clock jumps back, what was heard keeps its age."""
        if (jump_ns := now_ns - self._now_ns) < 0:
            self._ego = self._ego and Heard(self._ego.reading, self._ego.at_ns + jump_ns)
            self._agents = {n: replace(a, at_ns=a.at_ns + jump_ns) for n, a in self._agents.items()}
        self._now_ns = now_ns

    def _keep_nearest(self) -> None:
        x, y = (self._ego.reading.motion.x, self._ego.reading.motion.y) if self._ego else (0, 0)

        def distance(heard: Heard) -> float:
            return math.hypot(heard.reading.motion.x - x, heard.reading.motion.y - y)

        nearest = sorted(self._agents.values(), key=distance)[:MAX_AGENTS]
        self._agents, self._crowded = {heard.reading.id: heard for heard in nearest}, True
