"""Relays between the simulator and the planner, spoils the inputs, and judges the plans."""

import copy
import heapq
import itertools
import math
import random
import time
from array import array
from collections import Counter, deque
from functools import cache, partial
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from rosgraph_msgs.msg import Clock

from contingency_planner import msg
from contingency_planner.benchmarks.probe import Probe
from contingency_planner.onboard import topics
from contingency_planner.onboard.frames import NANOSECONDS, nanoseconds
from contingency_planner.onboard.setups import node_settings
from contingency_planner.ros import geometry
from contingency_planner.ros.outputs import PLAN_TOPIC
from contingency_planner.ros.plan_messages import followed_points, table_of
from contingency_planner.ros.plan_writing import STATUS_CODES
from contingency_planner.ros.qos import latched
from contingency_planner.settings.loading import TRAFFIC

DROPPED, LATE, CORRUPT = 0.05, 0.1, 0.02
"""Shares of all inputs. Late ones are up to `LATEST_S` late, and so out of order."""
LATEST_S, OUTAGE_S = 0.4, 3.0
RELAYED = {
    topics.EGO: Odometry,
    topics.AGENTS: Odometry,
    topics.TRACKS: msg.TrackedAgents,
    topics.PATH: Path,
    topics.GOAL: PoseStamped,
    topics.SIGNALS: msg.Signals,
    topics.GRID: OccupancyGrid,
    topics.COVARIANCES: msg.TrackCovariances,
}
STALE_S = {topics.EGO: 0.5, topics.TRACKS: 0.5, topics.GRID: 0.5, topics.SIGNALS: 2.0}
"""The default time-outs."""
DELIVERY_S = 0.3
"""By so much, on the simulated clock, a busy planner may take a message after it was sent."""
REMEMBERED = 100
GRID_CELLS, CELL_M, VARIANCE_M2 = 60, 0.5, 0.01
ROUNDING = 1e-3
"""In a step's length (m), and in an acceleration (m/s²)."""

_default_settings = cache(node_settings)


def is_valid(plan: msg.ContingencyPlan) -> bool:
    """Finite and whole, with a reason, and one that the default vehicle can drive."""
    if not plan.branches or not plan.reason or plan.status not in STATUS_CODES.values():
        return False
    paths = [path for b in plan.branches for path in (b.ego, *(a.trajectory for a in b.agents))]
    ego = table_of(followed_points(plan))
    steps, speeds = np.hypot(*np.diff(ego[:, :2], axis=0).T), ego[:, 2]
    settings, rates = _default_settings(TRAFFIC), ego[:, 4]
    driven = settings["time_step"] * (speeds[1:] + speeds[:-1]) / 2
    return bool(
        all(np.isfinite(table_of(path.points)).all() for path in (plan.trunk, *paths))
        and math.isclose(sum(branch.probability for branch in plan.branches), 1, abs_tol=1e-6)
        and len(ego) == settings["horizon"]
        and speeds.min() >= 0
        and np.allclose(steps, driven, atol=ROUNDING)
        and rates.min() >= -settings["vehicle.max_braking"] - ROUNDING
        and rates.max() <= settings["vehicle.max_acceleration"] + ROUNDING
    )


