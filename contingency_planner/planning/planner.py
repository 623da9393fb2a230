"""The planner: the paper's receding-horizon loop."""

import math
from collections.abc import Mapping

from contingency_planner.arrays import Array
from contingency_planner.errors import InputError, require_known
from contingency_planner.planning.belief import BeliefFilter
from contingency_planner.planning.branching import heuristic_branching_time
from contingency_planner.planning.ladder import Ladder, Rung
from contingency_planner.planning.model import Model
from contingency_planner.planning.plan import Observation, Plan
from contingency_planner.planning.shifting import shifted

METHODS = ("heuristic", "one-step", "certainty-equivalent", "fixed-uncertainty")


class Planner:
    """Turns each observation into a plan. It has no clock: time is an input.

    Args:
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
        model: Model,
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
                "fixed-uncertainty": model.game.horizon,
            }
            self._fixed_branching_time = fixed.get(method)
        else:
            self._fixed_branching_time = model.numeric.checked_branching_time(method)
        if not 0 < variance < math.inf:
            raise InputError(f"the variance must be a positive number, not {variance}")
        for name, value in [("entropy", entropy_threshold), ("pruning", pruning_threshold)]:
            if not 0 <= value <= 1:
                raise InputError(f"the {name} threshold must be from 0 to 1, not {value}")
        if not deadline_s > 0:
            raise InputError(f"the deadline must be a positive number of seconds, not {deadline_s}")
        self._deadline_s = deadline_s
        self._model, self._game = model, model.numeric
        self._prior = model.numeric.belief_vector(belief)
        self._variance = variance
        self._entropy_threshold, self._pruning_threshold = entropy_threshold, pruning_threshold
        self._humans = slice(model.ego.state_size, None)
        self.reset()

    def reset(self) -> None:
        """Forget all observations and plans."""
        self._belief = BeliefFilter(self._prior, self._model.time_step, self._variance)
        self._last: Rung | None = None
        self._time = -math.inf

    def step(self, observation: Observation) -> Plan:
        """Plan one cycle. Any valid observation gets a plan, whose status says how good it is."""
        now, game = observation.time, self._game
        start = measured = game.joint_state(observation.states)
        if observation.measurements:
            measured = game.joint_state({**observation.states, **observation.measurements})
        if now < self._time:
            self.reset()

        belief = self._belief.update(now, measured[self._humans])
        instance = self._model.instance(start, belief, self._branching_time(now))

        elapsed_steps = min((now - self._time) / self._model.time_step, game.game.horizon)
        if self._last is None or elapsed_steps >= game.problem.steps:
            guess = game.cold_start(instance)
        else:
            guess = shifted(self._last.iterate, elapsed_steps)
        ladder = Ladder(self._model, instance, belief, self._pruning_threshold, self._deadline_s)
        rung = ladder.descend(self._last, elapsed_steps, guess)

        self._last, self._time = rung, now
        self._belief.expect(now, game.states(start, rung.iterate)[..., self._humans])
        return self._plan(now, belief, rung, ladder)

    def _branching_time(self, now: float) -> int:
        return self._fixed_branching_time or heuristic_branching_time(
            self._belief.log_belief,
            self._belief.forecast(now),
            variance=self._variance,
            threshold=self._entropy_threshold,
            horizon=self._model.game.horizon,
        )

    def _plan(self, now: float, belief: Array, rung: Rung, ladder: Ladder) -> Plan:
        game = self._game
        return Plan(
            time=now,
            time_step=self._model.time_step,
            status=rung.status,
            reason=rung.reason,
            branching_time=rung.instance.trunk_steps + 1,
            ego=self._model.ego.name,
            branches=game.branches(rung.instance.start, belief, rung.iterate),
            left_out=tuple(h for h, on in zip(game.hypotheses, rung.active, strict=True) if not on),
            probability_left_out=float(belief[~rung.active].sum()),
            expected_cost=game.expected_cost(rung.instance, belief, rung.iterate),
            residual=rung.residual,
            iterations=ladder.iterations,
            solve_seconds=ladder.seconds,
        )
