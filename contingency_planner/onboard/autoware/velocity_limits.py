"""Autoware's external velocity limits, which it merges itself only in its rule-based planning."""

import math
from typing import Any

from contingency_planner.onboard.autoware import topics
from contingency_planner.onboard.frames import nanoseconds
from contingency_planner.support.errors import InputError

KINDS = {
    topics.VELOCITY_LIMIT: "VelocityLimit",
    topics.DEFAULT_VELOCITY_LIMIT: "VelocityLimit",
    topics.CANDIDATE_VELOCITY_LIMIT: "VelocityLimit",
    topics.CLEAR_VELOCITY_LIMIT: "VelocityLimitClearCommand",
}
"""The type of message on each topic."""


class VelocityLimits:
    """Each sender's limit holds until that sender replaces or clears it.

    Limits and their clearing are latched on separate topics, so a node that starts late gets them
    in any order. Their stamps tell which came last.
    """

    def __init__(self) -> None:
        self._overall: dict[str, float] = {}
        self._candidates: dict[str, tuple[float, int]] = {}
        self._cleared_ns: dict[str, int] = {}

    @property
    def lowest(self) -> float:
        """In m/s, and infinite if there is none."""
        candidates = (speed for speed, _ in self._candidates.values())
        return min([*self._overall.values(), *candidates], default=math.inf)

    def take(self, topic: str, message: Any, now_ns: int) -> None:
        """The operator's limit, and the one that Autoware has merged, each have a topic."""
        if topic == topics.CANDIDATE_VELOCITY_LIMIT:
            self._set(message, now_ns)
        elif topic == topics.CLEAR_VELOCITY_LIMIT:
            self._clear(message)
        else:
            self._overall[topic] = _speed(message)

    def _set(self, message: Any, now_ns: int) -> None:
        """A module's limit. The comfortable stop is one of zero."""
        stamp_ns = nanoseconds(message.stamp)
        # A clearing that lies in the future is from before the clock was set back.
        if not 0 < stamp_ns < self._cleared_ns.get(message.sender, 0) <= now_ns:
            self._candidates[message.sender] = _speed(message), stamp_ns

    def _clear(self, message: Any) -> None:
        stamp_ns = nanoseconds(message.stamp)
        _, set_ns = self._candidates.get(message.sender, (math.inf, 0))
        if message.command and not 0 < stamp_ns < set_ns:
            self._candidates.pop(message.sender, None)
            self._cleared_ns[message.sender] = stamp_ns


def _speed(message: Any) -> float:
    if not message.max_velocity >= 0:
        raise InputError(f"a velocity limit must be 0 or more, not {message.max_velocity}")
    return float(message.max_velocity)
