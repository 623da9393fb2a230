"""Contacts between the ego and agents, and whose fault they are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.traffic import Agent, Ego

STANDING_MPS = 0.1


@dataclass(frozen=True)
class Contact:
    """It is the ego's fault unless it began with the ego standing, or the other behind it.

    In reverse, behind is before its bonnet. What is fixed cannot run into the ego, so it does not
    matter where its centre is.
    """

    time: float
    agent: str
    at_fault: bool


def is_at_fault(speed: float, ahead: float, length: float, is_fixed: bool) -> bool:
    """The rule of a `Contact`, with somebody whose centre is so far `ahead` of the ego's."""
    is_ahead = math.copysign(1, speed) * ahead >= -length / 2
    return bool(abs(speed) >= STANDING_MPS and (is_ahead or is_fixed))


def corners(x: float, y: float, yaw: float, length: float, width: float) -> Array:
    """(4, 2), anticlockwise."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    axes = np.array([[cos * length, sin * length], [-sin * width, cos * width]]) / 2
    return np.array([x, y]) + np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) @ axes


class Referee:
    """Notes each contact when it begins. Pedestrians are discs, and all others rectangles."""

    def __init__(self, length: float, width: float) -> None:
        self._half = np.array([length, width]) / 2
        self._touching: set[str] = set()
        self.contacts: list[Contact] = []

    def watch(self, time: float, ego: Ego, agents: Sequence[Agent]) -> None:
        touching = set()
        for agent in agents:
            away = complex(
                agent.x + agent.age * agent.vx - ego.x, agent.y + agent.age * agent.vy - ego.y
            )
            seen = away * complex(math.cos(ego.yaw), -math.sin(ego.yaw))
            is_near = abs(seen) < self._half.sum() + agent.length + agent.width
            if is_near and self._touches(seen, agent.yaw - ego.yaw, agent):
                touching.add(agent.id)
                if agent.id not in self._touching:
                    is_fixed = agent.kind == "obstacle" and agent.speed == 0
                    at_fault = is_at_fault(ego.speed, seen.real, 2 * self._half[0], is_fixed)
                    self.contacts.append(Contact(time, agent.id, at_fault))
        self._touching = touching

    def _touches(self, centre: complex, yaw: float, agent: Agent) -> bool:
        """In the ego's frame, by separating axes."""
        away, half = np.array([centre.real, centre.imag]), np.array([agent.length, agent.width]) / 2
        if agent.kind == "pedestrian":
            return math.hypot(*np.maximum(abs(away) - self._half, 0)) < half.max()
        rotation = np.array([[math.cos(yaw), -math.sin(yaw)], [math.sin(yaw), math.cos(yaw)]])
        on_ours = abs(away) < self._half + abs(rotation) @ half
        on_theirs = abs(away @ rotation) < half + self._half @ abs(rotation)
        return bool(on_ours.all() and on_theirs.all())
