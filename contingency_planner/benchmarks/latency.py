"""What ROS adds to a cycle, beside a bare rclpy echo. Run as a module, this is that echo."""

import itertools
import sys
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry, Path
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from std_msgs.msg import Header

from contingency_planner import msg
from contingency_planner.benchmarks.probe import Probe, private_probe
from contingency_planner.benchmarks.records import Progress, Record
from contingency_planner.benchmarks.traffic_speed import busy_street
from contingency_planner.driving import load_scenario
from contingency_planner.driving.bodies import Motion
from contingency_planner.onboard import topics
from contingency_planner.onboard.frames import nanoseconds
from contingency_planner.ros import geometry
from contingency_planner.ros.outputs import PLAN_TOPIC
from contingency_planner.ros.qos import latched
from contingency_planner.ros.running import run

PERIOD_S = 0.1


def measure_latency(seconds: float, progress: Progress) -> Iterator[Record]:
    """From the timer's callback to a subscriber's receipt of the bytes, less the planning."""
    for name in ("jaywalking", "traffic"):
        progress(f"ros: {name}")
        with private_probe() as probe:
            yield {"scenario": name} | _measure(probe, name, seconds)


def _measure(probe: Probe, name: str, seconds: float) -> Record:
    added: list[tuple[float, float, int]] = []
    echoes: list[float] = []

    def on_plan(data: bytes) -> None:
        received_ns = time.time_ns()
        plan = deserialize_message(data, msg.ContingencyPlan)
        decoding_ms = (time.time_ns() - received_ns) / 1e6
        took_ms = (received_ns - nanoseconds(plan.cycle_start)) / 1e6
        paths = [
            plan.trunk,
            *(p for b in plan.branches for p in (b.ego, *(a.trajectory for a in b.agents))),
        ]
        points = sum(len(path.points) for path in paths)
        added.append((took_ms - 1e3 * plan.cycle_seconds, decoding_ms, points))

    def on_echo(header: Header) -> None:
        echoes.append((time.time_ns() - nanoseconds(header.stamp)) / 1e6)

    node, inputs = probe.node, [*_inputs(name), ("ping", Header())]
    publishers = [node.create_publisher(type(own), topic, latched()) for topic, own in inputs]
    turns = itertools.cycle(zip(publishers, inputs, strict=True))

    def send() -> None:
        """One at a time, and out of step with the planner."""
        publisher, (_, message) = next(turns)
        getattr(message, "header", message).stamp = geometry.stamp(time.time_ns())
        publisher.publish(message)

    node.create_timer(0.97 * PERIOD_S / len(inputs), send)
    node.create_subscription(msg.ContingencyPlan, PLAN_TOPIC, on_plan, 10, raw=True)
    node.create_subscription(Header, "pong", on_echo, 10)
    probe.start("planner", "-p", f"scenario:={name}")
    probe.start("echo", module=__name__)
    probe.until(lambda: len(added) > 5 and echoes)
    added.clear()
    echoes.clear()
    probe.spin(seconds)
    times, decodings, points = np.transpose(added)
    return {
        "plans": len(added),
        "points_median": float(np.median(points)),
        "added_median_ms": float(np.median(times)),
        "added_p99_ms": float(np.percentile(times, 99)),
        "python_decoding_ms": float(np.median(decodings)),
        "echo_round_trip_ms": float(np.median(echoes)),
        "times_echo": float(np.median(times) / np.median(echoes)),
    }


def _inputs(name: str) -> list[tuple[str, Any]]:
    """One moment, over and over."""
    if name != "traffic":
        scenario = load_scenario(name)
        names = [topics.EGO, *map(topics.of_agent, list(scenario.bodies)[1:])]
        motions = [
            body.motion(scenario.start()[player]) for player, body in scenario.bodies.items()
        ]
        return [
            (t, geometry.odometry_of(m, Header(), "")) for t, m in zip(names, motions, strict=True)
        ]
    tracks = msg.TrackedAgents()
    for agent in (script(0) for script in busy_street(40, np.random.default_rng(0))):
        tracks.agents.append(own := msg.TrackedAgent(id=agent.id, kind=agent.kind))
        geometry.set_motion(own.pose, own.twist, Motion(agent.x, agent.y, agent.yaw, 0, 0))
    ego: Odometry = geometry.odometry_of(Motion(-15, 0, 0, 8, 0), Header(), "")
    route: Path = geometry.path_of(np.array([[-50, 0], [300, 0]]), np.zeros(2), Header())
    return [(topics.EGO, ego), (topics.TRACKS, tracks), (topics.PATH, route)]


def _echo() -> Node:
    node = Node("echo")
    node.create_subscription(Header, "ping", node.create_publisher(Header, "pong", 10).publish, 10)
    return node


if __name__ == "__main__":
    run(_echo, sys.argv[2:])
