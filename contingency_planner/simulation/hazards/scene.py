"""What a hazard is made of. Places and velocities are complex numbers. The road runs along x."""

import cmath
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from contingency_planner.agents import KINDS
from contingency_planner.traffic import Agent, Ego, Route

Size: TypeAlias = tuple[float, float]
"""Length and width."""
TICK_S = 0.025
"""The world moves, and contacts are looked for, this often."""
LANE_M = 3.5
EDGE_M = LANE_M / 2
KPH = 1 / 3.6
BEHIND_M, AHEAD_M = 50.0, 450.0
"""How far a straight road reaches from the ego's start."""
SETTLING_S = 0.15
"""With which a move across the road comes to its end."""
FACING_MPS = 0.2
"""Slower than this, somebody keeps facing the way they did."""


@dataclass(frozen=True)
class Moment:
    """What an actor knows: the time, the true ego, and its length and width."""

    time: float
    ego: Ego
    size: Size

    @property
    def front(self) -> float:
        return self.ego.x + self.size[0] / 2


Wish: TypeAlias = Callable[["Actor", Moment], complex]
"""Gives the velocity that an actor wants now."""
Trigger: TypeAlias = Callable[["Actor", Moment], bool]


def keeping(actor: "Actor", _: Moment) -> complex:
    return actor.velocity


def going(velocity: complex) -> Wish:
    return lambda *_: velocity


def after(seconds: float) -> Trigger:
    return lambda _, now: now.time >= seconds


def shifting(speed: float, y: float, sideways: float) -> Wish:
    """Along the road at `speed`, and across it at `sideways` until the actor is at `y`."""

    def wish(actor: "Actor", _: Moment) -> complex:
        return complex(speed, min(max((y - actor.place.imag) / SETTLING_S, -sideways), sideways))

    return wish


@dataclass(eq=False)
class Actor:
    """It follows `wish`, and `then` from when `trigger` first holds.

    Attributes:
        size: Length and width. By default, those of its kind.
        agility: The greatest change in its velocity (m/s²).
        lies_low: Whether it cannot be seen at all before its trigger.
    """

    id: str
    kind: str
    place: complex
    velocity: complex = 0j
    yaw: float = 0.0
    size: Size = (0.0, 0.0)
    wish: Wish = keeping
    trigger: Trigger | None = None
    then: Wish = keeping
    agility: float = np.inf
    lies_low: bool = False

    def __post_init__(self) -> None:
        self.size = self.size if all(self.size) else KINDS[self.kind].size
        self._face()

    def advance(self, now: Moment) -> None:
        if self.trigger is not None and self.trigger(self, now):
            self.wish, self.trigger = self.then, None
        change, most = self.wish(self, now) - self.velocity, self.agility * TICK_S
        change *= most / abs(change) if abs(change) > most else 1
        self.place += (self.velocity + change / 2) * TICK_S
        self.velocity += change
        self._face()

    def agent(self, age: float = 0.0) -> Agent:
        return Agent(
            id=self.id,
            kind=self.kind,
            x=self.place.real,
            y=self.place.imag,
            yaw=self.yaw,
            vx=self.velocity.real,
            vy=self.velocity.imag,
            length=self.size[0],
            width=self.size[1],
            age=age,
        )

    def _face(self) -> None:
        if abs(self.velocity) > FACING_MPS:
            self.yaw = cmath.phase(self.velocity)


@dataclass(frozen=True, eq=False, kw_only=True)
class Scene:
    """It is used up by one drive, which ends at a contact, when it `is_through`, or in `seconds`.

    Attributes:
        is_through: None if there is nowhere to get to. The drive then outlasts `seconds` while the
            ego closes on somebody ahead.
        afterwards_s: For how long contacts are still looked for once the ego is through.
        is_calm: Whether nothing happens, so that time that is lost is lost for nothing.
        must_avoid: Whether a standard demands that there be no contact. None if it depends on
            whether full braking from the first sight of the first actor avoids one.
    """

    name: str
    route: Route
    start: Ego
    actors: Sequence[Actor]
    seconds: float
    is_through: Callable[[Ego], bool] | None = None
    afterwards_s: float = 0.0
    is_calm: bool = False
    must_avoid: bool | None = False


@lru_cache(maxsize=32)
def straight(limit: float, oncoming_left: float = 0.0) -> Route:
    return Route([[-BEHIND_M, 0], [AHEAD_M, 0]], speed_limits=limit, oncoming_left=oncoming_left)


@lru_cache(maxsize=4)
def left_turn(limit: float, at_x: float, radius: float) -> Route:
    arc = at_x + radius * (1j - 1j * np.exp(1j * np.linspace(0, np.pi / 2, 30)))
    points = np.column_stack([arc.real, arc.imag])
    return Route([[-BEHIND_M, 0], *points, [at_x + radius, AHEAD_M]], speed_limits=limit)


def turn_crosses(radius: float, y: float) -> tuple[float, float]:
    """Where a `left_turn` reaches `y`: the length of its arc, and its x from the arc's start."""
    angle = float(np.arccos(1 - y / radius))
    return radius * angle, radius * float(np.sin(angle))


def at_speed(speed: float, y: float = 0.0) -> Ego:
    return Ego(x=0, y=y, yaw=0, speed=speed, acceleration=0.0, steering=0.0)
