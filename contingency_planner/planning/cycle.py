"""What the planner asks of a model: to turn observations into games, cycle by cycle."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from contingency_planner.arrays import Array, Mask
from contingency_planner.planning.options import Options
from contingency_planner.planning.outlook import Outlook
from contingency_planner.planning.plan import Plan, Status
from contingency_planner.planning.prepared import Law, PreparedGame
from contingency_planner.solver.problem import Instance

Seen = TypeVar("Seen", contravariant=True)


@dataclass(frozen=True, eq=False)
class Rung:
    """The plan that a cycle ended with.

    Attributes:
        active: (K,) the hypotheses whose shared constraints it keeps.
        solved_steps: How many of its first steps come from a solved game.
    """

    status: Status
    reason: str
    instance: Instance
    iterate: Array
    active: Mask
    solved_steps: float
    residual: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class CycleGame:
    """One cycle's game.

    Attributes:
        start_gaps: (K, ng) the shared constraints now. Infinite where that has no meaning.
        guess: The iterate to solve from.
        second_guess: Another, to try as well, in case the first holds on to a poor solution.
        last: The last cycle's plan, made `elapsed_steps` ago, with this game's branches.
        brake: Slows the ego along its path.
        other_brakes: More such laws, for when there is `danger`.
        dashes: Gives laws that get past the danger, for when no stop helps either.
        is_clear: Whether a plan passes the whole of the check behind `danger`.
        revise: For a game that approximates around `guess`. It takes a solution to a better
            approximation, or to None if this one is good enough.
        is_pruned: Whether what is too unlikely has been left out of the hypotheses already.
        trouble: Why no solution could be followed, if there is such a reason. The ego then stops.
        danger: The probability that a plan leads into a contact that cannot wait for the next
            cycle, by a check that is independent of the game.
        impact: The expected speed of such a contact, where the ego is the one that runs into it.
    """

    model: PreparedGame
    instance: Instance
    hypotheses: tuple[str, ...]
    belief: Array
    start_gaps: Array
    guess: Array
    second_guess: Array | None = None
    last: Rung | None
    elapsed_steps: float
    brake: Law
    other_brakes: Sequence[Law] = ()
    dashes: Callable[[], Iterable[Law]] = tuple
    is_clear: Callable[[Rung], bool] = lambda _: False
    revise: Callable[[Instance, Array], Instance | None] = lambda *_: None
    is_pruned: bool = False
    trouble: str = ""
    danger: Callable[[Rung], float] = lambda _: 0.0
    impact: Callable[[Rung], float] = lambda _: 0.0


class GameSource(Protocol[Seen]):
    """What one planner remembers of the world. Each cycle observes, poses and concludes."""

    def retune(self, model: Any, options: Options) -> None:
        """Go on with a model of the same kind and size."""

    def observe(self, observation: Seen) -> list[Outlook]:
        """Update the belief."""

    def pose(self, branching_time: int) -> CycleGame: ...

    def conclude(self, rung: Rung, plan: Plan) -> Plan:
        """Remember the cycle's result, and return it in the terms of the observation."""


class Plannable(Protocol[Seen]):
    @property
    def horizon(self) -> int: ...

    def games(self, options: Options) -> GameSource[Seen]:
        """A new one, which has seen nothing."""
