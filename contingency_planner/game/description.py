"""What a user writes: players, constraints and hypotheses.

Wherever a function or a parameter's value is expected, a mapping from hypothesis to one will do.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from contingency_planner.game.priors import Normal, Prior, Uniform
from contingency_planner.support.arrays import Expression
from contingency_planner.support.errors import (
    InputError,
    finite_array,
    real_array,
    real_number,
    require_known,
    require_type,
    store_finite,
    whole_number,
)

T = TypeVar("T")
ByHypothesis: TypeAlias = T | Mapping[str, T]
Bounds: TypeAlias = tuple[ArrayLike, ArrayLike]
"""(lower, upper): one number for all entries, or one for each."""
UNBOUNDED = (-math.inf, math.inf)
MOST_REPRESENTATIVES = 50


@dataclass(frozen=True)
class Stage:
    """What a cost or a constraint sees of step t: the controls u_t and the states x_{t+1}.

    `states` and `controls` are keyed by player. `step` is t, which runs from 1 to horizon − 1.
    """

    states: Mapping[str, Expression]
    controls: Mapping[str, Expression]
    parameters: Mapping[str, Expression]
    step: Expression


StageFunction: TypeAlias = Callable[[Stage], Expression]


@dataclass(frozen=True)
class Player:
    """Someone who minimises the sum of `cost` over all steps.

    `dynamics` takes the player's own state and control to its next state.
    """

    name: str
    _: KW_ONLY
    state_size: int
    control_size: int
    dynamics: ByHypothesis[Callable[[Expression, Expression], Expression]]
    cost: ByHypothesis[StageFunction]
    state_bounds: Bounds = UNBOUNDED
    control_bounds: Bounds = UNBOUNDED

    def __post_init__(self) -> None:
        for kind in ("state", "control"):
            size = whole_number(f"the {kind} size of {self.name!r}", getattr(self, f"{kind}_size"))
            if size < 1:
                raise InputError(f"the {kind} size of {self.name!r} must be 1 or more, not {size}")
            what, given = f"the {kind} bounds of {self.name!r}", getattr(self, f"{kind}_bounds")
            require_type(what, given, Collection)
            bounds = tuple(real_array(what, side).tolist() for side in given)
            if len(bounds) != 2 or any(np.shape(side) not in [(), (size,)] for side in bounds):
                raise InputError(f"{what} must be (lower, upper), each one number or {size}")
            if not np.all(np.less(*bounds)):
                raise InputError(f"{what} must have lower < upper")
            vars(self).update({f"{kind}_size": size, f"{kind}_bounds": bounds})


@dataclass(frozen=True)
class PrivateConstraint:
    """`function` ≥ 0 at every step, which `player` alone sees to.

    Given by hypothesis, a constraint holds only under the hypotheses that it names.
    """

    name: str
    function: ByHypothesis[StageFunction]
    _: KW_ONLY
    player: str

    @property
    def responsibility(self) -> Mapping[str, float]:
        return {self.player: 1.0}


@dataclass(frozen=True)
class SharedConstraint:
    """`function` ≥ `margin_per_step`·t at every step t, such as a gap between two players.

    It has one multiplier λ, and each player's Lagrangian carries its `responsibility` times λ.
    It holds only under the hypotheses that are active. A margin that grows along the horizon
    leaves the next cycle's game a little room.
    """

    name: str
    function: ByHypothesis[StageFunction]
    _: KW_ONLY
    responsibility: Mapping[str, float]
    margin_per_step: float = 0.0

    def __post_init__(self) -> None:
        what = f"the responsibility for {self.name!r}"
        require_type(what, self.responsibility, Mapping)
        given = {name: real_number(what, share) for name, share in self.responsibility.items()}
        object.__setattr__(self, "responsibility", given)
        store_finite(self, f"the margin of {self.name!r}", "margin_per_step")
        shares = given.values()
        if not all(0 <= share < math.inf for share in shares) or not any(shares):
            raise InputError(
                f"the responsibilities for {self.name!r} must be 0 or more, and not all 0"
            )


@dataclass(frozen=True, kw_only=True)
class Game:
    """A contingency game. The first player is the ego, who does not know the hypothesis.

    Attributes:
        horizon: T, the number of states. There are T − 1 controls.
        parameters: Default values of numbers that may change between solves. A value is a number,
            a vector, or an array (T − 1, size) with a row for each step. One that the ego
            does not know can be a prior: `Uniform` or `Normal`.
        representatives: How many branches a hypothesis with a prior has. Each is for one value,
            which stands for those around it.
    """

    players: Sequence[Player]
    hypotheses: Sequence[str] = ("sample",)
    horizon: int
    constraints: Sequence[PrivateConstraint | SharedConstraint] = ()
    parameters: Mapping[str, ByHypothesis[ArrayLike | Prior]] = field(default_factory=dict)
    representatives: int = 3

    def __post_init__(self) -> None:
        object.__setattr__(self, "horizon", whole_number("the horizon", self.horizon))
        count = whole_number("representatives", self.representatives)
        if not 1 <= count <= MOST_REPRESENTATIVES:
            raise InputError(
                f"representatives must be from 1 to {MOST_REPRESENTATIVES}, not {count}"
            )
        object.__setattr__(self, "representatives", count)
        for name in ("players", "hypotheses", "constraints"):
            require_type(f"a game's {name}", getattr(self, name), Collection)
        for player in self.players:
            require_type("a player", player, Player)
        require_type("a game's parameters", self.parameters, Mapping)
        for kind, names in [("players", self.player_names), ("hypotheses", self.hypotheses)]:
            if not names or len(set(names)) < len(names):
                raise InputError(f"a game needs {kind} with distinct names, not {list(names)}")
        if self.horizon < 2:
            raise InputError(f"the horizon must be 2 or more, not {self.horizon}")
        for constraint in self.constraints:
            for name in constraint.responsibility:
                require_known("player", name, self.player_names)
            if isinstance(constraint.function, Mapping):
                for hypothesis in constraint.function:
                    require_known("hypothesis", hypothesis, self.hypotheses)

    @property
    def player_names(self) -> list[str]:
        return [player.name for player in self.players]

    @property
    def uncertain(self) -> list[str]:
        """The parameters that have a prior, under any hypothesis."""
        return [
            name
            for name, value in self.parameters.items()
            for forms in [value.values() if isinstance(value, Mapping) else [value]]
            if any(isinstance(own, Uniform | Normal) for own in forms)
        ]

    def priors(self, hypothesis: str) -> dict[str, Prior]:
        """Of the `uncertain` parameters. A value that is known is a range of no width."""
        priors = {}
        for name in self.uncertain:
            value = under(hypothesis, what := f"parameter {name!r}", self.parameters[name])
            if not isinstance(value, Uniform | Normal):
                if finite_array(what, value).ndim > 1:
                    raise InputError(f"{what} has a prior, so it cannot have a row for each step")
                value = Uniform(value, value)
            priors[name] = value
        return priors


def under(hypothesis: str, what: str, value: ByHypothesis[Any]) -> Any:
    """The form of `value` that holds under a hypothesis."""
    if not isinstance(value, Mapping):
        return value
    if hypothesis not in value:
        raise InputError(f"{what} is given by hypothesis, but not for {hypothesis!r}")
    return value[hypothesis]
