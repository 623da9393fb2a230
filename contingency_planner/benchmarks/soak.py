"""The two nodes in open traffic for a long time, with a saboteur between them.

Run as a module, this is the process that competes for the processor.
"""

import copy
import heapq
import itertools
import math
import random
import time
from collections import Counter
from functools import partial
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry, Path
from rosgraph_msgs.msg import Clock

from contingency_planner import msg
from contingency_planner.benchmarks.footprint import memory_mb
from contingency_planner.benchmarks.probe import Probe, private_probe
from contingency_planner.benchmarks.records import Progress, Record
from contingency_planner.onboard import setups
from contingency_planner.onboard.frames import NANOSECONDS, nanoseconds
from contingency_planner.ros import geometry
from contingency_planner.ros.inputs import latched
from contingency_planner.ros.outputs import PLAN_TOPIC
from contingency_planner.ros.plan_messages import STATUS_CODES, followed_points, table_of

DROPPED, LATE, CORRUPT = 0.05, 0.1, 0.02
"""Shares of all inputs. Late ones are up to `LATEST_S` late, and so out of order."""
LATEST_S, OUTAGE_S = 0.4, 1.5
EVENTS = ("outage", "clock jump", "restart")
EVENT_PERIOD_S = 4.0
RELAYED = {
    setups.EGO_TOPIC: Odometry,
    setups.AGENTS_TOPIC: Odometry,
    setups.TRACKS_TOPIC: msg.TrackedAgents,
    setups.ROUTE_TOPIC: Path,
}


def is_valid(plan: msg.ContingencyPlan) -> bool:
    """Finite and whole, with a reason, and one that the default vehicle can drive."""
    if not plan.branches or not plan.reason or plan.status not in STATUS_CODES.values():
        return False
    paths = [path for b in plan.branches for path in (b.ego, *(a.trajectory for a in b.agents))]
    ego = table_of(followed_points(plan))
    steps, speeds = np.hypot(*np.diff(ego[:, :2], axis=0).T), ego[:, 2]
    return bool(
        all(np.isfinite(table_of(path.points)).all() for path in (plan.trunk, *paths))
        and math.isclose(sum(branch.probability for branch in plan.branches), 1, abs_tol=1e-6)
        and len(ego) == 26
        and speeds.min() >= 0
        and np.allclose(steps, 0.1 * (speeds[1:] + speeds[:-1]), atol=1e-3)
        and -8.001 <= ego[:, 4].min() <= ego[:, 4].max() <= 4.001
    )


