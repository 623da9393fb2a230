"""Qualities of service that match whatever a user's nodes have."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSPolicyKind, QoSProfile, ReliabilityPolicy
from rclpy.qos_overriding_options import QoSOverridingOptions

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble.
    from rclpy.qos_event import SubscriptionEventCallbacks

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


def subscribe(
    node: Node,
    kind: type,
    topic: str,
    receive: Callable[[Any], None],
    qos: QoSProfile | int = 1,
    *,
    may_be_latched: bool = False,
    raw: bool = False,
) -> list[Any]:
    """No one subscription both gets a latched message and matches a volatile publisher."""
    profiles = {None: any_publisher(qos) if isinstance(qos, int) else qos, "latched": latched()}
    return [
        node.create_subscription(
            kind,
            topic,
            receive,
            profiles[name],
            raw=raw,
            qos_overriding_options=overridable(name),
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=name is None),
        )
        for name in [None, *["latched"] * may_be_latched]
    ]
