"""What an agent may be about to do, and what a source of such intents is told."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from contingency_planner.environment.agents import Agent
from contingency_planner.jit import inlined
from contingency_planner.maps.lanes import LaneMap
from contingency_planner.maps.paths import Path
from contingency_planner.maps.route import FULL_LANE_M
from contingency_planner.prediction.priors import Priors, usual_priors
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError, real_array, real_number, require_type

PATIENCE_S, LONGEST_STANDOFF_S = 1.0, 5.0


@inlined
def eagerness_after(standoff: float) -> float:
    """Who does not go when the ego waits is not about to. Else both would wait for ever."""
    return math.exp(-min(standoff, LONGEST_STANDOFF_S) / PATIENCE_S)


@dataclass(frozen=True, eq=False)
class Intent:
    """One thing that an agent may do.

    Attributes:
        name: The same in every cycle: the belief follows intents by name.
        prior: Its weight before the agent's past is taken into account. Any positive number.
        states: (T, 4) x, y, speed and yaw at each of the context's `times`.
        gives_way: Whether it is for the agent to keep clear of an ego that is ahead of it.
    """

    name: str
    prior: float
    states: Array
    gives_way: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Context:
    """What is known besides the agent itself.

    Attributes:
        times: (T,) seconds from now, beginning with 0.
        acceleration: The agent's, smoothed, like its `turn_rate`.
        standoff: For how many seconds it has stood while the ego waited too, or held back for it.
        route: The ego's path nearby.
        too_late: The stretch of it in which nobody who sees the ego steps towards its way.
        priors: Those of the built-in intents.
        signals: Their states, by id.
        yielding: The lanes whose drivers must give way to the ego, and by which station.
        edges: Gives the offsets of the road's right and left edge at stations of the `route`.
    """

    times: Array
    acceleration: float
    turn_rate: float
    standoff: float = 0.0
    route: Path
    lane_width: float
    lanes: LaneMap | None
    too_late: tuple[float, float] = (0.0, 0.0)
    priors: Priors = field(default_factory=usual_priors)
    signals: Mapping[str, str] = field(default_factory=dict)
    yielding: Mapping[str, float] = field(default_factory=dict)
    edges: Callable[[Array], tuple[Array, Array]] | None = None

    @property
    def eagerness(self) -> float:
        """The factor on the odds that the agent sets off or speeds up, after its `standoff`."""
        return eagerness_after(self.standoff)

    @property
    def scale(self) -> float:
        """Of the world: under 1 on a model's track."""
        return min(self.lane_width / FULL_LANE_M, 1.0)


IntentSource: TypeAlias = Callable[[Agent, Context], Sequence[Intent]]


def checked_intents(agent: Agent, intents: Sequence[Intent], horizon: int) -> list[Intent]:
    """What a user's source gave."""
    require_type(f"the intents of agent {agent.id!r}", intents, Iterable)
    intents, checked = list(intents), []
    for intent in intents:
        require_type(f"an intent of agent {agent.id!r}", intent, Intent)
    if not intents or len({intent.name for intent in intents}) < len(intents):
        raise InputError(f"agent {agent.id!r} needs one intent or more, with distinct names")
    for intent in intents:
        what = f"intent {intent.name!r} of agent {agent.id!r}"
        states = real_array(f"the states of {what}", intent.states)
        if states.shape != (horizon, 4) or not np.isfinite(states).all():
            raise InputError(f"{what} needs finite states of shape ({horizon}, 4)")
        if not 0 < (prior := real_number(f"the prior of {what}", intent.prior)) < np.inf:
            raise InputError(f"{what} needs a positive prior, not {prior}")
        checked.append(replace(intent, prior=prior, states=states))
    return checked
