"""The scene of the paper: the same players and hypotheses in every cycle."""

import math
from typing import TYPE_CHECKING

from contingency_planner.errors import InputError
from contingency_planner.planning.belief import BeliefFilter
from contingency_planner.planning.plan import Observation, Plan
from contingency_planner.planning.scene import Assumptions, Outlook, Rung, Situation
from contingency_planner.planning.shifting import shifted

if TYPE_CHECKING:
    from contingency_planner.planning.model import Model


class FixedCast:
    def __init__(self, model: "Model", assumptions: Assumptions) -> None:
        if assumptions.constant_velocity:
            raise InputError("the method 'mpc' needs open traffic")
        self._model, self._game = model, model.numeric
        prior = self._game.belief_vector(assumptions.belief)
        self._belief = BeliefFilter(prior, model.time_step, assumptions.variance)
        self._humans = slice(model.ego.state_size, None)
        self._last: Rung | None = None
        self._last_time = -math.inf

    def observe(self, observation: Observation) -> list[Outlook]:
        self._start = measured = self._game.joint_state(observation.states)
        if observation.measurements:
            measured = self._game.joint_state({**observation.states, **observation.measurements})
        self._now = observation.time
        self._belief.update(self._now, measured[self._humans])
        return [Outlook(self._belief.log_belief, self._belief.forecast(self._now))]

    def pose(self, branching_time: int) -> Situation:
        model, game, belief = self._model, self._game, self._belief.probabilities
        instance = model.instance(self._start, belief, branching_time)
        elapsed_steps = min((self._now - self._last_time) / model.time_step, model.horizon)
        if self._last is None or elapsed_steps >= game.problem.steps:
            guess = game.cold_start(instance)
        else:
            guess = shifted(self._last.iterate, elapsed_steps)
        return Situation(
            model=model,
            instance=instance,
            hypotheses=game.hypotheses,
            belief=belief,
            start_gaps=game.start_gaps(instance),
            guess=guess,
            last=self._last,
            elapsed_steps=elapsed_steps,
            brake=model.brake,
        )

    def conclude(self, rung: Rung, plan: Plan) -> Plan:
        self._last, self._last_time = rung, self._now
        states = self._game.states(self._start, rung.iterate)
        self._belief.expect(self._now, states[..., self._humans])
        return plan
