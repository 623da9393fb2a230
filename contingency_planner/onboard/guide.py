"""The route in force: a line that was given, or the map's way to a goal."""

import math
import threading
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from contingency_planner.errors import InputError
from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.onboard import topics
from contingency_planner.onboard.frames import NANOSECONDS
from contingency_planner.onboard.readings import Line
from contingency_planner.onboard.relief import Relief
from contingency_planner.settings.keys import Settings
from contingency_planner.traffic import Ego, Route

if TYPE_CHECKING:
    from contingency_planner.maps.road_map import RoadMap

NO_MAP = "there is no map: set the parameter `map`"
RETRY_S = 1.0
"""The ego may yet come to a lane from which there is a way."""


class Guidance(NamedTuple):
    """`topic` is what it came from. If it `is_halted`, the ego is to stop on it and stay."""

    route: Route
    relief: Relief
    topic: str
    lifetime_s: float = math.inf
    is_halted: bool = False


class Errand(NamedTuple):
    """`goal` is x and y, with or without a yaw."""

    topic: str
    goal: Sequence[float]
    via: Sequence[str] = ()


class _Search(NamedTuple):
    errand: Errand
    way: Future[Guidance]


class Guide:
    """One thread may put while another takes. A goal with no way leaves the route as it was.

    Attributes:
        trouble: The topic of such a goal, and why there is no way.
        orders: Counts the changes in where the ego is told to go. `source` is the last one's topic.
        searcher: The thread on which ways are sought.
    """

    def __init__(self, road: "RoadMap | None", settings: Settings) -> None:
        self._road, self._settings, self._lock = road, settings, threading.Lock()
        self._line: Line | None = None
        self._errand: Errand | None = None
        self._tried_ns: int | None = None
        self._is_routed, self._has_heard_line = True, False
        self.searcher = ThreadPoolExecutor(1)
        self.orders, self.source = 0, ""
        self._search: _Search | None = None
        self.guidance: Guidance | None = None
        self.trouble: tuple[str, str] | None = None

    def adopt(self, settings: Settings) -> None:
        old, self._settings = self._settings, settings
        line = self._line
        if line and any(old[key] != settings[key] for key in ("lane_width", "cruise_speed")):
            guidance = self._along(line)
            with self._lock:
                if self._line is line:  # A way to a goal may have been found meanwhile.
                    self.guidance = guidance

    def put_line(self, line: Line) -> None:
        """Once one has come that says more than a path, paths are passed over."""
        if line.topic == topics.PATH and self._has_heard_line:
            return
        if self._line is None or not _are_alike(line, self._line):
            guidance = self._along(line)
            with self._lock:
                self.guidance, self._line, self._search = guidance, line, None
                self._errand, self._is_routed, self.trouble = None, True, None
                self.orders, self.source = self.orders + 1, line.topic
        self._has_heard_line |= line.topic == topics.LINE

    def _along(self, line: Line) -> Guidance:
        limits = np.minimum(line.speed_limits, self._settings["cruise_speed"])
        route = Route(
            line.points[:, :2],
            lane_width=self._settings["lane_width"],
            left=line.left if len(line.left) else None,
            right=line.right if len(line.right) else None,
            speed_limits=limits if len(limits) else math.inf,
        )
        return Guidance(route, Relief(line.points), line.topic, line.lifetime_s)

    def put_errand(self, errand: Errand) -> None:
        if self._road is None:
            raise InputError(NO_MAP)
        with self._lock:
            if errand != self._errand:
                self._errand, self._tried_ns, self._is_routed = errand, None, False
                self.orders, self.source = self.orders + 1, errand.topic

    def put_way(self, errand: Errand, guidance: Guidance) -> None:
        """An errand whose way has been found already."""
        with self._lock:
            self._settle(errand, guidance)
            self.orders, self.source = self.orders + 1, errand.topic

    def halt(self) -> None:
        """Gives up the goal. The ego stops on its route, and stays until it has another."""
        with self._lock:
            self._settle(None, self.guidance and self.guidance._replace(is_halted=True))

    def _settle(self, errand: Errand | None, guidance: Guidance | None) -> None:
        self.guidance, self._errand, self._is_routed = guidance, errand, True
        self._line = self._search = self.trouble = None

    def route_again(self) -> None:
        self._tried_ns, self._is_routed, self._search = None, self._errand is None, None

    def find_way(self, ego: Ego, now_ns: int, *, waits: bool) -> None:
        """Once for each goal. Unless it `waits`, the search goes on while the old route holds.

        A search is seen through, or goals that came in quick succession would never get a route.
        """
        with self._lock:
            if self._search is not None and (waits or self._search.way.done()):
                self._conclude(self._search)
            errand, tried_ns = self._errand, self._tried_ns
            is_early = tried_ns is not None and abs(now_ns - tried_ns) < RETRY_S * NANOSECONDS
            if errand is None or self._is_routed or self._search is not None or is_early:
                return
            self._tried_ns = now_ns
            self._search = _Search(errand, self.searcher.submit(self.way, ego, errand))
            if waits:
                self._conclude(self._search)

    def _conclude(self, search: _Search) -> None:
        self._search = None
        try:
            self.guidance = search.way.result()
        except InputError as error:
            self.trouble = search.errand.topic, str(error)
            return
        self._is_routed, self.trouble, self._line = search.errand is self._errand, None, None

    def way(self, ego: Ego, errand: Errand) -> Guidance:
        """Raises `InputError` if there is none."""
        assert self._road is not None
        size = self._settings["vehicle.length"], self._settings["vehicle.width"]
        route = self._road.route((ego.x, ego.y, ego.yaw), *errand[1:], size=size)
        return Guidance(route, relief_of(route), errand.topic)


def _are_alike(line: Line, other: Line) -> bool:
    return all(np.array_equal(getattr(line, name), getattr(other, name)) for name in Line._fields)


def relief_of(route: MappedRoute) -> Relief:
    lanes = [route.journey.road.lanes[leg.lane] for leg in route.legs]
    known = [np.column_stack([own.centre, own.heights]) for own in lanes if own.heights is not None]
    return Relief(np.vstack([np.zeros((0, 3)), *known]))
