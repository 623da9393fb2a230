"""The planner node's subscriptions."""

import time
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry, Path
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSPolicyKind, QoSProfile, ReliabilityPolicy
from rclpy.qos_overriding_options import QoSOverridingOptions
from tf2_msgs.msg import TFMessage

from contingency_planner.errors import InputError
from contingency_planner.msg import Signals, TrackedAgents
from contingency_planner.onboard import setups
from contingency_planner.onboard.frames import Frames, TransformTree
from contingency_planner.onboard.inbox import MAX_AGENTS
from contingency_planner.onboard.pilot import Pilot

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble.
    from rclpy.qos_event import SubscriptionEventCallbacks

LOG_PERIOD_S = 5.0
POLICIES = (
    QoSPolicyKind.HISTORY,
    QoSPolicyKind.DEPTH,
    QoSPolicyKind.RELIABILITY,
    QoSPolicyKind.DURABILITY,
)


def any_publisher(depth: int) -> QoSProfile:
    """A best-effort subscription matches reliable publishers too."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def latched(depth: int = 1) -> QoSProfile:
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def overridable(name: str | None = None) -> QoSOverridingOptions:
    return QoSOverridingOptions(POLICIES, entity_id=name)


def make_frames() -> Frames:
    if find_spec("tf2_ros") is None:
        return TransformTree()
    from contingency_planner.ros.tf2_frames import Tf2Frames

    return Tf2Frames()


class Inputs:
    """Hands each message to the pilot. `dropped` counts those that it refuses."""

    def __init__(self, node: Node, pilot: Pilot) -> None:
        self._node, self._subscriptions, self.dropped = node, list[Any](), 0
        self._refused: dict[str, tuple[float, str]] = {}
        self._add(
            TFMessage, "/tf_static", partial(pilot.on_transforms, is_static=True), latched(100)
        )
        self._add(
            TFMessage, "/tf", partial(pilot.on_transforms, is_static=False), any_publisher(100)
        )
        for name in pilot.setup.agent_names:
            self._add(
                Odometry,
                setups.agent_topic(name),
                partial(pilot.on_agent, name=name),
                any_publisher(1),
            )
        if pilot.setup.needs_route:
            self._add(Odometry, setups.AGENTS_TOPIC, pilot.on_agent, any_publisher(MAX_AGENTS))
            self._add(TrackedAgents, setups.TRACKS_TOPIC, pilot.on_tracks, any_publisher(5))
            # No one subscription both gets a latched route and matches a volatile publisher.
            self._add(Path, setups.ROUTE_TOPIC, pilot.on_route, any_publisher(1))
            self._add(Path, setups.ROUTE_TOPIC, pilot.on_route, latched(), "latched")
            self._add(PoseStamped, setups.GOAL_TOPIC, pilot.on_goal, any_publisher(1))
            self._add(PoseStamped, setups.GOAL_TOPIC, pilot.on_goal, latched(), "latched")
            self._add(Signals, setups.SIGNALS_TOPIC, pilot.on_signals, any_publisher(20))
        # The ego's comes last, so that agents' odometry of the same instant is taken before it.
        self._add(Odometry, setups.EGO_TOPIC, pilot.on_ego, any_publisher(1))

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
        qos: QoSProfile,
        name: str | None = None,
    ) -> None:
        def receive(message: Any) -> None:
            try:
                take(message, self._node.get_clock().now().nanoseconds)
            except InputError as error:
                self.dropped += 1
                if topic not in self.refusals:
                    self._refused[topic] = time.monotonic(), f"dropped a message: {error}"
                    self._node.get_logger().warning(f"dropped a message on {topic}: {error}")

        self._subscriptions.append(
            self._node.create_subscription(
                kind,
                topic,
                receive,
                qos,
                qos_overriding_options=overridable(name),
                event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=name is None),
            )
        )
