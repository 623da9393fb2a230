"""The planner: the paper's receding-horizon loop."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Generic, Protocol, TypeVar

from contingency_planner.planning.cycle import Cycles, Plannable
from contingency_planner.planning.methods import estimator_of
from contingency_planner.planning.options import Method, Options
from contingency_planner.planning.plan import Plan
from contingency_planner.support.errors import require_type


class Timed(Protocol):
    @property
    def time(self) -> float: ...


Observed = TypeVar("Observed", bound=Timed)


class Planner(Generic[Observed]):
    """Turns each observation into a plan. It has no clock: time is an input.

    Args:
        model: A `Model`, which takes an `Observation`, or a `TrafficModel`.
        method: How the branching time is chosen: a method's name, a fixed t_b, or a function
            that takes an `Outlook` to one.
        belief: Before the first observation. Uniform by default.
        variance: σ² of the humans' states around their predictions.
        entropy_threshold: ε, below which the heuristic takes the belief as settled.
        pruning_threshold: A hypothesis no likelier than this loses its shared constraints.
        switch_rate: How often in a second the humans are taken to draw a new intent.
        deadline_s: How long a cycle's solves may take together. With none, the same
            observations give the same plans however fast the machine is.
    """

    def __init__(
        self,
        model: Plannable[Observed],
        *,
        method: Method = "heuristic",
        belief: Mapping[str, float] | None = None,
        variance: float = 0.01,
        entropy_threshold: float = 0.25,
        pruning_threshold: float = 0.01,
        switch_rate: float = 0.0,
        deadline_s: float = math.inf,
    ) -> None:
        require_type("the belief", belief or {}, Mapping)
        self._model = model
        self._options = Options(
            method=method,
            belief=None if belief is None else dict(belief),
            variance=variance,
            entropy_threshold=entropy_threshold,
            pruning_threshold=pruning_threshold,
            switch_rate=switch_rate,
            deadline_s=deadline_s,
        )
        self._estimate = estimator_of(method, model.horizon)
        self.reset()

    @property
    def options(self) -> Options:
        return self._options

    def retune(self, model: Plannable[Observed], **options: Any) -> None:
        """Go on with other options, and a model of the same size. Belief and warm start stay."""
        changed = replace(self._options, **options)
        estimate = estimator_of(changed.method, model.horizon)
        self._cycles.retune(model, changed)
        self._model, self._options, self._estimate = model, changed, estimate

    def reset(self) -> None:
        """Forget all observations and plans."""
        self._cycles = self._model.cycles(self._options)
        self._time = -math.inf

    def step(self, observation: Observed, *, within_s: float = math.inf) -> Plan:
        """Plan one cycle. Any valid observation gets a plan, whose status says how good it is.

        `within_s` is a deadline for the whole of it. The solves get what the other steps
        have left. If that is next to nothing, it overruns: a stop would take as long to check.
        """
        return self._cycles_for(observation).step(observation, self._estimate, within_s)

    def brake(self, observation: Observed, reason: str) -> Plan:
        """In place of `step`, when the observation is not to be trusted: a stop along the path."""
        horizon = self._model.horizon
        return self._cycles_for(observation).step(
            observation, lambda _: horizon, math.inf, reason or "told to"
        )

    def _cycles_for(self, observation: Observed) -> Cycles[Observed]:
        if observation.time < self._time:
            self.reset()
        self._time = observation.time
        return self._cycles
