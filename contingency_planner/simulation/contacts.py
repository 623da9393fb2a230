"""Contacts between the ego and agents, and whose fault they are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from contingency_planner.arrays import Array, Mask, Points
from contingency_planner.traffic import Agent, Ego

STANDING_MPS = 0.1
RESOLUTION_M = 0.05
"""Between two time steps, bodies are tried at poses this far apart."""
JUMP_MPS = 150.0
"""Whoever gets to their next pose faster than this was put there, and passed nothing on the way."""


@dataclass(frozen=True)
class Contact:
    """It is the ego's fault unless it began with the ego standing, or the other behind it.

    In reverse, behind is before its bonnet. What is fixed cannot run into the ego, so it does not
    matter where its centre is. `time` is that of the first step at or after its beginning.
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


class _Pose(NamedTuple):
    place: complex
    yaw: float

    def sweep_to(self, end: "_Pose", shares: Array) -> tuple[Points, Array]:
        """The places and headings at these shares of the way."""
        turn = math.remainder(end.yaw - self.yaw, math.pi)  # A box that flips does not spin.
        return end.place - (1 - shares) * (end.place - self.place), end.yaw - (1 - shares) * turn


class _Step(NamedTuple):
    time: float
    speed: float
    ego: _Pose
    agents: dict[str, _Pose]


class Referee:
    """Notes each contact when it begins. Pedestrians are discs, and all others rectangles.

    From one step to the next, everybody moves in a straight line, so nobody slips through the ego
    between them. Steps that are over `longest_step_s` apart have a pause between them instead.
    """

    def __init__(self, length: float, width: float, *, longest_step_s: float = 1.0) -> None:
        self._length, self._width, self._longest_step_s = length, width, longest_step_s
        self._touching: set[str] = set()
        self._last: _Step | None = None
        self.contacts: list[Contact] = []

    def watch(self, time: float, ego: Ego, agents: Sequence[Agent]) -> None:
        poses = {
            own.id: _Pose(complex(own.x + own.age * own.vx, own.y + own.age * own.vy), own.yaw)
            for own in agents
        }
        now = _Step(time, ego.speed, _Pose(complex(ego.x, ego.y), ego.yaw), poses)
        touching = set()
        for agent in agents:
            since = self._sweep_start(agent.id, now)
            shares = self._shares_to_try(agent, since, now)
            if not len(shares):
                continue
            our_places, our_yaws = since.ego.sweep_to(now.ego, shares)
            places, yaws = since.agents[agent.id].sweep_to(poses[agent.id], shares)
            centres = (places - our_places) * np.exp(-1j * our_yaws)
            touches = self._touches(centres, yaws - our_yaws, agent)
            if touches[-1]:
                touching.add(agent.id)
            if touches.any() and agent.id not in self._touching:
                first = touches.argmax()
                speed = since.speed + shares[first] * (now.speed - since.speed)
                is_fixed = agent.kind == "obstacle" and agent.speed == 0
                at_fault = is_at_fault(speed, centres[first].real, self._length, is_fixed)
                self.contacts.append(Contact(time, agent.id, at_fault))
        self._touching, self._last = touching, now

    def _sweep_start(self, name: str, now: _Step) -> _Step:
        """The last step, if both the ego and this agent have moved on from there. Else `now`."""
        last = self._last
        if last is None or name not in last.agents:
            return now
        elapsed_s = now.time - last.time
        moves = now.ego.place - last.ego.place, now.agents[name].place - last.agents[name].place
        is_continuous = max(map(abs, moves)) <= JUMP_MPS * elapsed_s
        return last if is_continuous and 0 < elapsed_s <= self._longest_step_s else now

    def _shares_to_try(self, agent: Agent, since: _Step, now: _Step) -> Array:
        """Of the way from `since` to `now`, ending in 1. Empty if the agent stays out of reach."""
        before, after = since.agents[agent.id], now.agents[agent.id]
        away = after.place - now.ego.place
        move_m = abs(away - (before.place - since.ego.place))
        reach_m = (math.hypot(self._length, self._width) + agent.length + agent.width) / 2
        if abs(away) > reach_m + move_m:
            return np.empty(0)
        turns = now.ego.yaw - since.ego.yaw, after.yaw - before.yaw
        swing_m = reach_m * sum(abs(math.remainder(turn, math.pi)) for turn in turns)
        count = max(math.ceil((move_m + swing_m) / RESOLUTION_M), 1)
        return np.arange(1, count + 1) / count

    def _touches(self, centres: Points, yaws: Array, agent: Agent) -> Mask:
        """For each of the agent's poses in the ego's frame, by separating axes."""
        ahead, aside = abs(centres.real) - self._length / 2, abs(centres.imag) - self._width / 2
        length, width = agent.length / 2, agent.width / 2
        if agent.kind == "pedestrian":
            return np.hypot(np.maximum(ahead, 0), np.maximum(aside, 0)) < max(length, width)
        cos, sin = abs(np.cos(yaws)), abs(np.sin(yaws))
        theirs = centres * np.exp(-1j * yaws)
        return (
            (ahead < cos * length + sin * width)
            & (aside < sin * length + cos * width)
            & (abs(theirs.real) < length + (cos * self._length + sin * self._width) / 2)
            & (abs(theirs.imag) < width + (sin * self._length + cos * self._width) / 2)
        )
