"""Joint futures: what a predictor of whole scenes answers."""

import copy
import math
import reprlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import chain, islice

import numpy as np
from numpy.typing import ArrayLike

from contingency_planner.support.arrays import Array, packed
from contingency_planner.support.errors import (
    FARTHEST_M,
    InputError,
    finite_array,
    real_number,
    require_type,
)

MOST_FORECASTS = 5000
"""Of an answer: the futures of each set times its agents, summed over the sets."""
MOST_TIMES = 1000
ROUNDING = 2e-3
"""In a sum of probabilities, so that three times 0.333 will do."""


@dataclass(frozen=True, eq=False)
class Future:
    """One way in which things may go for some agents together.

    Attributes:
        probability: It is taken as given.
        states: By an agent's id, (T, 4) its x, y, speed and yaw at each of the times.
        name: For branches and explanations.
        covariances: By id, (T, 2, 2) of x and y, for any of those agents.
        times: (T,) rising seconds from now. By default those of the scene, which are the plan's.
    """

    probability: float
    states: Mapping[str, Array]
    name: str = ""
    _: KW_ONLY
    covariances: Mapping[str, Array] = field(default_factory=dict)
    times: Array | None = None

    def __post_init__(self) -> None:
        require_type("the name of a future", self.name, str)
        probability = real_number(f"the probability of {self._title}", self.probability)
        if not 0 <= probability <= 1 + ROUNDING:
            raise InputError(f"{self._title} needs a probability from 0 to 1, not {probability}")
        covariances = {} if self.covariances is None else self.covariances
        require_type(f"the states of {self._title}", self.states, Mapping)
        require_type(f"the covariances of {self._title}", covariances, Mapping)
        vars(self).update(
            probability=probability,
            states={agent: self._states(agent, own) for agent, own in self.states.items()},
            times=None if self.times is None else self._times(self.times),
        )
        vars(self)["covariances"] = {n: self._covariances(n, own) for n, own in covariances.items()}
        if self.times is not None:
            self.require_rows(len(self.times))

    def require_rows(self, count: int) -> None:
        for agent, states in self.states.items():
            if len(states) != count:
                raise InputError(
                    f"the states of {agent!r} in {self._title} must have the shape ({count}, 4), "
                    f"a row for each time, not {states.shape}"
                )

    @property
    def _title(self) -> str:
        return f"future {reprlib.repr(self.name)}" if self.name else "a future"

    def _states(self, agent: str, given: ArrayLike) -> Array:
        what = f"the states of {agent!r} in {self._title}"
        states = finite_array(what, given)
        if states.shape[1:] != (4,):
            raise InputError(
                f"{what} must be rows of x, y, speed and yaw, not of the shape {states.shape}"
            )
        if abs(states).max(initial=0) > FARTHEST_M:
            raise InputError(f"{what} must be within ±{FARTHEST_M:g}")
        return packed(states)

    def _times(self, given: ArrayLike) -> Array:
        what = f"the times of {self._title}"
        times = finite_array(what, given)
        if times.ndim != 1 or not 2 <= len(times) <= MOST_TIMES or np.diff(times).min() < 1e-6:
            raise InputError(f"{what} must be 2 to {MOST_TIMES} rising numbers")
        return times

    def _covariances(self, agent: str, given: ArrayLike) -> Array:
        what = f"the covariances of {agent!r} in {self._title}"
        if agent not in self.states:
            raise InputError(f"{what} belong to no states")
        matrices, shape = finite_array(what, given), (len(self.states[agent]), 2, 2)
        if matrices.shape != shape:
            raise InputError(f"{what} must have the shape {shape}, not {matrices.shape}")
        xx, xy, yx, yy = matrices.reshape(-1, 4).T
        slack = 1e-5 * (abs(xx) + abs(yy)) + 1e-12
        if (np.hypot(xx - yy, xy + yx) + abs(xy - yx) > xx + yy + slack).any():
            raise InputError(f"{what} must be symmetric and positive semi-definite")
        return matrices


def checked_futures(given: object, ids: Collection[str]) -> list[Future]:
    """They must fall into sets, and name only these `ids`."""
    if isinstance(given, Mapping | str) or not isinstance(given, Iterable):
        raise InputError(f"the futures must be a list of Future, not {reprlib.repr(given)}")
    futures = list(islice(given, MOST_FORECASTS + 1))
    if len(futures) > MOST_FORECASTS:
        raise InputError(f"there are more than {MOST_FORECASTS} futures")
    for future in futures:
        require_type("a future", future, Future)
    for agent in agents_of(futures):
        if agent not in ids:
            raise InputError(f"a future names {agent!r}, but no agent has that id")
    if sum(len(own) * len(agents_of(own)) for own in sets_of(futures)) > MOST_FORECASTS:
        raise InputError(f"futures times their agents must be at most {MOST_FORECASTS}")
    return futures


def agents_of(futures: Iterable[Future]) -> list[str]:
    return list(dict.fromkeys(chain.from_iterable(own.states for own in futures)))


def sets_of(futures: Sequence[Future]) -> list[list[Future]]:
    """Of each set exactly one future comes true, whichever does in the others.

    Futures that add up to 1 are one set. Else those that name the same agents are.
    """
    if _adds_up(futures):
        return [list(futures)]
    sets: dict[frozenset[str], list[Future]] = {}
    for future in futures:
        sets.setdefault(frozenset(future.states), []).append(future)
    if sum(map(len, sets)) > len(frozenset().union(*sets)):
        raise InputError(f"the futures' probabilities add up to {_total(futures):.4g}, not to 1")
    for own in sets.values():
        if not _adds_up(own):
            whose = f"of {agents_of(own)[0]!r} " if len(sets) > 1 and own[0].states else ""
            raise InputError(
                f"the probabilities of the futures {whose}add up to {_total(own):.4g}, not to 1"
            )
    return list(sets.values())


def aged(future: Future, seconds: float) -> Future:
    """One with `times`, as it stands so much later."""
    assert future.times is not None
    own = copy.copy(future)  # It is valid already.
    vars(own)["times"] = future.times - seconds
    return own


def only_of(futures: Sequence[Future], ids: Collection[str]) -> list[Future]:
    """With nothing of any other agent."""
    kept = []
    for own in sets_of(futures):
        named = agents_of(own)
        known = [agent for agent in named if agent in ids]
        if known:
            kept += own if known == named else [_only_of(future, known) for future in own]
    return kept


def _only_of(future: Future, ids: Collection[str]) -> Future:
    states = {agent: own for agent, own in future.states.items() if agent in ids}
    covariances = {agent: own for agent, own in future.covariances.items() if agent in ids}
    return replace(future, states=states, covariances=covariances)


def _total(futures: Iterable[Future]) -> float:
    return math.fsum(own.probability for own in futures)


def _adds_up(futures: Iterable[Future]) -> bool:
    return abs(_total(futures) - 1) <= ROUNDING
