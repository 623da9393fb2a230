"""Subscriptions whose bad messages are counted and named, and end no node."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile
from tf2_msgs.msg import TFMessage

from contingency_planner.ros.qos import latched, subscribe
from contingency_planner.support.errors import InputError

LOG_PERIOD_S = 5.0


class Subscriptions:
    """A message is taken with the node's time. `dropped` counts those that are refused."""

    def __init__(self, node: Node) -> None:
        self._node, self._subscriptions, self.dropped = node, list[Any](), 0
        self._refused: dict[str, tuple[float, str]] = {}

    @property
    def refusals(self) -> dict[str, str]:
        """By topic, why a message was dropped lately."""
        recent = time.monotonic() - LOG_PERIOD_S
        return {topic: text for topic, (at, text) in self._refused.copy().items() if at > recent}

    def close(self) -> None:
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)

    def add(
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

    def add_transforms(self, take: Callable[..., None]) -> None:
        self.add(TFMessage, "/tf_static", partial(take, is_static=True), latched(100))
        self.add(TFMessage, "/tf", partial(take, is_static=False), 100)
