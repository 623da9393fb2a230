"""A tracker with a real one's faults."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from contingency_planner.simulation.generated.actors import Actor
from contingency_planner.traffic import Agent

LONGEST_MISS_S = 0.5
"""With the greatest age and one period, still less than the second for which a track is kept."""
YAW_NOISE_RAD_PER_LENGTH = 1.0
"""The ends of a box are as uncertain as its centre."""


@dataclass(frozen=True, kw_only=True)
class Faults:
    """
    Attributes:
        position_noise: The standard deviation in x and in y (m). Likewise `velocity_noise` (m/s).
        age: How late every measurement is (s).
        misses: How often in a second an agent is lost for a while. Likewise, for `renamings`,
            how often it gets a new id.
        ghosts: How often in a second something that is not there is reported for one frame.
    """

    position_noise: float = 0.0
    velocity_noise: float = 0.0
    age: float = 0.0
    misses: float = 0.0
    renamings: float = 0.0
    ghosts: float = 0.0
    seed: int = 0


class Tracker:
    """Its draws do not depend on what the ego does, so that two drives meet the same faults.

    Attributes:
        confirmed: For each actor that the planner must know of, when it was last measured.
    """

    def __init__(self, faults: Faults, period: float, scale: float) -> None:
        self._faults, self._period, self._scale = faults, period, scale
        self._random = np.random.default_rng(faults.seed)
        self._lost_until: dict[str, float] = {}
        self._ids: dict[str, str] = {}
        self.confirmed: dict[str, float] = {}

    def report(self, time: float, actors: Sequence[Actor], ahead: complex) -> list[Agent]:
        """One frame. A ghost is put at `ahead`."""
        agents = [
            self._measured(actor, time)
            for actor in actors
            if time >= actor.seen_from and not self._misses(actor.name, time)
        ]
        if self._happens(self._faults.ghosts) and time > 0:
            side = self._scale * self._random.uniform(0.5, 2.0)
            place = ahead + self._scale * complex(*self._random.normal(size=2))
            x, y, name = place.real, place.imag, f"ghost@{time:.2f}"
            agents.append(Agent(id=name, kind="obstacle", x=x, y=y, length=side, width=side))
        return agents

    def _happens(self, rate: float) -> bool:
        return bool(self._random.random() < rate * self._period)

    def _misses(self, name: str, time: float) -> bool:
        """An agent is reported at least once between two misses."""
        if name in self._lost_until:
            if time < self._lost_until[name]:
                return True
            del self._lost_until[name]
        elif name in self.confirmed and self._happens(self._faults.misses):
            self._lost_until[name] = time + self._random.uniform(0, LONGEST_MISS_S)
            return True
        return False

    def _measured(self, actor: Actor, time: float) -> Agent:
        faults, name = self._faults, actor.name
        if time == 0 or name in self._ids:
            self.confirmed[name] = time - faults.age
        if name in self._ids and self._happens(faults.renamings):
            self._ids[name] = f"{name}@{time:.2f}"
        place, velocity, yaw = actor.at(time - faults.age)
        noise = self._random.normal(size=5).tolist()
        yaw_noise = YAW_NOISE_RAD_PER_LENGTH * faults.position_noise / actor.size[0]
        return Agent(
            id=self._ids.setdefault(name, name),
            kind=actor.kind,
            x=place.real + faults.position_noise * noise[0],
            y=place.imag + faults.position_noise * noise[1],
            yaw=math.remainder(yaw + yaw_noise * noise[2], math.tau),
            vx=velocity.real + faults.velocity_noise * noise[3],
            vy=velocity.imag + faults.velocity_noise * noise[4],
            length=actor.size[0],
            width=actor.size[1],
            age=faults.age,
        )
