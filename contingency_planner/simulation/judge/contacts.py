"""Contacts between the ego and agents, and whose fault they are.

The rule of fault is that of Motional's nuplan-devkit (Apache-2.0), in
`no_ego_at_fault_collisions.py`.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from contingency_planner.support.arrays import Array, Mask, Numbers, Points
from contingency_planner.traffic import Agent, Ego

STANDING_MPS = 0.1
STOPPED_MPS = 0.05
"""nuPlan's: whoever is no faster at a contact stands."""
BEHIND_RAD = math.radians(150)
"""From the ego's heading, as seen from its rear axle."""
RESOLUTION_M = 0.05
"""Between two time steps, bodies are tried at poses this far apart."""
JUMP_MPS = 150.0
"""Whoever gets to their next pose faster than this was put there, and passed nothing on the way."""


class Impact(Enum):
    """How a contact began: the first of these that holds. In reverse, the tail is the front."""

    EGO_STANDS = "the ego stands"
    OTHER_STANDS = "the other stands"
    REAR = "from behind"
    FRONT = "at the ego's front"
    SIDE = "at the ego's side"

    def is_at_fault(self, *, is_in_lane: bool) -> bool:
        """The ego `is_in_lane` if it is wholly in one, and so neither astride nor off the road."""
        return self in (Impact.OTHER_STANDS, Impact.FRONT) or (
            self is Impact.SIDE and not is_in_lane
        )


class Touch(NamedTuple):
    """The beginning of a contact, with the agent as at `time`: the first step at or after it."""

    time: float
    agent: Agent
    impact: Impact


@dataclass(frozen=True)
class Contact:
    """An ego that is `in_the_way` stood in the right of way of somebody who could not stop."""

    time: float
    agent: str
    at_fault: bool
    in_the_way: bool = False


