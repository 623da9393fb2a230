"""Other road users as they truly move. They follow scripts, and know nothing of intents."""

import functools
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from contingency_planner.simulation.generated.shapes import Places, coordinates, places_of
from contingency_planner.support.arrays import Array

TICK_S = 0.05
"""The world's time step. Periods, delays and ages are whole numbers of it."""
TIMES = TICK_S * np.arange(2401)
"""Of a script's states: two minutes, which outlasts any drive."""
HEADWAY_S = 1.2
"""A follower is never faster than its spare distance over this, so it never reaches the ego."""
FOLLOWER_GAP = 0.5
"""What a follower leaves to a standing ego, in its own lengths."""


def ticks(seconds: float) -> int:
    return round(seconds / TICK_S)


@dataclass(frozen=True, eq=False)
class Actor:
    """
    Attributes:
        states: (n, 4) x, y, speed and yaw at each of `TIMES`.
        seen_from: When the tracker first reports it (s).
        follows: Whether it leaves its script to drive in the ego's tracks.
    """

    name: str
    kind: str
    size: tuple[float, float]
    states: Array
    seen_from: float = 0.0
    follows: bool = False

    @property
    def is_disc(self) -> bool:
        return self.kind == "pedestrian"

    @functools.cached_property
    def stands(self) -> bool:
        """For good."""
        return not self.follows and not self.states[:, 2].any()

    def at(self, time: float) -> tuple[complex, complex, float]:
        """Its place, velocity and yaw. Before the script begins, it coasted."""
        x, y, speed, yaw = self.states[min(max(ticks(time), 0), len(TIMES) - 1)].tolist()
        velocity = speed * complex(np.exp(1j * yaw))
        return complex(x, y) + velocity * min(time, 0.0), velocity, yaw


def standing(place: complex, yaw: float = 0.0) -> Array:
    return np.tile([place.real, place.imag, 0.0, yaw], (len(TIMES), 1))


def travelling(line: Places, speeds: ArrayLike) -> Array:
    """Along a polyline and then straight on, at one speed or at one for each of `TIMES`."""
    own = np.broadcast_to(speeds, TIMES.shape)
    travelled = np.append(0, np.cumsum(own[1:] + own[:-1]) * TICK_S / 2)
    steps = np.diff(line)
    lengths = np.append(0, np.cumsum(abs(steps)))
    yaws = np.interp(travelled, lengths[:-1] + abs(steps) / 2, np.unwrap(np.angle(steps)))
    beyond = np.maximum(travelled - lengths[-1], 0) * np.exp(1j * yaws)
    return np.column_stack([coordinates(np.interp(travelled, lengths, line) + beyond), own, yaws])


def heading_for(place: complex, yaw: float, speeds: ArrayLike) -> Array:
    return travelling(place + np.array([0, np.exp(1j * yaw)]), speeds)


class Follower:
    """Moves an actor along the ego's tracks, at a safe distance and at up to its first speed."""

    def __init__(self, actor: Actor, ego: complex, ego_length: float) -> None:
        self.actor = replace(actor, states=actor.states.copy())
        start = complex(places_of(actor.states[0]))
        self._track, self._lengths, self._travelled = [start, ego], [0.0, abs(ego - start)], 0.0
        self._least = (ego_length + actor.size[0]) / 2 + FOLLOWER_GAP * actor.size[0]

    def advance(self, tick: int, ego: complex) -> None:
        """Write its state at `tick`, and let it coast for a second from there."""
        if ego != self._track[-1]:
            self._lengths.append(self._lengths[-1] + abs(ego - self._track[-1]))
            self._track.append(ego)
        spare = self._lengths[-1] - self._travelled - self._least
        speed = min(max(spare / HEADWAY_S, 0.0), float(self.actor.states[0, 2]))
        self._travelled += speed * TICK_S
        around = self._travelled + self.actor.size[0] * np.array([-0.25, 0, 0.25])
        rear, place, front = np.interp(around, self._lengths, self._track)
        rows, yaw = self.actor.states[tick : tick + ticks(1.0)], np.angle(front - rear)
        rows[:, :2] = coordinates(place + speed * np.exp(1j * yaw) * TIMES[: len(rows)])
        rows[:, 2:] = speed, yaw