class FaultInjector:
    """The simulator is in the namespace `world`. Outages last `OUTAGE_S` of simulated time.

    The simulator has no grid and no covariances, so those are made here.
    """

    def __init__(self, probe: Probe, seed: int) -> None:
        self._random, self.counts, node = random.Random(seed), Counter[str](), probe.node
        self.first_invalid = ""
        self._offset_ns = self._now_ns = 0
        self._silent_ns = dict.fromkeys(RELAYED, 0)
        self._late: list[tuple[float, int, str, Any]] = []
        self._order, self._outlets = itertools.count(), {}
        self._sent = {topic: deque[int](maxlen=REMEMBERED) for topic in RELAYED}
        self._outages = itertools.cycle(
            [[topics.AGENTS, topics.TRACKS], [topics.EGO], [topics.GRID], [topics.SIGNALS]]
        )
        for topic, kind in RELAYED.items():
            qos = latched() if topic == topics.PATH else 100
            self._outlets[topic] = node.create_publisher(kind, topic, qos)
            node.create_subscription(kind, f"world/{topic}", partial(self._on_input, topic), qos)
        self._clock = node.create_publisher(Clock, "clock", 10)
        self._lanes = node.create_publisher(msg.Route, topics.LANES, 1)
        self._plans = node.create_publisher(msg.ContingencyPlan, f"world/{PLAN_TOPIC}", 10)
        node.create_subscription(Clock, "world/clock", self._on_clock, 1)
        node.create_subscription(msg.ContingencyPlan, PLAN_TOPIC, self._on_plan, 100)
        node.create_subscription(DiagnosticArray, "diagnostics", self._on_diagnostics, 100)
        node.create_timer(0.02, self._release)

    def silence(self) -> None:
        self._silent_ns |= dict.fromkeys(next(self._outages), round(OUTAGE_S * NANOSECONDS))

    def jump(self) -> None:
        self._offset_ns = self._random.randrange(1000 * NANOSECONDS)

    def misdirect(self) -> None:
        """A route that was made on another map."""
        self._lanes.publish(msg.Route(lanes=["no such lane"]))

    def _on_clock(self, message: Clock) -> None:
        now_ns = nanoseconds(message.clock) + self._offset_ns
        if 0 <= (step_ns := now_ns - self._now_ns) < NANOSECONDS:
            self._silent_ns = {topic: left - step_ns for topic, left in self._silent_ns.items()}
        else:
            self._sent = {topic: deque(maxlen=REMEMBERED) for topic in RELAYED}
        self._now_ns = now_ns
        self._clock.publish(Clock(clock=geometry.stamp(now_ns)))

    def _on_input(self, topic: str, message: Any) -> None:
        if topic == topics.EGO:
            self._on_input(topics.GRID, _grid_round(message))
        elif topic == topics.TRACKS:
            self._on_input(topics.COVARIANCES, _covariances_of(message))
        message.header.stamp = geometry.stamp(nanoseconds(message.header.stamp) + self._offset_ns)
        draw = self._random.random()
        if topic == topics.PATH:  # It is sent once, so a bad one comes between good ones.
            for delay_s, own in enumerate([message, self._corrupted(message), message]):
                self._delay(topic, own, delay_s)
        elif draw < DROPPED or self._silent_ns[topic] > 0:
            self.counts["dropped"] += 1
        elif draw < DROPPED + LATE:
            self.counts["late"] += 1
            self._delay(topic, message, self._random.uniform(0, LATEST_S))
        else:
            self._send(topic, self._corrupted(message) if draw > 1 - CORRUPT else message)

    def _delay(self, topic: str, message: Any, seconds: float) -> None:
        heapq.heappush(self._late, (time.monotonic() + seconds, next(self._order), topic, message))

    def _release(self) -> None:
        while self._late and self._late[0][0] < time.monotonic():
            self._send(*heapq.heappop(self._late)[2:])

    def _send(self, topic: str, message: Any) -> None:
        self._sent[topic].append(self._now_ns)
        self._outlets[topic].publish(message)

    def _corrupted(self, message: Any) -> Any:
        self.counts["corrupt"] += 1
        message = copy.deepcopy(message)
        fault, choice = self._random.randrange(5), self._random.choice
        parts = next(
            filter(None, (getattr(message, n, ()) for n in ("agents", "poses", "signals"))), ()
        )
        part = choice(parts) if parts else message
        if fault and isinstance(message, OccupancyGrid):
            self._spoil_grid(message, fault)
        elif fault and isinstance(message, msg.TrackCovariances):
            message.xx = [choice([math.nan, -1.0, 1e300])] * (len(message.ids) + fault % 2)
        elif fault == 0 or not (parts or hasattr(message, "pose")):
            message.header.stamp = geometry.stamp(self._random.randrange(2**60))
        elif isinstance(part, msg.Signal):
            setattr(part, choice(["id", "state"]), "purple")
        elif fault == 1:
            message.header.frame_id = "nowhere"
        elif fault == 2:
            _pose_of(part).position.x = choice([math.nan, math.inf, 1e300])
        elif fault == 3:
            _pose_of(part).orientation.w = _pose_of(part).orientation.z = 0.0
        else:
            _pose_of(part).position.y += choice([-3.0, 50.0, 1e4])
        return message

    def _spoil_grid(self, grid: OccupancyGrid, fault: int) -> None:
        if fault == 1:
            grid.data.pop()
        elif fault == 2:
            grid.info.resolution = self._random.choice([0.0, math.nan, 1e30])
        elif fault == 3:
            grid.info.origin.position.x = self._random.choice([math.nan, 1e300])
        else:
            values = self._random.choice([(0, 0, 0, 100), (-1,), (100,), (-128, 127)])
            grid.data = array("b", self._random.choices(values, k=len(grid.data)))

    def _on_plan(self, plan: msg.ContingencyPlan) -> None:
        status = next(own.value for own, code in STATUS_CODES.items() if code == plan.status)
        self.counts.update(["plans", status])
        if not is_valid(plan):
            self.counts["invalid_plans"] += 1
            self.first_invalid = self.first_invalid or f"{status}: {plan.reason}"
        if self._is_stale(nanoseconds(plan.cycle_start)):
            self.counts.update(["stale_cycles", *["ok_on_stale_input"] * (status == "ok")])
        plan.header.stamp = geometry.stamp(nanoseconds(plan.header.stamp) - self._offset_ns)
        self._plans.publish(plan)

    def _is_stale(self, cycle_ns: int) -> bool:
        """Whether nothing was sent on some topic around a cycle, by our own record."""
        for topic, stale_s in STALE_S.items():
            ages = [(cycle_ns - own) / NANOSECONDS for own in self._sent[topic]]
            youngest = min((own for own in ages if own > -DELIVERY_S), default=0.0)
            if youngest > stale_s + DELIVERY_S and cycle_ns <= self._now_ns:
                return True
        return False

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        values = {pair.key: pair.value for pair in message.status[0].values}
        self.counts["missed_deadlines"] = int(values["missed_deadlines"])
        if self.counts["plans"]:
            has_none = values["status"] in ("waiting", "failed")
            self.counts.update(["cycles", *["cycles_without_plan"] * has_none])


def _pose_of(part: Any) -> Any:
    return getattr(part.pose, "pose", part.pose)


def _grid_round(ego: Odometry) -> OccupancyGrid:
    """Free, with a wall and unknown cells along its southern edge."""
    grid, at = OccupancyGrid(header=copy.deepcopy(ego.header)), ego.pose.pose.position
    info, half = grid.info, GRID_CELLS * CELL_M / 2
    info.width, info.height, info.resolution = GRID_CELLS, GRID_CELLS, CELL_M
    geometry.set_pose(info.origin, at.x - half, at.y - half, 0.0)
    grid.data = array("b", [-1] * 2 * GRID_CELLS + [100] * (GRID_CELLS // 4))
    grid.data.frombytes(bytes(GRID_CELLS**2 - len(grid.data)))
    return grid


def _covariances_of(tracks: msg.TrackedAgents) -> msg.TrackCovariances:
    ids, header = [own.id for own in tracks.agents], copy.deepcopy(tracks.header)
    variances = [VARIANCE_M2] * len(ids)
    return msg.TrackCovariances(
        header=header, ids=ids, xx=variances, xy=[0.0] * len(ids), yy=variances
    )