class Saboteur:
    """Relays between the simulator, in the namespace `world`, and the planner."""

    def __init__(self, probe: Probe, seed: int) -> None:
        self._random, self.counts, node = random.Random(seed), Counter[str](), probe.node
        self._offset_ns, self._silent_until = 0, dict.fromkeys(RELAYED, 0.0)
        self._late: list[tuple[float, int, str, Any]] = []
        self._order = itertools.count()
        self._outlets = {}
        for topic, kind in RELAYED.items():
            qos = latched() if topic == setups.ROUTE_TOPIC else 100
            self._outlets[topic] = node.create_publisher(kind, topic, qos)
            node.create_subscription(kind, f"world/{topic}", partial(self._on_input, topic), qos)
        self._clock = node.create_publisher(Clock, "clock", 10)
        self._plans = node.create_publisher(msg.ContingencyPlan, f"world/{PLAN_TOPIC}", 10)
        node.create_subscription(Clock, "world/clock", self._on_clock, 1)
        node.create_subscription(msg.ContingencyPlan, PLAN_TOPIC, self._on_plan, 100)
        node.create_subscription(DiagnosticArray, "diagnostics", self._on_diagnostics, 100)
        node.create_timer(0.02, self._release)

    def silence(self) -> None:
        topics = self._random.choice(
            [[setups.EGO_TOPIC], [setups.AGENTS_TOPIC, setups.TRACKS_TOPIC]]
        )
        self._silent_until |= dict.fromkeys(topics, time.monotonic() + OUTAGE_S)

    def jump(self) -> None:
        self._offset_ns = self._random.randrange(1000 * NANOSECONDS)

    def _on_clock(self, message: Clock) -> None:
        self._clock.publish(
            Clock(clock=geometry.stamp(nanoseconds(message.clock) + self._offset_ns))
        )

    def _on_input(self, topic: str, message: Any) -> None:
        message.header.stamp = geometry.stamp(nanoseconds(message.header.stamp) + self._offset_ns)
        draw = self._random.random()
        if topic == setups.ROUTE_TOPIC:  # It is sent once, so a bad one comes between good ones.
            for delay_s, own in enumerate([message, self._corrupted(message), message]):
                heapq.heappush(
                    self._late, (time.monotonic() + delay_s, next(self._order), topic, own)
                )
        elif draw < DROPPED or time.monotonic() < self._silent_until[topic]:
            self.counts["dropped"] += 1
        elif draw < DROPPED + LATE:
            self.counts["late"] += 1
            due = time.monotonic() + self._random.uniform(0, LATEST_S)
            heapq.heappush(self._late, (due, next(self._order), topic, message))
        else:
            self._outlets[topic].publish(
                self._corrupted(message) if draw > 1 - CORRUPT else message
            )

    def _corrupted(self, message: Any) -> Any:
        self.counts["corrupt"] += 1
        message, fault = copy.deepcopy(message), self._random.randrange(5)
        holders = getattr(message, "agents", None) or getattr(message, "poses", None)
        pose = self._random.choice(holders).pose if holders else message.pose.pose
        if fault == 0:
            pose.position.x = self._random.choice([math.nan, math.inf, 1e300])
        elif fault == 1:
            pose.orientation.w = pose.orientation.z = 0.0
        elif fault == 2:
            pose.position.y += self._random.choice([-3.0, 50.0, 1e4])
        elif fault == 3:
            message.header.frame_id = "nowhere"
        else:
            message.header.stamp = geometry.stamp(self._random.randrange(2**60))
        return message

    def _release(self) -> None:
        while self._late and self._late[0][0] < time.monotonic():
            _, _, topic, message = heapq.heappop(self._late)
            self._outlets[topic].publish(message)

    def _on_plan(self, plan: msg.ContingencyPlan) -> None:
        status = next(own.value for own, code in STATUS_CODES.items() if code == plan.status)
        self.counts.update(["plans", status, *["invalid_plans"] * (not is_valid(plan))])
        plan.header.stamp = geometry.stamp(nanoseconds(plan.header.stamp) - self._offset_ns)
        self._plans.publish(plan)

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        values = {pair.key: pair.value for pair in message.status[0].values}
        self.counts["missed_deadlines"] = int(values["missed_deadlines"])
        if self.counts["plans"]:
            self.counts.update(
                ["cycles", *["cycles_without_plan"] * (values["status"] == "waiting")]
            )


def soak(seconds: float, seed: int, progress: Progress) -> Record:
    common = ["-p", "scenario:=traffic", "-p", "use_sim_time:=true"]
    world = [*common, "-p", "simulator.publish_clock:=true", "-r", "/clock:=clock"]
    with private_probe() as probe:
        saboteur, planner = Saboteur(probe, seed), probe.start("planner", *common)
        simulator, counts = probe.start("simulator", *world, name="world"), saboteur.counts
        probe.until(lambda: counts["plans"] > 5)
        probe.start("burn", module=__name__)
        began = time.monotonic()
        memory = list[float]()
        events = itertools.cycle([*EVENTS, *EVENTS[:2] * 3])
        while (elapsed := time.monotonic() - began) < seconds and planner.poll() is None:
            progress(f"soak: {elapsed:.0f} of {seconds:.0f} s")
            memory.append(memory_mb("VmRSS", planner.pid))
            counts[event := "restart" if simulator.poll() is not None else next(events)] += 1
            if event == "restart":
                simulator.kill()
                simulator = probe.start("simulator", *world, name="world")
            else:
                (saboteur.silence if event == "outage" else saboteur.jump)()
            probe.spin(EVENT_PERIOD_S)
        names = (
            "cycles",
            "plans",
            "cycles_without_plan",
            "invalid_plans",
            "missed_deadlines",
            "ok",
            "degraded",
            "braking",
            "dropped",
            "late",
            "corrupt",
            *EVENTS,
        )
        return {
            "seconds": elapsed,
            "planner_survived": planner.poll() is None,
            "exceptions": probe.log("planner").count("Traceback"),
            **{name.replace(" ", "_"): counts[name] for name in names},
            "after_a_tenth_mb": memory[len(memory) // 10],
            "halfway_mb": memory[len(memory) // 2],
            "at_the_end_mb": memory[-1],
        }


if __name__ == "__main__":
    while True:
        sum(range(10**8))
        time.sleep(1)
