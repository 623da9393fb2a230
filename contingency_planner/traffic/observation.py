"""What the planner sees of open traffic. Units are SI, and everything is in one fixed frame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from contingency_planner.errors import InputError, require_known
from contingency_planner.traffic.lanes import LaneMap
from contingency_planner.traffic.route import FARTHEST_M, Route

SIZES = {
    "car": (4.5, 1.8),
    "truck": (10.0, 2.5),
    "cyclist": (1.8, 0.7),
    "pedestrian": (0.6, 0.6),
    "obstacle": (1.0, 1.0),
}
"""The kinds of agent, and the length and width of one whose own are not known."""
FASTEST_MPS = 1e3
LARGEST_M = 1e3


def _require_within(what: str, limit: float, **values: float) -> None:
    for name, value in values.items():
        if not abs(value) <= limit:
            raise InputError(f"{what}: {name} must be a number within ±{limit:g}, not {value}")


@dataclass(frozen=True, kw_only=True)
class Agent:
    """Another road user: a rectangle around (x, y), with its length along `yaw`.

    Attributes:
        id: The same in every cycle.
        kind: One of `SIZES`, which also gives a length or width of zero.
        age: Seconds since it was measured. It is moved on to the observation's time, and a
            measurement that is given twice counts once.
    """

    id: str
    kind: str = "car"
    x: float
    y: float
    yaw: float = 0.0
    vx: float = 0.0
    vy: float = 0.0
    length: float = 0.0
    width: float = 0.0
    age: float = 0.0

    def __post_init__(self) -> None:
        what = f"agent {self.id!r}"
        require_known("kind of agent", self.kind, SIZES)
        _require_within(what, FARTHEST_M, x=self.x, y=self.y, yaw=self.yaw, age=self.age)
        _require_within(what, FASTEST_MPS, vx=self.vx, vy=self.vy)
        _require_within(what, LARGEST_M, length=self.length, width=self.width)
        for name, usual in zip(("length", "width"), SIZES[self.kind], strict=True):
            if getattr(self, name) <= 0:
                object.__setattr__(self, name, usual)

    @property
    def speed(self) -> float:
        return math.hypot(self.vx, self.vy)

    @property
    def course(self) -> float:
        """The direction in which it moves, or faces if it stands."""
        return math.atan2(self.vy, self.vx) if self.speed > 0.3 else self.yaw


@dataclass(frozen=True, kw_only=True)
class Ego:
    """The vehicle's centre. What is None is taken from the last plan."""

    x: float
    y: float
    yaw: float
    speed: float
    acceleration: float | None = None
    steering: float | None = None

    def __post_init__(self) -> None:
        _require_within("the ego", FARTHEST_M, x=self.x, y=self.y, yaw=self.yaw)
        optional = {"acceleration": self.acceleration or 0.0, "steering": self.steering or 0.0}
        _require_within("the ego", FASTEST_MPS, speed=self.speed, **optional)


@dataclass(frozen=True, eq=False, kw_only=True)
class TrafficObservation:
    """The world at `time` (s). Pass the same `route` and `lanes` objects while they hold."""

    time: float
    ego: Ego
    route: Route
    agents: Sequence[Agent] = ()
    lanes: LaneMap | None = None

    def __post_init__(self) -> None:
        if not math.isfinite(self.time):
            raise InputError(f"the time of an observation must be finite, not {self.time}")
        if len({agent.id for agent in self.agents}) < len(self.agents):
            raise InputError("two agents have the same id")
