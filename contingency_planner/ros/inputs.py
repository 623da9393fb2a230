"""The planner node's subscriptions."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry, Path
from rclpy.node import Node
from rclpy.qos import QoSProfile
from std_msgs.msg import Float64
from tf2_msgs.msg import TFMessage

from contingency_planner.errors import InputError
from contingency_planner.msg import ReferenceLine, Route, Signals, TrackedAgents
from contingency_planner.onboard import topics
from contingency_planner.onboard.pilot import Pilot
from contingency_planner.ros.qos import latched, subscribe
from contingency_planner.ros.track_reading import read_tracks
from contingency_planner.traffic.observation import MAX_AGENTS

LOG_PERIOD_S = 5.0


class Inputs:
    """Hands each message to the pilot. `dropped` counts those that it refuses."""

    def __init__(self, node: Node, pilot: Pilot) -> None:
        self._node, self._subscriptions, self.dropped = node, list[Any](), 0
        self._refused: dict[str, tuple[float, str]] = {}
        self._add(
            TFMessage, "/tf_static", partial(pilot.on_transforms, is_static=True), latched(100)
        )
        self._add(TFMessage, "/tf", partial(pilot.on_transforms, is_static=False), 100)
        for name in pilot.setup.agent_names:
            self._add(Odometry, topics.of_agent(name), partial(pilot.on_agent, name=name))
        if pilot.setup.needs_route:
            self._add(Odometry, topics.AGENTS, pilot.on_agent, MAX_AGENTS)
            self._add(TrackedAgents, topics.TRACKS, pilot.on_tracks, 5, read=read_tracks)
            self._add(Signals, topics.SIGNALS, pilot.on_signals, 20)
            for kind, topic, take in [
                (ReferenceLine, topics.LINE, pilot.on_line),
                (Path, topics.PATH, pilot.on_route),
                (PoseStamped, topics.GOAL, pilot.on_goal),
                (Route, topics.LANES, pilot.on_lanes),
                (Float64, topics.SPEED_LIMIT, pilot.on_speed_limit),
            ]:
                self._add(kind, topic, take, may_be_latched=True)
        # The ego's comes last, so that agents' odometry of the same instant is taken before it.
        self._add(Odometry, topics.EGO, pilot.on_ego)

    @property
    def refusals(self) -> dict[str, str]:
        """By topic, why a message was dropped lately."""
        recent = time.monotonic() - LOG_PERIOD_S
        return {topic: text for topic, (at, text) in self._refused.copy().items() if at > recent}

    def close(self) -> None:
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)

    def _add(
        self,
        kind: type,
        topic: str,
        take: Callable[[Any, int], None],
        qos: QoSProfile | int = 1,
        *,
        may_be_latched: bool = False,
        read: Callable[[bytes], Any] | None = None,
    ) -> None:
        """With `read`, that decodes the messages in rclpy's place."""

        def receive(message: Any) -> None:
            try:
                now_ns = self._node.get_clock().now().nanoseconds
                take(read(message) if read else message, now_ns)
            except InputError as error:
                self.dropped += 1
                if topic not in self.refusals:
                    self._refused[topic] = time.monotonic(), f"dropped a message: {error}"
                    self._node.get_logger().warning(f"dropped a message on {topic}: {error}")

        own = subscribe(
            self._node, kind, topic, receive, qos, may_be_latched=may_be_latched, raw=bool(read)
        )
        self._subscriptions += own
