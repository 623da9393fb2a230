"""Those who follow a script, or stand. Places and velocities are complex numbers, x + yj."""

import cmath
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from contingency_planner.environment.agents import KINDS
from contingency_planner.support.errors import InputError, require_known, unchecked_copy
from contingency_planner.support.plugins import UsersError, place_of
from contingency_planner.traffic import Agent, Ego

Size: TypeAlias = tuple[float, float]
"""Length and width."""
TICK_S = 0.025
"""The ego and the actors move this often."""
SETTLING_S = 0.15
"""With which a move across the road comes to its end."""
FACING_MPS = 0.2
"""Slower than this, somebody keeps facing the way they did."""


@dataclass(frozen=True)
class Moment:
    """What actors and scripts know: the time, the true ego, its length and width, and everybody."""

    time: float
    ego: Ego
    size: Size
    actors: Sequence["Actor"] = ()

    @property
    def place(self) -> complex:
        """Of the ego's centre."""
        return complex(self.ego.x, self.ego.y)

    @property
    def nose(self) -> complex:
        return self.place + cmath.rect(self.size[0] / 2, self.ego.yaw)

    @property
    def front(self) -> float:
        """The x of the nose, on a road that runs along x."""
        return self.ego.x + self.size[0] / 2


Policy: TypeAlias = Callable[["Actor", Moment], complex]
"""Gives the velocity that an actor wants now."""
Trigger: TypeAlias = Callable[["Actor", Moment], bool]


def keeping(actor: "Actor", _: Moment) -> complex:
    return actor.velocity


def going(velocity: complex) -> Policy:
    return lambda *_: velocity


def after(seconds: float) -> Trigger:
    return lambda _, now: now.time >= seconds


def within(metres: float) -> Trigger:
    """Along x, of the ego's front, so that coming slowly does not make the hazard go away."""
    return lambda actor, now: actor.place.real - now.front <= metres


def shifting(speed: float, y: float, sideways: float) -> Policy:
    """Along the road at `speed`, and across it at `sideways` until the actor is at `y`."""

    def policy(actor: "Actor", _: Moment) -> complex:
        return complex(speed, min(max((y - actor.place.imag) / SETTLING_S, -sideways), sideways))

    return policy


@dataclass(eq=False)
class Actor:
    """It follows `policy`, and `then` from when `trigger` first holds.

    Attributes:
        size: Length and width. By default, those of its kind.
        agility: The greatest change in its velocity (m/s²).
        lies_low: Whether it cannot be seen at all before its trigger.
        may_reverse: Whether it keeps its `yaw` whichever way it moves.
        is_overhead: Whether it is on another level: it is seen, but neither hides nor is hit.
        has_priority: Whether the ego is wrong to stop in its way.
    """

    id: str
    kind: str
    place: complex
    velocity: complex = 0j
    yaw: float = 0.0
    size: Size = (0.0, 0.0)
    policy: Policy = keeping
    trigger: Trigger | None = None
    then: Policy = keeping
    agility: float = np.inf
    lies_low: bool = False
    is_overhead: bool = False
    has_priority: bool = True
    may_reverse: bool = False

    def __post_init__(self) -> None:
        require_known("kind of agent", self.kind, KINDS)
        self.place, self.velocity = complex(self.place), complex(self.velocity)
        self.size = self.size if all(self.size) else KINDS[self.kind].size
        self._face()
        self._agent = Agent(
            id=self.id,
            kind=self.kind,
            x=self.place.real,
            y=self.place.imag,
            length=self.size[0],
            width=self.size[1],
        )

    def advance(self, moments: Sequence[Moment], tick_s: float) -> None:
        """By one tick from each of the `moments`."""
        if self.trigger is None and self.policy is keeping:
            for _ in moments:  # By ticks, so that its twin with a trigger rounds the same.
                self.place += self.velocity * tick_s
            return
        for now in moments:
            if self.trigger is not None and self.trigger(self, now):
                self.policy, self.trigger = self.then, None
            change, most = self.policy(self, now) - self.velocity, self.agility * tick_s
            if not cmath.isfinite(change):
                place = place_of(None, self.policy)
                raise UsersError(f"{place}the velocity that {self.id!r} asks for is not finite")
            change *= most / abs(change) if abs(change) > most else 1
            self.place += (self.velocity + change / 2) * tick_s
            self.velocity += change
            self._face()

    def agent(self) -> Agent:
        """As it is now. All but its motion was checked when it was made."""
        place, velocity, yaw = complex(self.place), complex(self.velocity), float(self.yaw)
        if not cmath.isfinite(place + velocity + yaw):
            raise InputError(f"the motion of {self.id!r} is not finite")
        x, y, vx, vy = place.real, place.imag, velocity.real, velocity.imag
        return unchecked_copy(self._agent, x=x, y=y, yaw=yaw, vx=vx, vy=vy)

    def _face(self) -> None:
        if abs(self.velocity) > FACING_MPS and not self.may_reverse:
            self.yaw = cmath.phase(self.velocity)


def wall(name: str, start: complex, end: complex, thickness: float = 0.3) -> Actor:
    """An obstacle along a line, which hides what is behind it. A thick one is a building."""
    place, size = (start + end) / 2, (abs(end - start), thickness)
    return Actor(name, "obstacle", place, yaw=cmath.phase(end - start), size=size)
