"""Takes each of the planner node's messages. One that cannot be used raises `InputError`."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from contingency_planner.environment.agents import Covariance
from contingency_planner.environment.grids import Grid
from contingency_planner.onboard import topics
from contingency_planner.onboard.frames import TransformTree, nanoseconds
from contingency_planner.onboard.futures import ReceivedFutures
from contingency_planner.onboard.input_buffer import JUMP_NS, InputBuffer
from contingency_planner.onboard.readings import Reader
from contingency_planner.onboard.route_manager import NO_MAP, RouteManager, RouteRequest
from contingency_planner.onboard.setups import Setup
from contingency_planner.onboard.signals import Signals
from contingency_planner.support.errors import InputError
from contingency_planner.traffic.observation import MAX_LISTED


class MessageHandlers:
    def __init__(self, setup: Setup) -> None:
        self.setup, self._frames = setup, TransformTree()
        self._reader, self.buffer = Reader(setup.settings, self._frames), InputBuffer()
        self.route_manager = RouteManager(setup.road, setup.settings)
        self.signals = Signals(() if setup.road is None else setup.road.signals)
        self.speed_limit, self.is_paused = math.inf, False
        self.grid: tuple[Grid, int] | None = None
        self.covariances: dict[str, Covariance] = {}
        self.futures: ReceivedFutures | None = None

    def adopt(self, setup: Setup) -> None:
        """Other settings from the next cycle on. Belief and warm start stay."""
        self.setup, self._reader.settings = setup, setup.settings
        self.route_manager.adopt(setup.settings)

    def on_ego(self, message: Any, now_ns: int) -> None:
        self.buffer.put_ego(self._reader.odometry(message, "", now_ns), now_ns)

    def on_agent(self, message: Any, now_ns: int, name: str | None = None) -> None:
        name = message.child_frame_id if name is None else name
        topic = topics.of_agent(name) if self.setup.agent_names else topics.AGENTS
        with self._losing("an agent", topic, now_ns):
            reading = self._reader.agent(message, name, now_ns)
        if self.buffer.put_agent(reading, topic, now_ns):
            self.buffer.heartbeat(topic, reading.time_ns, now_ns)

    def on_tracks(self, message: Any, now_ns: int) -> None:
        """A bad agent does not cost the others. But such a list does not say who is gone."""
        read = self._reader.tracked(message.header, now_ns)
        with self._losing("an agent", topics.TRACKS, now_ns):
            if len(message.agents) > MAX_LISTED:
                raise InputError(f"it has more than {MAX_LISTED} agents")
            each(
                message.agents, lambda own: self.buffer.put_agent(read(own), topics.TRACKS, now_ns)
            )
        self._heartbeat(topics.TRACKS, message, now_ns)

    def on_covariances(self, message: Any, now_ns: int) -> None:
        """They hold until the next message."""
        with self._losing("the covariances", topics.COVARIANCES, now_ns):
            self.covariances = self._reader.covariances(message, now_ns)

    def on_grid(self, message: Any, now_ns: int) -> None:
        with self._losing("a grid", topics.GRID, now_ns):
            grid, time_ns = self._reader.grid(message, now_ns)
        if self.grid is None or not -JUMP_NS <= time_ns - self.grid[1] < 0:  # Or it came late.
            self.grid = grid, time_ns
            self.buffer.heartbeat(topics.GRID, time_ns, now_ns)

    def on_futures(self, message: Any, now_ns: int) -> None:
        with self._losing("a prediction", topics.FUTURES, now_ns):
            heard = self._reader.futures(message, now_ns)
        if self.futures is None or not 0 < self.futures.time_ns - heard.time_ns <= JUMP_NS:
            self.futures = heard
        self._heartbeat(topics.FUTURES, message, now_ns)

    def on_route(self, message: Any, now_ns: int) -> None:
        self.route_manager.put_line(self._reader.path(message, now_ns))
        self.buffer.heartbeat(topics.PATH, now_ns, now_ns)

    def on_line(self, message: Any, now_ns: int) -> None:
        self.route_manager.put_line(self._reader.line(message, now_ns))
        self._heartbeat(topics.LINE, message, now_ns)

    def on_goal(self, message: Any, now_ns: int) -> None:
        self.route_manager.put_request(
            RouteRequest(topics.GOAL, self._reader.goal(message, now_ns))
        )
        self.buffer.heartbeat(topics.GOAL, now_ns, now_ns)

    def read_poses(self, messages: Any, now_ns: int) -> list[tuple[float, float, float]]:
        """The x, y and yaw of each PoseStamped, in the planning frame."""
        poses = []
        for index, message in enumerate(messages):
            try:
                poses.append(self._reader.goal(message, now_ns))
            except InputError as error:
                raise InputError(f"pose {index}: {error}") from None
        return poses

    def on_lanes(self, message: Any, now_ns: int) -> None:
        goal = self._reader.points(message.header, [message.goal], now_ns)[0, :2].tolist()
        self.route_manager.put_request(RouteRequest(topics.LANES, goal, list(message.lanes)))
        self.buffer.heartbeat(topics.LANES, now_ns, now_ns)

    def on_signals(self, message: Any, now_ns: int) -> None:
        if self.setup.road is None:
            raise InputError(NO_MAP)
        self._heartbeat(topics.SIGNALS, message, now_ns)
        self.signals.put(message.signals, nanoseconds(message.header.stamp) or now_ns, now_ns)

    def on_speed_limit(self, message: Any, now_ns: int) -> None:
        if not message.data >= 0:
            raise InputError(f"a speed limit must be 0 or more, not {message.data}")
        self.speed_limit = float(message.data)
        self.buffer.heartbeat(topics.SPEED_LIMIT, now_ns, now_ns)

    def on_transforms(self, message: Any, now_ns: int, *, is_static: bool) -> None:
        each(message.transforms, lambda own: self._frames.add(own, now_ns, is_static=is_static))

    def _heartbeat(self, topic: str, message: Any, now_ns: int) -> None:
        self.buffer.heartbeat(topic, nanoseconds(message.header.stamp) or now_ns, now_ns)

    @contextmanager
    def _losing(self, what: str, topic: str, now_ns: int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.buffer.report_fault(topic, f"lost {what}, as {error}", now_ns)
            raise


def each(items: Any, take: Callable[[Any], object]) -> None:
    """Takes all that can be used, and then raises the first error."""
    errors = []
    for item in items:
        try:
            take(item)
        except InputError as error:
            errors.append(error)
    if errors:
        raise errors[0]
