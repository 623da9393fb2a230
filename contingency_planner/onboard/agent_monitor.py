"""Who is there. Silence is not an empty road: only a topic that is alive says that one is gone."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from contingency_planner.driving.bodies import Motion
from contingency_planner.onboard import topics
from contingency_planner.onboard.frames import NANOSECONDS
from contingency_planner.onboard.health import Health
from contingency_planner.onboard.input_buffer import Received, Snapshot
from contingency_planner.onboard.readings import Reading
from contingency_planner.settings.keys import Settings

NOTICE_S = 5.0
"""For this long after it was dropped, an agent is still named in the warnings."""
OUT_OF_SIGHT_M = 40.0
"""A silent agent on `agents/odom` has left the sensors' range, if it was drawing away this far."""


class AgentMonitor:
    """For an `ego` whose stamp is the time of the cycle.

    Attributes:
        agents: By name, those that are fresh, coast or are held, each with its age.
        gone: Those that need not be remembered.
    """

    def __init__(
        self, seen: Snapshot, ego: Reading, now_ns: int, settings: Settings, health: Health
    ) -> None:
        self._seen, self._ego, self._now_ns, self._health = seen, ego, now_ns, health
        self._stale_s, self._timeout_s = settings["ego_timeout"], settings["agent_timeout"]
        self.agents: dict[str, tuple[Reading, float]] = {}
        self.gone: set[str] = set()
        for name, heard in sorted(seen.agents.items()):
            self._place(name, heard)
        self._note_shared_ids()

    def watch_players(self, names: Sequence[str]) -> None:
        for topic in map(topics.of_agent, names):
            self._watch(topic)

    def watch_traffic(self, *, is_required: bool) -> None:
        """A list can say that nobody is there, so its silence is a fault. Odometry cannot."""
        heard = [own for own in (topics.TRACKS, topics.AGENTS) if own in self._seen.heartbeats]
        both = f"{topics.TRACKS} or {topics.AGENTS}"
        if not heard:
            text = f"never heard, nor {topics.AGENTS}"
            if is_required:
                hint = "with no perception, set require_agents to false"
                self._health.halt(topics.TRACKS, text, f"no message on {both}: {hint}")
            self._health.warn(topics.TRACKS, f"{text}: the road is taken to be empty")
            return
        self._watch(heard[0])
        silence = min(self._since(self._seen.heartbeats[own].at_ns) for own in heard)
        if silence > self._timeout_s and (is_required or heard[0] == topics.TRACKS):
            reason = f"no usable message on {' or '.join(heard)}"
            self._health.halt(heard[0], f"silent for {silence:.1f} s", reason)

    def watch_grid(self, *, is_required: bool) -> None:
        if topics.GRID not in self._seen.heartbeats:
            if is_required:
                self._health.halt(topics.GRID, "never heard", f"no message on {topics.GRID}")
            return
        self._watch(topics.GRID)
        if (silence := self._since(self._seen.heartbeats[topics.GRID].at_ns)) > self._timeout_s:
            reason = f"no usable message on {topics.GRID}"
            self._health.halt(topics.GRID, f"silent for {silence:.1f} s", reason)

    def _watch(self, topic: str) -> None:
        heartbeat = self._seen.heartbeats[topic]
        lag = (self._ego.time_ns - heartbeat.time_ns) / NANOSECONDS
        if (silence := self._since(heartbeat.at_ns)) > self._stale_s:
            self._health.doubt(topic, f"silent for {silence:.1f} s")
        elif abs(lag) > self._timeout_s:
            self._health.doubt(topic, f"its stamps are {lag:.1f} s behind the ego's")

    def _since(self, at_ns: int) -> float:
        return (self._now_ns - at_ns) / NANOSECONDS

    def _place(self, name: str, heard: Received) -> None:
        reading, silence = heard.reading, self._since(heard.at_ns)
        missed = (self._seen.listened_until(heard.topic) - heard.at_ns) / NANOSECONDS
        age = (self._ego.time_ns - reading.time_ns) / NANOSECONDS
        if heard.is_left_out and heard.is_new:  # A ghost, unless another list names it again.
            self.gone |= {name} if silence > self._timeout_s else set()
        elif heard.is_left_out and missed > self._stale_s:
            self.gone.add(name)
        elif missed > self._timeout_s:
            if not self._has_left(heard):
                self._health.warn(heard.topic, f"dropped {name!r}, which is silent")
            self.gone |= {name} if silence > self._timeout_s + NOTICE_S else set()
        elif silence > self._timeout_s:
            self._hold(name, heard)
        elif abs(age) > self._timeout_s:  # The stamp cannot be right, but somebody is there.
            self._health.doubt(
                heard.topic, f"the stamps of {name!r} are {age:.1f} s behind the ego's"
            )
            self.agents[name] = reading, silence
        else:
            if silence > self._stale_s and not self._has_left(heard):
                self._health.warn(heard.topic, f"{name!r} is silent, and taken to coast")
            self.agents[name] = reading, age

    def _hold(self, name: str, heard: Received) -> None:
        """Its whole topic is silent. It is taken to stand where it had coasted to."""
        own = heard.reading.motion.after(self._timeout_s)
        if heard.topic == topics.AGENTS and self._is_out_of_range(own):
            self.gone.add(name)
        else:
            self.agents[name] = replace(heard.reading, motion=replace(own, vx=0.0, vy=0.0)), 0.0

    def _has_left(self, heard: Received) -> bool:
        """Whether its silence is no fault: a later list lacks it, or it went out of range."""
        if heard.topic == topics.TRACKS:
            return heard.is_left_out
        now = heard.reading.motion.after(self._since(heard.at_ns))
        return heard.topic == topics.AGENTS and self._is_out_of_range(now)

    def _is_out_of_range(self, own: Motion) -> bool:
        ego = self._ego.motion
        x, y = own.x - ego.x, own.y - ego.y
        draws_away = x * (own.vx - ego.vx) + y * (own.vy - ego.vy) > 0
        return draws_away and math.hypot(x, y) > OUT_OF_SIGHT_M

    def _note_shared_ids(self) -> None:
        counts = Counter(reading.id for reading, _ in self.agents.values())
        for name, (reading, _) in self.agents.items() if len(counts) < len(self.agents) else ():
            if (number := counts[reading.id]) > 1:
                text = f"{number} agents share the id {reading.id!r}: all are avoided"
                self._health.warn(self._seen.agents[name].topic, text)