def corners(x: float, y: float, yaw: float, length: float, width: float) -> Array:
    """(4, 2), anticlockwise."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    axes = np.array([[cos * length, sin * length], [-sin * width, cos * width]]) / 2
    return np.array([x, y]) + np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) @ axes


def overlap(
    size: tuple[float, float],
    centres: Points,
    yaws: Array,
    sizes: tuple[Numbers, Numbers],
    is_disc: Mask | bool,
) -> Mask:
    """Whether bodies touch a box of this `size` around the origin, by separating axes."""
    ahead, aside = abs(centres.real) - size[0] / 2, abs(centres.imag) - size[1] / 2
    length, width = sizes[0] / 2, sizes[1] / 2
    cos, sin, theirs = abs(np.cos(yaws)), abs(np.sin(yaws)), centres * np.exp(-1j * yaws)
    boxes = (
        (ahead < cos * length + sin * width)
        & (aside < sin * length + cos * width)
        & (abs(theirs.real) < length + (cos * size[0] + sin * size[1]) / 2)
        & (abs(theirs.imag) < width + (sin * size[0] + cos * size[1]) / 2)
    )
    discs = np.hypot(np.maximum(ahead, 0), np.maximum(aside, 0)) < np.maximum(length, width)
    return np.where(is_disc, discs, boxes)


class _Step(NamedTuple):
    time: float
    ego: Ego
    agents: dict[str, Agent]


class ContactDetector:
    """Notes each contact when it begins. Pedestrians are discs, and all others rectangles.

    From one step to the next, everybody moves in a straight line, so nobody slips through the ego
    between them. Steps that are over `longest_step_s` apart have a pause between them instead.
    """

    def __init__(
        self, length: float, width: float, rear_axle_m: float, *, longest_step_s: float = 1.0
    ) -> None:
        self._size, self._rear_axle_m = (length, width), rear_axle_m
        self._radius, self._longest_step_s = math.hypot(length, width) / 2, longest_step_s
        self._touching: set[str] = set()
        self._last: _Step | None = None
        self.touches: list[Touch] = []

    @property
    def contacts(self) -> list[Contact]:
        """Where no lanes are known. As off the road, one at its side is then the ego's fault."""
        return [
            Contact(own.time, own.agent.id, own.impact.is_at_fault(is_in_lane=False))
            for own in self.touches
        ]

    def watch(self, time: float, ego: Ego, agents: Sequence[Agent]) -> None:
        now, touching = _Step(time, ego, {own.id: own for own in agents}), set()
        last = self._last or now
        elapsed_s, here = time - last.time, complex(ego.x, ego.y)
        there, jump_m = complex(last.ego.x, last.ego.y), JUMP_MPS * elapsed_s
        if not 0 < elapsed_s <= self._longest_step_s or abs(here - there) > jump_m:
            last, there, jump_m = now, here, 0.0
        ours_m = abs(here - there)
        for agent in agents:
            reach_m, place = self._radius + (agent.length + agent.width) / 2, _place(agent)
            before = last.agents.get(agent.id)
            move_m = abs(place - _place(before)) if before else math.inf
            since, move_m = (last, move_m + ours_m) if move_m <= jump_m else (now, 0.0)
            if abs(place - here) > reach_m + move_m:
                continue
            if self._sweep(agent, since, now, reach_m):
                touching.add(agent.id)
        self._touching, self._last = touching, now

    def _sweep(self, agent: Agent, since: _Step, now: _Step, reach_m: float) -> bool:
        """Notes a contact that begins on the way, and says whether they touch at its end."""
        before, ego = since.agents[agent.id], now.ego
        away = _place(agent) - complex(ego.x, ego.y)
        move = away - (_place(before) - complex(since.ego.x, since.ego.y))
        # A box that flips does not spin.
        ours = math.remainder(ego.yaw - since.ego.yaw, math.pi)
        theirs = math.remainder(agent.yaw - before.yaw, math.pi)
        travel_m = abs(move) + reach_m * (abs(ours) + abs(theirs))
        if self._least_gap(away, ego.yaw, agent) > travel_m:
            return False
        count = max(math.ceil(travel_m / RESOLUTION_M), 1)
        left = 1 - np.arange(1, count + 1) / count
        our_yaws = ego.yaw - left * ours
        centres = (away - left * move) * np.exp(-1j * our_yaws)
        yaws = agent.yaw - left * theirs - our_yaws
        touches = overlap(self._size, centres, yaws, (agent.length, agent.width), _is_disc(agent))
        if touches.any() and agent.id not in self._touching:
            first = int(touches.argmax())
            speed = ego.speed - left[first] * (ego.speed - since.ego.speed)
            impact = self._impact(speed, agent, centres[first:][:1], yaws[first:][:1])
            self.touches.append(Touch(now.time, agent, impact))
        return bool(touches[-1])

    def _least_gap(self, away: complex, yaw: float, agent: Agent) -> float:
        """A lower bound, along the ego's own axes."""
        seen, turn = away * cmath.rect(1, -yaw), agent.yaw - yaw
        cos, sin = abs(math.cos(turn)), abs(math.sin(turn))
        along, across = (
            cos * agent.length + sin * agent.width,
            sin * agent.length + cos * agent.width,
        )
        if _is_disc(agent):
            along = across = max(agent.length, agent.width)
        length, width = self._size
        return max(abs(seen.real) - (length + along) / 2, abs(seen.imag) - (width + across) / 2)

    def _impact(self, speed: float, agent: Agent, centre: Points, yaw: Array) -> Impact:
        """`centre` and `yaw` (1,) are the agent's, in the ego's frame."""
        if abs(speed) <= STOPPED_MPS:
            return Impact.EGO_STANDS
        if agent.speed <= STOPPED_MPS:
            return Impact.OTHER_STANDS
        centre = centre * math.copysign(1, speed)
        if abs(cmath.phase(centre[0] + self._rear_axle_m)) > BEHIND_RAD:
            return Impact.REAR
        (length, width), sizes = self._size, (agent.length, agent.width)
        at_bumper = overlap((0.0, width), centre - length / 2, yaw, sizes, _is_disc(agent))[0]
        return Impact.FRONT if at_bumper else Impact.SIDE


def _place(agent: Agent) -> complex:
    return complex(agent.x + agent.age * agent.vx, agent.y + agent.age * agent.vy)


def _is_disc(agent: Agent) -> bool:
    return agent.kind == "pedestrian"
