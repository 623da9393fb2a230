"""The route in force: a line that was given, or the map's way to a goal."""

import math
import threading
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.onboard import topics
from contingency_planner.onboard.elevation import Elevation
from contingency_planner.onboard.frames import NANOSECONDS
from contingency_planner.onboard.readings import Line
from contingency_planner.settings.keys import Settings
from contingency_planner.support.errors import InputError
from contingency_planner.traffic import Ego, Route

if TYPE_CHECKING:
    from contingency_planner.maps.road_map import RoadMap

NO_MAP = "there is no map: set the parameter `map`"
RETRY_S = 1.0
"""The ego may yet come to a lane from which there is a way."""


class ActiveRoute(NamedTuple):
    """`topic` is what it came from. If it `is_halted`, the ego is to stop on it and stay."""

    route: Route
    elevation: Elevation
    topic: str
    lifetime_s: float = math.inf
    is_halted: bool = False


class RouteRequest(NamedTuple):
    """`goal` is x and y, with or without a yaw."""

    topic: str
    goal: Sequence[float]
    via: Sequence[str] = ()


class _Search(NamedTuple):
    request: RouteRequest
    way: Future[ActiveRoute]


class RouteManager:
    """One thread may put while another takes. A goal with no way leaves the route as it was.

    Attributes:
        trouble: The topic of such a goal, and why there is no way.
        orders: Counts the changes in where the ego is told to go. `source` is the last one's topic.
        searcher: The thread on which ways are sought.
    """

    def __init__(self, road: "RoadMap | None", settings: Settings) -> None:
        self._road, self._settings, self._lock = road, settings, threading.Lock()
        self._line: Line | None = None
        self._request: RouteRequest | None = None
        self._tried_ns: int | None = None
        self._is_routed, self._has_heard_line = True, False
        self.searcher = ThreadPoolExecutor(1)
        self.orders, self.source = 0, ""
        self._search: _Search | None = None
        self.active_route: ActiveRoute | None = None
        self.trouble: tuple[str, str] | None = None

    def adopt(self, settings: Settings) -> None:
        old, self._settings = self._settings, settings
        line = self._line
        if line and any(old[key] != settings[key] for key in ("lane_width", "cruise_speed")):
            active_route = self._along(line)
            with self._lock:
                if self._line is line:  # A way to a goal may have been found meanwhile.
                    self.active_route = active_route

    def put_line(self, line: Line) -> None:
        """Once one has come that says more than a path, paths are passed over."""
        if line.topic == topics.PATH and self._has_heard_line:
            return
        if self._line is None or not _are_alike(line, self._line):
            active_route = self._along(line)
            with self._lock:
                self.active_route, self._line, self._search = active_route, line, None
                self._request, self._is_routed, self.trouble = None, True, None
                self.orders, self.source = self.orders + 1, line.topic
        self._has_heard_line |= line.topic == topics.LINE

    def _along(self, line: Line) -> ActiveRoute:
        limits = np.minimum(line.speed_limits, self._settings["cruise_speed"])
        route = Route(
            line.points[:, :2],
            lane_width=self._settings["lane_width"],
            left=line.left if len(line.left) else None,
            right=line.right if len(line.right) else None,
            speed_limits=limits if len(limits) else math.inf,
        )
        return ActiveRoute(route, Elevation(line.points), line.topic, line.lifetime_s)

    def put_request(self, request: RouteRequest) -> None:
        if self._road is None:
            raise InputError(NO_MAP)
        with self._lock:
            if request != self._request:
                self._request, self._tried_ns, self._is_routed = request, None, False
                self.orders, self.source = self.orders + 1, request.topic

    def put_route(self, request: RouteRequest, active_route: ActiveRoute) -> None:
        """A request whose way has been found already."""
        with self._lock:
            self._settle(request, active_route)
            self.orders, self.source = self.orders + 1, request.topic

    def halt(self) -> None:
        """Gives up the goal. The ego stops on its route, and stays until it has another."""
        with self._lock:
            self._settle(None, self.active_route and self.active_route._replace(is_halted=True))

    def _settle(self, request: RouteRequest | None, active_route: ActiveRoute | None) -> None:
        self.active_route, self._request, self._is_routed = active_route, request, True
        self._line = self._search = self.trouble = None

    def route_again(self) -> None:
        self._tried_ns, self._is_routed, self._search = None, self._request is None, None

    def find_route(self, ego: Ego, now_ns: int, *, waits: bool) -> None:
        """Once for each goal. Unless it `waits`, the search goes on while the old route holds.

        A search is seen through, or goals that came in quick succession would never get a route.
        """
        with self._lock:
            if self._search is not None and (waits or self._search.way.done()):
                self._conclude(self._search)
            request, tried_ns = self._request, self._tried_ns
            is_early = tried_ns is not None and abs(now_ns - tried_ns) < RETRY_S * NANOSECONDS
            if request is None or self._is_routed or self._search is not None or is_early:
                return
            self._tried_ns = now_ns
            self._search = _Search(request, self.searcher.submit(self.way, ego, request))
            if waits:
                self._conclude(self._search)

    def _conclude(self, search: _Search) -> None:
        self._search = None
        try:
            self.active_route = search.way.result()
        except InputError as error:
            self.trouble = search.request.topic, str(error)
            return
        self._is_routed, self.trouble, self._line = search.request is self._request, None, None

    def way(self, ego: Ego, request: RouteRequest) -> ActiveRoute:
        """Raises `InputError` if there is none."""
        assert self._road is not None
        size = self._settings["vehicle.length"], self._settings["vehicle.width"]
        route = self._road.route((ego.x, ego.y, ego.yaw), *request[1:], size=size)
        return ActiveRoute(route, elevation_of(route), request.topic)


def _are_alike(line: Line, other: Line) -> bool:
    return all(np.array_equal(getattr(line, name), getattr(other, name)) for name in Line._fields)


def elevation_of(route: MappedRoute) -> Elevation:
    lanes = [route.journey.road.lanes[leg.lane] for leg in route.legs]
    known = [np.column_stack([own.centre, own.heights]) for own in lanes if own.heights is not None]
    return Elevation(np.vstack([np.zeros((0, 3)), *known]))
