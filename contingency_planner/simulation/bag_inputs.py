"""Which of a bag's topics feed which of the runtime's inputs."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from types import SimpleNamespace as Record
from typing import Any, TypeAlias

from contingency_planner.onboard import topics
from contingency_planner.onboard.autoware import lights, objects, routes
from contingency_planner.onboard.autoware import topics as theirs
from contingency_planner.onboard.autoware.velocity_limits import KINDS, VelocityLimits
from contingency_planner.onboard.runtime import PlannerRuntime
from contingency_planner.recordings.autoware_types import INTERNAL, PERCEPTION, PLANNING
from contingency_planner.support.errors import InputError

ODOMETRY, TRANSFORMS = "nav_msgs/msg/Odometry", "tf2_msgs/msg/TFMessage"
OURS = "contingency_planner/msg"
AUTOWARES_ROUTES = theirs.ROUTE, theirs.CORE_ROUTE
Taker: TypeAlias = Callable[[Any, int], None]


def find(kinds: Mapping[str, str], name: str) -> list[str]:
    """In any namespace."""
    return [topic for topic in kinds if f"/{topic}".endswith("/" + name.lstrip("/"))]


def ego_topic(kinds: Mapping[str, str]) -> str:
    is_autoware = find(kinds, theirs.ODOMETRY) and not find(kinds, topics.EGO)
    return theirs.ODOMETRY if is_autoware else topics.EGO


class Inputs:
    """`takers` are by the bag's topics. `has_route` if one of them says where to go.

    `lacks_map` if some are left out for want of one.
    """

    def __init__(self, path: Path, runtime: PlannerRuntime, kinds: Mapping[str, str]) -> None:
        self._path, self._runtime, self._kinds, self.takers = (
            path,
            runtime,
            kinds,
            dict[str, Taker](),
        )
        self._add(ego_topic(kinds), ODOMETRY, runtime.on_ego)
        self._add("tf", TRANSFORMS, partial(runtime.on_transforms, is_static=False))
        self._add("tf_static", TRANSFORMS, partial(runtime.on_transforms, is_static=True))
        for name in runtime.setup.agent_names:
            self._add(topics.of_agent(name), ODOMETRY, partial(runtime.on_agent, name=name))
        self.has_route, self.lacks_map = not runtime.setup.needs_route, False
        if runtime.setup.needs_route:
            self._add_agents()
            self._add_routes()
            self._add_rules()

    def _add_agents(self) -> None:
        runtime = self._runtime
        self._add(topics.AGENTS, ODOMETRY, runtime.on_agent)
        self._add(topics.TRACKS, f"{OURS}/TrackedAgents", runtime.on_tracks)
        self._add(topics.COVARIANCES, f"{OURS}/TrackCovariances", runtime.on_covariances)
        self._add(topics.GRID, "nav_msgs/msg/OccupancyGrid", runtime.on_grid)
        self._add(topics.FUTURES, f"{OURS}/Futures", runtime.on_futures)

        def take(message: Any, now_ns: int) -> None:
            runtime.on_covariances(objects.covariances(message), now_ns)
            runtime.on_tracks(objects.tracked_agents(message), now_ns)

        def take_both(message: Any, now_ns: int) -> None:
            take(message, now_ns)
            runtime.on_futures(objects.futures(message), now_ns)

        predicted = theirs.PREDICTED_OBJECTS, f"{PERCEPTION}/PredictedObjects"
        if runtime.setup.settings["predicted_objects"] and self._add(*predicted, take_both):
            return
        if not self._add("tracking/objects", f"{PERCEPTION}/TrackedObjects", take):
            self._add(*predicted, take)

    def _add_routes(self) -> None:
        """Autoware's own count only where the bag does not have what the adapter made of them."""
        runtime, settings = self._runtime, self._runtime.setup.settings
        found = self._add(topics.PATH, "nav_msgs/msg/Path", runtime.on_route)
        found |= self._add(topics.LINE, f"{OURS}/ReferenceLine", runtime.on_line)
        if runtime.setup.road is not None:
            found |= self._add(topics.GOAL, "geometry_msgs/msg/PoseStamped", runtime.on_goal)
            found |= self._add(topics.LANES, f"{OURS}/Route", runtime.on_lanes)
            take = _after(partial(routes.lane_route, settings=settings), runtime.on_lanes)
            kind = f"{PLANNING}/LaneletRoute"
            found = found or any(self._add(name, kind, take) for name in AUTOWARES_ROUTES)
        take = _after(partial(routes.reference_line, settings=settings), runtime.on_line)
        self.has_route = found or self._add(theirs.PATH, f"{PLANNING}/Path", take)

    def _add_rules(self) -> None:
        runtime = self._runtime
        if not self._add(topics.SPEED_LIMIT, "std_msgs/msg/Float64", runtime.on_speed_limit):
            self._add_velocity_limits()
        if runtime.setup.road is None:
            on_map = topics.GOAL, topics.LANES, topics.SIGNALS, theirs.SIGNALS, *AUTOWARES_ROUTES
            self.lacks_map = any(find(self._kinds, name) for name in on_map)
        elif not self._add(topics.SIGNALS, f"{OURS}/Signals", runtime.on_signals):
            take = _after(lights.signals, runtime.on_signals)
            self._add(theirs.SIGNALS, f"{PERCEPTION}/TrafficLightGroupArray", take)

    def _add_velocity_limits(self) -> None:
        limits = VelocityLimits()

        def take(topic: str, message: Any, now_ns: int) -> None:
            limits.take(topic, message, now_ns)
            self._runtime.on_speed_limit(Record(data=limits.lowest), now_ns)

        for topic, kind in KINDS.items():
            self._add(topic, f"{INTERNAL}/{kind}", partial(take, topic))

    def _add(self, name: str, kind: str, take: Taker) -> bool:
        found = [topic for topic in find(self._kinds, name) if self._kinds[topic] == kind]
        if len(found) > 1 and kind != TRANSFORMS:
            raise InputError(f"{self._path}: {' and '.join(found)} could each be {name}")
        self.takers |= dict.fromkeys(found, take)
        return bool(found)


def _after(convert: Callable[[Any], Any], take: Taker) -> Taker:
    return lambda message, now_ns: take(convert(message), now_ns)
