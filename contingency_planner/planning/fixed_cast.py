"""The scene of the paper: the same players and hypotheses in every cycle."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from contingency_planner.errors import InputError
from contingency_planner.planning.belief import BeliefFilter
from contingency_planner.planning.options import Options
from contingency_planner.planning.plan import Observation, Plan
from contingency_planner.planning.scene import Outlook, Rung, Situation
from contingency_planner.planning.shifting import shifted

if TYPE_CHECKING:
    from contingency_planner.planning.model import Model

FRESH_LOOK = 5
"""Every so many cycles, the game is solved from a cold start too."""


class FixedCast:
    def __init__(self, model: "Model", options: Options) -> None:
        prior = model.numeric.belief_vector(options.belief)
        self._belief = BeliefFilter(prior, model.time_step, options.variance)
        self.retune(model, options)
        self._humans = slice(model.ego.state_size, None)
        self._last: Rung | None = None
        self._last_time, self._cycles = -math.inf, 0

    def retune(self, model: "Model", options: Options) -> None:
        if options.constant_velocity:
            raise InputError("the method 'mpc' needs open traffic")
        self._model, self._game, self._belief.variance = model, model.numeric, options.variance

    def observe(self, observation: Observation) -> list[Outlook]:
        self._start = measured = self._game.joint_state(observation.states)
        if observation.measurements:
            measured = self._game.joint_state({**observation.states, **observation.measurements})
        self._now, self._absent = observation.time, set(observation.absent)
        if not self._absent:
            time = self._now if observation.measured_at is None else observation.measured_at
            self._belief.update(time, measured[self._humans])
        return [Outlook(self._belief.log_belief, self._belief.forecast(self._now))]

    def pose(self, branching_time: int) -> Situation:
        model, game, belief = self._model, self._game, self._belief.probabilities
        instance = model.instance(self._start, belief, branching_time)
        self._cycles += 1
        if self._absent:
            gone = [name in self._absent for name in game.game.player_names]
            involved = game.problem.responsibility[:, gone].any(axis=1) & game.shared_rows
            instance = replace(instance, floors=np.where(involved, -np.inf, instance.floors))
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
            second_guess=game.cold_start(instance) if self._cycles % FRESH_LOOK == 0 else None,
            last=self._last,
            elapsed_steps=elapsed_steps,
            brake=model.brake,
        )

    def conclude(self, rung: Rung, plan: Plan) -> Plan:
        self._last, self._last_time = rung, self._now
        states = self._game.states(self._start, rung.iterate)
        self._belief.expect(self._now, states[..., self._humans])
        if not self._absent:
            return plan
        branches = (
            replace(b, players={n: p for n, p in b.players.items() if n not in self._absent})
            for b in plan.branches
        )
        return replace(plan, branches=tuple(branches))
