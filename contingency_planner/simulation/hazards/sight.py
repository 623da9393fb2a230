"""What the ego sees: those to whom it has a line of sight, a little late."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from contingency_planner.agents import KINDS
from contingency_planner.arrays import Mask
from contingency_planner.simulation.hazards.scene import Actor
from contingency_planner.traffic import Agent, Ego

LATE_S, RANGE_M = 0.2, 120.0
MARKS = np.array([0, 1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]) / 2
"""Somebody is seen if their centre or any corner is, from the ego's centre."""


class Sight:
    """It is asked every `period` seconds. Before the start, everybody kept their velocity."""

    def __init__(self, ego: Ego, actors: Sequence[Actor], period: float) -> None:
        self._actors, first = actors, _seen(ego, actors)
        self._under_way = deque(
            [replace(own, x=own.x - own.vx * ago, y=own.y - own.vy * ago) for own in first]
            for ago in period * np.arange(round(LATE_S / period), 0, -1)
        )

    def report(self, ego: Ego) -> list[Agent]:
        self._under_way.append(_seen(ego, self._actors))
        return self._under_way.popleft()


def _seen(ego: Ego, actors: Sequence[Actor]) -> list[Agent]:
    eye = complex(ego.x, ego.y)
    near = [actor for actor in actors if abs(actor.place - eye) < RANGE_M]
    near = [actor for actor in near if not (actor.lies_low and actor.trigger)]
    return [
        own.agent(LATE_S) for own, shows in zip(near, in_sight(eye, near), strict=True) if shows
    ]


def in_sight(eye: complex, actors: Sequence[Actor]) -> Mask:
    """Vehicles and obstacles hide what is behind them. People do not."""
    places = np.array([actor.place for actor in actors], dtype=complex)
    facings = np.exp(1j * np.array([actor.yaw for actor in actors]))
    sizes = np.reshape([actor.size for actor in actors], (-1, 2))
    marks = places[:, None] + facings[:, None] * (
        MARKS.real * sizes[:, :1] + 1j * MARKS.imag * sizes[:, 1:]
    )
    # (target, mark, screen): each line in each screen's frame, clipped to its two pairs of sides.
    begins, rays = (eye - places) / facings, (marks - eye)[..., None] / facings
    enters, leaves = np.zeros(rays.shape), np.ones(rays.shape)
    for part, half in zip((np.real, np.imag), sizes.T / 2, strict=True):
        rate = np.where(part(rays) == 0, 1e-12, part(rays))
        first, second = (-half - part(begins)) / rate, (half - part(begins)) / rate
        enters = np.maximum(enters, np.minimum(first, second))
        leaves = np.minimum(leaves, np.maximum(first, second))
    screens = np.array([not KINDS[actor.kind].is_person for actor in actors], dtype=bool)
    is_blocked = (enters < leaves) & (screens & ~np.eye(len(actors), dtype=bool))[:, None]
    return np.asarray(~is_blocked.any(axis=-1).all(axis=-1))
