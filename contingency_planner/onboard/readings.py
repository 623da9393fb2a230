"""From messages to measurements in the planning frame. What cannot be used raises `InputError`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from contingency_planner.driving.bodies import Motion
from contingency_planner.environment.agents import KINDS, Covariance, checked_covariance
from contingency_planner.environment.grids import Grid
from contingency_planner.maps.route import MAX_POINTS
from contingency_planner.onboard import topics
from contingency_planner.onboard.frames import IDENTITY, TransformTree, matrix_of, nanoseconds
from contingency_planner.onboard.futures import ReceivedFutures, read_futures
from contingency_planner.settings.keys import Settings
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError, require_known
from contingency_planner.traffic.observation import MAX_LISTED

FASTEST_MPS, LARGEST_M, FARTHEST_M = 200.0, 200.0, 5e7
MAX_ID = 256
NOT_GIVEN = np.zeros(0)


@dataclass(frozen=True)
class Reading:
    """`kind` is empty, and a size zero, if the message does not say."""

    id: str
    time_ns: int
    motion: Motion
    z: float = 0.0
    yaw_rate: float = 0.0
    kind: str = ""
    length: float = 0.0
    width: float = 0.0
    covariance: Covariance | None = None


class Line(NamedTuple):
    """A route as it was given. `points` are (n, 3), and the other arrays (n,) or empty."""

    topic: str
    points: Array
    speed_limits: Array = NOT_GIVEN
    left: Array = NOT_GIVEN
    right: Array = NOT_GIVEN
    lifetime_s: float = math.inf


class Reader:
    """An empty frame is the planning frame, and a zero stamp is now."""

    def __init__(self, settings: Settings, frames: TransformTree) -> None:
        self.settings, self._frames = settings, frames

    def odometry(self, message: Any, name: str, now_ns: int) -> Reading:
        time_ns = nanoseconds(message.header.stamp) or now_ns
        transform = partial(self._transform, message.header, time_ns)
        placed = self._placed(message.pose.pose, message.twist.twist, transform)
        return Reading(_checked_id(name), time_ns, *placed)

    def agent(self, message: Any, name: str, now_ns: int) -> Reading:
        """With its covariance, which is not known if a variance is negative or both are zero."""
        reading, given = self.odometry(message, name, now_ns), message.pose.covariance
        if min(given[0], given[7]) < 0 or given[0] == given[7] == 0:
            return reading
        turn = self._transform(message.header, reading.time_ns)[:2, :2]
        return replace(reading, covariance=_turned(turn, given[0], given[1], given[7]))

    def covariances(self, message: Any, now_ns: int) -> dict[str, Covariance]:
        columns = message.xx, message.xy, message.yy
        if len(message.ids) > MAX_LISTED or any(len(own) != len(message.ids) for own in columns):
            raise InputError(f"it needs xx, xy and yy for each id, and at most {MAX_LISTED} ids")
        time_ns = nanoseconds(message.header.stamp) or now_ns
        turn = self._transform(message.header, time_ns)[:2, :2]
        return {name: _turned(turn, *own) for name, *own in zip(message.ids, *columns, strict=True)}

    def grid(self, message: Any, now_ns: int) -> tuple[Grid, int]:
        """With its stamp."""
        info, time_ns = message.info, nanoseconds(message.header.stamp) or now_ns
        if len(message.data) != info.width * info.height:
            raise InputError(f"it has {len(message.data)} cells, not {info.width} by {info.height}")
        local = matrix_of(info.origin.position, info.origin.orientation)
        placed = self._transform(message.header, time_ns) @ local
        origin = placed[0, 3], placed[1, 3], math.atan2(placed[1, 0], placed[0, 0])
        cells = np.asarray(message.data, np.int8).reshape(info.height, info.width)
        return Grid(cells, origin, info.resolution), time_ns

    def tracked(self, header: Any, now_ns: int) -> Callable[[Any], Reading]:
        """What reads each agent of a list with this header. They share one lookup of its frame."""
        time_ns = nanoseconds(header.stamp) or now_ns
        transform = cache(partial(self._transform, header, time_ns))

        def read(agent: Any) -> Reading:
            if agent.kind:
                require_known("kind of agent", agent.kind, KINDS)
            if not (0 <= agent.length <= LARGEST_M and 0 <= agent.width <= LARGEST_M):
                raise InputError(f"a length or width is not from 0 to {LARGEST_M:g} m")
            name, placed = _checked_id(agent.id), self._placed(agent.pose, agent.twist, transform)
            return Reading(name, time_ns, *placed, agent.kind, agent.length, agent.width)

        return read

    def path(self, message: Any, now_ns: int) -> Line:
        places = [pose.pose.position for pose in message.poses]
        return Line(topics.PATH, self.points(message.header, places, now_ns))

    def line(self, message: Any, now_ns: int) -> Line:
        if not message.lifetime >= 0:
            raise InputError(f"its lifetime must be 0 or more, not {message.lifetime}")
        points = self.points(message.header, message.points, now_ns)
        limits = np.array(message.speed_limits, float)
        left, right = np.array(message.left, float), np.array(message.right, float)
        return Line(topics.LINE, points, limits, left, right, message.lifetime or math.inf)

    def points(self, header: Any, places: Sequence[Any], now_ns: int) -> Array:
        """(n, 3). A route stays where it is, so it takes the newest transform."""
        if len(places) > MAX_POINTS:
            raise InputError(f"it has more than {MAX_POINTS} points")
        points = np.array([(p.x, p.y, p.z, 1.0) for p in places]).reshape(-1, 4)
        if not (abs(points) <= FARTHEST_M).all():
            raise InputError("a point is not finite, or is out of range")
        return (points @ self._transform(header, now_ns).T)[:, :3]

    def goal(self, message: Any, now_ns: int) -> tuple[float, float, float]:
        """x, y and yaw. Like a route, it takes the newest transform."""
        local = matrix_of(message.pose.position, message.pose.orientation)
        placed = self._transform(message.header, now_ns) @ local
        return float(placed[0, 3]), float(placed[1, 3]), math.atan2(placed[1, 0], placed[0, 0])

    def futures(self, message: Any, now_ns: int) -> ReceivedFutures:
        time_ns = nanoseconds(message.header.stamp) or now_ns
        transform = self._transform(message.header, time_ns)
        return ReceivedFutures(read_futures(message.futures, transform), time_ns)

    def _placed(
        self, pose: Any, twist: Any, look_up: Callable[[], Array]
    ) -> tuple[Motion, float, float]:
        """With its height and yaw rate. `look_up` gives the transform to the planning frame."""
        local = matrix_of(pose.position, pose.orientation)
        linear = twist.linear.x, twist.linear.y, twist.linear.z
        transform = look_up()
        placed = transform @ local
        x, y, z = placed[:3, 3].tolist()
        if not (
            math.hypot(*linear, twist.angular.z) <= FASTEST_MPS
            and math.hypot(x, y, z) <= FARTHEST_M
        ):
            raise InputError("its position or velocity is not finite, or is out of range")
        rotation = transform if self.settings["twist_frame"] == "world" else placed
        vx, vy, _ = (rotation[:3, :3] @ linear).tolist()
        motion = Motion(x, y, math.atan2(placed[1, 0], placed[0, 0]), vx, vy)
        return motion, z, float(twist.angular.z)

    def _transform(self, header: Any, time_ns: int) -> Array:
        source, target = header.frame_id.lstrip("/"), self.settings["frame"].lstrip("/")
        if source in ("", target):
            return IDENTITY
        if (transform := self._frames.lookup(target, source, time_ns)) is None:
            raise InputError(
                f"no transform is known from its frame {source[:MAX_ID]!r} to {target!r}"
            )
        return transform


def _turned(turn: Array, xx: float, xy: float, yy: float) -> Covariance:
    given = checked_covariance("an agent", [[xx, xy], [xy, yy]])
    (xx, xy), (_, yy) = (turn @ given @ turn.T).tolist()
    return (max(xx, 0.0), xy), (xy, max(yy, 0.0))


def _checked_id(name: str) -> str:
    if len(name) > MAX_ID:
        raise InputError(f"an id has more than {MAX_ID} characters")
    return name
