"""What the driver is told of the others."""

import cmath
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from contingency_planner.environment.agents import KINDS
from contingency_planner.support.arrays import Array, Mask, Points
from contingency_planner.support.errors import unchecked_copy
from contingency_planner.traffic import Agent, Ego

LATE_S, RANGE_M = 0.2, 120.0
CORNERS = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]) / 2


class Sensor:
    """It reports everybody, at once and as they are."""

    def report(self, time: float, ego: Ego, agents: Sequence[Agent]) -> Sequence[Agent]:
        return agents


class Sight(Sensor):
    """It reports those to whom the ego has a line of sight, a little late.

    It is asked every `period` seconds. Before the start, everybody kept their velocity.
    `can_show` and `can_hide` say by id who may be seen at all, and who may hide others.
    """

    def __init__(
        self,
        period: float,
        can_show: Callable[[str], bool] = lambda _: True,
        can_hide: Callable[[str], bool] = lambda _: True,
    ) -> None:
        self._period, self._can_show, self._can_hide = period, can_show, can_hide
        self._under_way: deque[list[Agent]] = deque()

    def report(self, time: float, ego: Ego, agents: Sequence[Agent]) -> Sequence[Agent]:
        eye = complex(ego.x, ego.y)
        near = [own for own in agents if _is_in_range(own, eye) and self._can_show(own.id)]
        hides = [not KINDS[own.kind].is_person and self._can_hide(own.id) for own in near]
        shows = in_sight(eye, near, hides).tolist()
        seen = [
            unchecked_copy(own, age=LATE_S)
            for own, is_shown in zip(near, shows, strict=True)
            if is_shown
        ]
        for count in range(round(LATE_S / self._period), 0, -1) if not self._under_way else ():
            self._under_way.append([_earlier(own, count * self._period) for own in seen])
        self._under_way.append(seen)
        return self._under_way.popleft()


def _is_in_range(agent: Agent, eye: complex) -> bool:
    """A wall or a building is as soon as one of its ends may be."""
    reach = max(agent.length, agent.width) / 2 if agent.kind == "obstacle" else 0.0
    return abs(complex(agent.x, agent.y) - eye) < RANGE_M + reach


def _earlier(agent: Agent, seconds: float) -> Agent:
    return replace(agent, x=agent.x - agent.vx * seconds, y=agent.y - agent.vy * seconds)


def in_sight(eye: complex, agents: Sequence[Agent], hides: Sequence[bool]) -> Mask:
    """Somebody is seen if their centre or any corner is. Each who `hides` is a screen."""
    shows = np.ones(len(agents), dtype=bool)
    if len(agents) < 2 or not any(hides):
        return shows
    places = np.array([complex(own.x, own.y) for own in agents]) - eye
    facings = np.array([cmath.rect(1, own.yaw) for own in agents])
    sizes = np.array([(own.length, own.width) for own in agents])
    offsets = facings[:, None] * (CORNERS.real * sizes[:, :1] + 1j * CORNERS.imag * sizes[:, 1:])
    # Only a screen whose circle reaches the line to a body's circle can hide any of that body.
    radii, distances = np.hypot(*sizes.T) / 2, np.maximum(abs(places), 1e-9)
    seen_along = places * (places.conj() / distances)[:, None]
    reach = radii + radii[:, None]
    may_hide = (abs(seen_along.imag) < reach) & (seen_along.real < distances[:, None] + reach)
    may_hide &= (seen_along.real > -reach) & np.array(hides)
    np.fill_diagonal(may_hide, False)
    bodies, screens = np.nonzero(may_hide)
    marks = np.column_stack([places, places[:, None] + offsets])
    crosses = _crosses(marks[bodies], places[screens], facings[screens], sizes[screens])
    is_blocked = np.zeros(marks.shape, dtype=bool)
    pairs, blocked_marks = np.nonzero(crosses)
    is_blocked[bodies[pairs], blocked_marks] = True
    return np.asarray(~is_blocked.all(axis=1))


def _crosses(ends: Points, places: Points, facings: Points, sizes: Array) -> Mask:
    """Whether the lines from the origin to `ends` (n, k) cross each row's box: separating axes."""
    turns = facings.conj()[:, None]
    halves = ends * turns / 2
    middles = halves - places[:, None] * turns
    along, across = abs(halves.real), abs(halves.imag)
    length, width = sizes[:, :1] / 2, sizes[:, 1:] / 2
    return np.asarray(
        (abs(middles.real) < length + along)
        & (abs(middles.imag) < width + across)
        & (abs((middles * halves.conj()).imag) < length * across + width * along)
    )
