"""What everybody around may do: prediction's result, which the search and the check both read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from contingency_planner.environment.agents import KINDS
from contingency_planner.support.arrays import Array, Indices, Mask, Points

KIND_NUMBERS = {name: number for number, name in enumerate(KINDS)}
IS_PERSON = np.array([kind.is_person for kind in KINDS.values()])


class Joint(NamedTuple):
    """What a predictor's futures add to P forecasts. Each agent of a set has one for each future.

    Attributes:
        leads: (P,) the first of the forecasts that come true together with each. Often itself.
        is_given: (P,) whether it is a predictor's.
        stakes: (P,) the probability of its future and of all less likely ones in its set.
        deviations: (P, 2) σ of the place, along the heading and across it.
        tracks: (A,) each agent's. One that contradicts its futures is listed twice.
    """

    leads: Indices
    is_given: Mask
    stakes: Array
    deviations: Array
    tracks: Indices


@dataclass(frozen=True, eq=False, kw_only=True)
class Forecasts:
    """P forecasts of A agents, one for each intent. An agent's stand together, likeliest first.

    Attributes:
        ids: (A,) like `kinds`.
        sizes: (A, 2) length and width.
        is_confirmed: (A,) whether the agent is known not to be a tracker's ghost.
        owners: (P,) the agent of each forecast.
        intents: (P,) their names.
        probabilities: (P,) an agent's sum to one.
        states: (P, T, 4) x, y, speed and yaw at the plan's times.
        gives_way: (P,) as in `Intent`.
        tail: (P, L, 4) the same at some later times, beyond the plan's horizon.
        followers: The agents who come after the ego along its route, and in its line.
        answers: (P,) those in which a driver lets the ego in if it asks. It may be empty.
        joint: None if no predictor has had a say. Then agents are independent.
    """

    ids: Sequence[str]
    kinds: Sequence[str]
    sizes: Array
    is_confirmed: Mask
    owners: Indices
    intents: Sequence[str]
    probabilities: Array
    states: Array
    gives_way: Mask
    tail: Array = field(default_factory=lambda: np.zeros((0, 0, 4)))
    followers: Sequence[int] | Indices = ()
    answers: Mask = field(default_factory=lambda: np.zeros(0, bool))
    joint: Joint | None = None

    @cached_property
    def likeliest(self) -> Indices:
        """(A,) each agent's likeliest forecast."""
        return np.searchsorted(self.owners, np.arange(len(self.ids)))

    @cached_property
    def places(self) -> Points:
        """(P, T)."""
        return np.ascontiguousarray(self.states, float).view(complex)[..., 0]

    @cached_property
    def on_foot(self) -> Mask:
        """(P,)."""
        return self._kind_numbers == KIND_NUMBERS["pedestrian"]

    @cached_property
    def is_person(self) -> Mask:
        """(P,)."""
        return IS_PERSON[self._kind_numbers]

    @cached_property
    def _kind_numbers(self) -> Indices:
        return np.fromiter(map(KIND_NUMBERS.get, self.kinds), np.intp, len(self.kinds))[self.owners]

    @cached_property
    def halves(self) -> Array:
        """(P, 2) half the length and width. Somebody on foot is as wide as long."""
        halves = 0.5 * self.sizes.take(self.owners, axis=0)
        return np.maximum(halves, halves[:, ::-1] * self.on_foot[:, None])

    def counted(self, threshold: float) -> Mask:
        """(P,) those that a plan must guard against: the likeliest, and all over `threshold`.

        A predictor may give many samples. Those that do not count are within it together.
        """
        counted = (self.probabilities if self.joint is None else self.joint.stakes) > threshold
        counted[self.likeliest] = True
        return counted

    def together(self, forecast: int) -> Indices:
        """The forecasts that come true with one, itself too."""
        if self.joint is None:
            return np.array([forecast])
        return np.flatnonzero(self.joint.leads == self.joint.leads[forecast])

    def id_of(self, forecast: int) -> str:
        return self.ids[self.owners[forecast]]
