"""The games of the paper: the same players and hypotheses in every cycle."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.planning.cast_belief import CastBelief
from contingency_planner.planning.cycle import CycleGame, Rung
from contingency_planner.planning.ladder import Ladder
from contingency_planner.planning.options import Options
from contingency_planner.planning.outlook import Outlook
from contingency_planner.planning.plan import Observation, Plan
from contingency_planner.planning.prepared import PreparedGame
from contingency_planner.planning.shifting import shifted

FRESH_LOOK = 5
"""Every so many cycles, the game is solved from a cold start too."""


class FixedCast:
    def __init__(self, model: PreparedGame, options: Options) -> None:
        prior = model.numeric.belief_vector(options.belief)
        self._belief = CastBelief(prior, model.time_step, options.variance)
        self._humans = slice(model.ego.state_size, None)
        self._played, self._coasting = _Series(), _Series()
        self.retune(model, options)

    def retune(self, model: PreparedGame, options: Options) -> None:
        self._model, self._options = model, options
        self._belief.variance, self._belief.switch_rate = options.variance, options.switch_rate
        self._coasting_model = model.coasting if options.constant_velocity else None

    def observe(self, observation: Observation) -> list[Outlook]:
        game = self._model.numeric
        self._start = measured = game.joint_state(observation.states)
        if observation.measurements:
            measured = game.joint_state({**observation.states, **observation.measurements})
        self._now, self._absent = observation.time, set(observation.absent)
        if not self._absent:
            time = self._now if observation.measured_at is None else observation.measured_at
            self._belief.update(time, measured[self._humans])
        return [
            self._options.outlook(
                self._belief.log_belief,
                self._belief.forecast(self._now),
                self._belief.one_step,
                self._now,
                self._model.horizon,
            )
        ]

    def pose(self, branching_time: int) -> CycleGame:
        given = self._now, self._start, self._belief.probabilities, self._absent
        if self._coasting_model is None:
            return self._played.pose(self._model, branching_time, *given)
        # The ego plans with no game. The belief still needs one, to say on which side to pass.
        self._remember(Ladder(self._played.pose(self._model, 1, *given), self._options).descend())
        return self._coasting.pose(self._coasting_model, 1, *given)

    def conclude(self, rung: Rung, plan: Plan) -> Plan:
        if self._coasting_model is None:
            self._remember(rung)
        else:
            self._coasting.remember(self._now, rung)
        if not self._absent:
            return plan
        branches = (
            replace(b, players={n: p for n, p in b.players.items() if n not in self._absent})
            for b in plan.branches
        )
        return replace(plan, branches=tuple(branches))

    def _remember(self, rung: Rung) -> None:
        self._played.remember(self._now, rung)
        states = self._model.numeric.states(self._start, rung.iterate)
        self._belief.expect(self._now, states[..., self._humans])


class _Series:
    """One game, solved again and again from its last solution."""

    def __init__(self) -> None:
        self._last: Rung | None = None
        self._time, self._count = -math.inf, 0

    def remember(self, now: float, rung: Rung) -> None:
        self._last, self._time, self._count = rung, now, self._count + 1

    def pose(
        self,
        model: PreparedGame,
        branching_time: int,
        now: float,
        start: Array,
        belief: Array,
        absent: Collection[str],
    ) -> CycleGame:
        game, instance = model.numeric, model.instance(start, belief, branching_time)
        if absent:
            gone = [name in absent for name in game.game.player_names]
            involved = game.problem.responsibility[:, gone].any(axis=1) & game.shared_rows
            instance = replace(instance, floors=np.where(involved, -np.inf, instance.floors))
        elapsed_steps = min((now - self._time) / model.time_step, model.horizon)
        if self._last is None or elapsed_steps >= game.problem.steps:
            guess = game.cold_start(instance)
        else:
            guess = shifted(self._last.iterate, elapsed_steps)
        return CycleGame(
            model=model,
            instance=instance,
            hypotheses=game.hypotheses,
            belief=belief,
            start_gaps=game.start_gaps(instance),
            guess=guess,
            second_guess=None if (self._count + 1) % FRESH_LOOK else game.cold_start(instance),
            last=self._last,
            elapsed_steps=elapsed_steps,
            brake=model.brake,
        )
