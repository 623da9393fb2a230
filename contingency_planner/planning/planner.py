"""The planner: the paper's receding-horizon loop."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Generic, Protocol, TypeVar

from contingency_planner.errors import require_type
from contingency_planner.planning.cycle import CycleGame, Plannable, Rung
from contingency_planner.planning.ladder import Ladder
from contingency_planner.planning.methods import estimator_of
from contingency_planner.planning.options import Method, Options
from contingency_planner.planning.outlook import Outlook
from contingency_planner.planning.plan import Plan, Status

LEAST_SOLVING_SHARE, LATE_SOLVING_SHARE = 0.08, 0.3
"""Of a cycle's deadline. With less than the first left it is late anyway, and takes the second."""
LEAST_FORCE = 1e-2
"""A smaller sum of multipliers is the solver's barrier, and no constraint that binds."""
CONCLUDING_SHARE = 0.25
"""Checking and reporting a plan is taken to need this much of the time that posing its game did."""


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
        self._games.retune(model, changed)
        self._model, self._options, self._estimate = model, changed, estimate

    def reset(self) -> None:
        """Forget all observations and plans."""
        self._games = self._model.games(self._options)
        self._time = -math.inf

    def step(self, observation: Observed, *, within_s: float = math.inf) -> Plan:
        """Plan one cycle. Any valid observation gets a plan, whose status says how good it is.

        `within_s` is a deadline for the whole of it. The solves get what prediction and the search
        have left. If that is next to nothing, it overruns: a stop would take as long to check.
        """
        began = time.perf_counter()
        outlooks = self._observe(observation)
        branching_time = max(self._estimate(outlook) for outlook in outlooks)
        posed = self._games.pose(branching_time)
        left_s = within_s - (1 + CONCLUDING_SHARE) * (time.perf_counter() - began)
        if left_s < LEAST_SOLVING_SHARE * within_s:
            left_s = LATE_SOLVING_SHARE * within_s
        ladder = Ladder(posed, self._options, left_s)
        rung = ladder.descend()
        return self._games.conclude(rung, self._plan(posed, rung, ladder))

    def brake(self, observation: Observed, reason: str) -> Plan:
        """In place of `step`, when the observation is not to be trusted: a stop along the path."""
        self._observe(observation)
        posed = self._games.pose(self._model.horizon)
        ladder = Ladder(posed, self._options)
        rung = ladder.brake(reason)
        return self._games.conclude(rung, self._plan(posed, rung, ladder))

    def _observe(self, observation: Observed) -> list[Outlook]:
        if observation.time < self._time:
            self.reset()
        outlooks = self._games.observe(observation)
        self._time = observation.time
        return outlooks

    def _plan(self, posed: CycleGame, rung: Rung, ladder: Ladder) -> Plan:
        model, belief, names = posed.model, posed.belief, posed.hypotheses
        return Plan(
            time=self._time,
            time_step=model.time_step,
            status=rung.status,
            reason=rung.reason,
            branching_time=rung.instance.trunk_steps + 1,
            ego=model.ego.name,
            branches=model.numeric.branches(rung.instance.start, belief, rung.iterate),
            left_out=tuple(h for h, on in zip(names, rung.active, strict=True) if not on),
            probability_left_out=float(belief[~rung.active].sum()),
            expected_cost=model.numeric.expected_cost(rung.instance, belief, rung.iterate),
            residual=rung.residual,
            iterations=ladder.iterations,
            solve_seconds=ladder.seconds,
            explanation=_explanation(posed, rung),
        )


def _explanation(posed: CycleGame, rung: Rung) -> str:
    """By the largest force that a constraint puts on the ego."""
    if rung.status is Status.BRAKING or rung.residual is None:
        return rung.reason
    game = posed.model.numeric
    forces = (
        rung.iterate[..., game.columns.multipliers].sum(axis=1) * game.problem.responsibility[:, 0]
    )
    if forces.max(initial=0) < LEAST_FORCE:
        return "nothing holds it back"
    branch, row = divmod(int(forces.argmax()), forces.shape[1])
    hypothesis = f"{posed.hypotheses[branch]} ({100 * posed.belief[branch]:.0f} %)"
    return f"held by {game.row_names[row]}, under the hypothesis {hypothesis}"
