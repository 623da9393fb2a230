"""The planner: the paper's receding-horizon loop."""

import math
from collections.abc import Mapping, Sequence
from typing import Generic, Protocol, TypeVar

from contingency_planner.errors import InputError, require_known
from contingency_planner.game.numeric import checked_branching_time
from contingency_planner.planning.branching import heuristic_branching_time
from contingency_planner.planning.ladder import Ladder
from contingency_planner.planning.plan import Plan
from contingency_planner.planning.scene import Assumptions, Outlook, Rung, SceneModel, Situation

METHODS = ("heuristic", "one-step", "certainty-equivalent", "fixed-uncertainty", "mpc")


class Timed(Protocol):
    @property
    def time(self) -> float: ...


Observed = TypeVar("Observed", bound=Timed)


class Planner(Generic[Observed]):
    """Turns each observation into a plan. It has no clock: time is an input.

    Args:
        model: A `Model`, which takes an `Observation`, or a `TrafficModel`.
        method: How the branching time is chosen: one of `METHODS`, or a fixed t_b.
        belief: Before the first observation. Uniform by default.
        variance: σ² of the humans' states around their predictions.
        entropy_threshold: ε, below which the heuristic takes the belief as settled.
        pruning_threshold: A hypothesis no likelier than this loses its shared constraints.
        deadline_s: How long a cycle's solves may take together. With none, the same
            observations give the same plans however fast the machine is.
    """

    def __init__(
        self,
        model: SceneModel[Observed],
        *,
        method: str | int = "heuristic",
        belief: Mapping[str, float] | None = None,
        variance: float = 0.01,
        entropy_threshold: float = 0.25,
        pruning_threshold: float = 0.01,
        deadline_s: float = math.inf,
    ) -> None:
        if isinstance(method, str):
            require_known("method", method, METHODS)
            fixed = {
                "one-step": 2,
                "certainty-equivalent": 1,
                "fixed-uncertainty": model.horizon,
                "mpc": model.horizon,
            }
            self._fixed_branching_time = fixed.get(method)
        else:
            self._fixed_branching_time = checked_branching_time(method, model.horizon)
        if not 0 < variance < math.inf:
            raise InputError(f"the variance must be a positive number, not {variance}")
        for name, value in [("entropy", entropy_threshold), ("pruning", pruning_threshold)]:
            if not 0 <= value <= 1:
                raise InputError(f"the {name} threshold must be from 0 to 1, not {value}")
        if not deadline_s > 0:
            raise InputError(f"the deadline must be a positive number of seconds, not {deadline_s}")
        self._model, self._deadline_s, self._entropy_threshold = (
            model,
            deadline_s,
            entropy_threshold,
        )
        self._assumptions = Assumptions(
            belief=None if belief is None else dict(belief),
            variance=variance,
            pruning_threshold=pruning_threshold,
            constant_velocity=method == "mpc",
        )
        self.reset()

    def reset(self) -> None:
        """Forget all observations and plans."""
        self._scene = self._model.scene(self._assumptions)
        self._time = -math.inf

    def step(self, observation: Observed) -> Plan:
        """Plan one cycle. Any valid observation gets a plan, whose status says how good it is."""
        if observation.time < self._time:
            self.reset()
        outlooks = self._scene.observe(observation)
        self._time = observation.time
        situation = self._scene.pose(self._branching_time(outlooks))
        ladder = Ladder(situation, self._assumptions.pruning_threshold, self._deadline_s)
        rung = ladder.descend()
        return self._scene.conclude(rung, self._plan(situation, rung, ladder))

    def _branching_time(self, outlooks: Sequence[Outlook]) -> int:
        horizon = self._model.horizon
        return self._fixed_branching_time or max(
            (self._heuristic(outlook, horizon) for outlook in outlooks), default=horizon
        )

    def _heuristic(self, outlook: Outlook, horizon: int) -> int:
        settled = heuristic_branching_time(
            outlook.log_belief,
            outlook.forecast,
            variance=self._assumptions.variance,
            threshold=self._entropy_threshold,
            horizon=horizon,
        )
        return min(max(settled, outlook.earliest), horizon)

    def _plan(self, situation: Situation, rung: Rung, ladder: Ladder) -> Plan:
        model, belief, names = situation.model, situation.belief, situation.hypotheses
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
        )
