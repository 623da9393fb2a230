"""A node's use of its map: from a goal to a route, and the signals that are still to be trusted."""

import threading
from typing import TYPE_CHECKING

from contingency_planner.errors import InputError, require_known
from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.maps.parts import SIGNAL_STATES
from contingency_planner.onboard.frames import NANOSECONDS
from contingency_planner.traffic import Ego

if TYPE_CHECKING:
    from contingency_planner.maps.road_map import RoadMap

RETRY_S = 1.0
"""The ego may yet come to a lane from which there is a way."""


class Guide:
    """One thread may put while another takes. `trouble` says why the last goal has no route."""

    def __init__(self, road: "RoadMap") -> None:
        self._road, self._lock = road, threading.Lock()
        self._signals: dict[str, tuple[str, int]] = {}
        self._goal: tuple[float, float, float] | None = None
        self._tried_ns: int | None = None
        self._is_routed, self.trouble = True, ""

    def put_goal(self, goal: tuple[float, float, float] | None) -> None:
        with self._lock:
            if goal != self._goal:
                self._goal, self._tried_ns, self._is_routed, self.trouble = goal, None, not goal, ""

    def route_again(self) -> None:
        self._tried_ns, self._is_routed = None, self._goal is None

    def new_route(self, ego: Ego, size: tuple[float, float], now_ns: int) -> MappedRoute | None:
        """Once for each goal."""
        with self._lock:
            goal, tried_ns = self._goal, self._tried_ns
            is_early = tried_ns is not None and abs(now_ns - tried_ns) < RETRY_S * NANOSECONDS
            if goal is None or self._is_routed or is_early:
                return None
            self._tried_ns = now_ns
            try:
                route = self._road.route((ego.x, ego.y, ego.yaw), goal, size=size)
            except InputError as error:
                self.trouble = str(error)
                return None
            self._is_routed, self.trouble = True, ""
            return route

    def put_signal(self, name: str, state: str, now_ns: int) -> None:
        if name in self._road.signals:
            require_known(f"state of signal {name}:", state, SIGNAL_STATES)
            self._signals[name] = state, now_ns

    def signals(self, now_ns: int, timeout_s: float) -> dict[str, str]:
        heard = self._signals.copy().items()
        return {n: state for n, (state, at) in heard if abs(now_ns - at) <= timeout_s * NANOSECONDS}
