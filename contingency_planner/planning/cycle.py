"""What the planner asks of a model: to turn observations into plans, cycle by cycle."""

from typing import Any, Protocol, TypeVar

from contingency_planner.planning.options import Options
from contingency_planner.planning.outlook import Estimator
from contingency_planner.planning.plan import Plan

Seen = TypeVar("Seen", contravariant=True)


class Cycles(Protocol[Seen]):
    """What one planner remembers of the world."""

    def retune(self, model: Any, options: Options) -> None:
        """Go on with a model of the same kind and size."""

    def step(self, observation: Seen, estimate: Estimator, within_s: float, stop: str = "") -> Plan:
        """One cycle, within a deadline. With a reason to `stop`, the plan is a stop."""


class Plannable(Protocol[Seen]):
    @property
    def horizon(self) -> int: ...

    def cycles(self, options: Options) -> Cycles[Seen]:
        """New ones, which have seen nothing."""
