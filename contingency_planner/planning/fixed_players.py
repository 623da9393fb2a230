"""The games of the paper: the same players and hypotheses in every cycle."""

import math
import time
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from contingency_planner.planning.fallback_chain import Candidate, CycleGame, FallbackChain
from contingency_planner.planning.options import Options
from contingency_planner.planning.outlook import Estimator, Outlook
from contingency_planner.planning.particle_belief import ParticleBelief
from contingency_planner.planning.plan import Observation, Plan, Status
from contingency_planner.planning.players_belief import PlayersBelief
from contingency_planner.planning.prepared import PreparedGame
from contingency_planner.planning.shifting import shifted
from contingency_planner.support.arrays import Array

FRESH_LOOK = 5
"""Every so many cycles, the game is solved from a cold start too."""
LEAST_SOLVING_SHARE, LATE_SOLVING_SHARE = 0.08, 0.3
"""Of a cycle's deadline. With less than the first left it is late anyway, and takes the second."""
CONCLUDING_SHARE = 0.25
"""Checking and reporting a plan takes about this share of the time that building its game did."""
LEAST_FORCE = 1e-2
"""A smaller sum of multipliers is the solver's barrier, and no constraint that binds."""


class FixedPlayers:
    def __init__(self, model: PreparedGame, options: Options) -> None:
        prior = model.numeric.belief_vector(options.belief)
        given = prior, model.time_step, options.variance
        self._particles = ParticleBelief(model.numeric, *given) if model.game.uncertain else None
        self._belief = self._particles or PlayersBelief(*given)
        self._humans = slice(model.ego.state_size, None)
        self._played, self._coasting = _Series(), _Series()
        self.retune(model, options)

    def retune(self, model: PreparedGame, options: Options) -> None:
        self._model, self._options = model, options
        self._belief.variance, self._belief.switch_rate = options.variance, options.switch_rate
        self._coasting_model = model.coasting if options.constant_velocity else None

    def step(
        self, observation: Observation, estimate: Estimator, within_s: float, stop: str = ""
    ) -> Plan:
        began = time.perf_counter()
        posed = self._pose(estimate(self._observe(observation)))
        left_s = within_s - (1 + CONCLUDING_SHARE) * (time.perf_counter() - began)
        if left_s < LEAST_SOLVING_SHARE * within_s:
            left_s = LATE_SOLVING_SHARE * within_s
        chain = FallbackChain(posed, self._options, left_s)
        candidate = chain.brake(stop) if stop else chain.descend()
        return self._conclude(candidate, _plan(self._now, posed, candidate, chain))

    def _observe(self, observation: Observation) -> Outlook:
        game = self._model.numeric
        self._start = measured = game.joint_state(observation.states)
        if observation.measurements:
            measured = game.joint_state({**observation.states, **observation.measurements})
        self._now, self._absent = observation.time, set(observation.absent)
        if not self._absent:
            measured_at = self._now if observation.measured_at is None else observation.measured_at
            self._belief.update(measured_at, measured[self._humans])
        return self._options.outlook(
            self._belief.log_belief,
            self._belief.forecast(self._now),
            self._belief.one_step,
            self._now,
            self._model.horizon,
        )

    def _pose(self, branching_time: int) -> CycleGame:
        values = self._particles.values if self._particles else None
        given = self._now, self._start, self._belief.probabilities, self._absent, values
        if self._coasting_model is None:
            return self._played.pose(self._model, branching_time, *given)
        # The ego plans with no game. The belief still needs one, to say on which side to pass.
        self._remember(
            FallbackChain(self._played.pose(self._model, 1, *given), self._options).descend()
        )
        return self._coasting.pose(self._coasting_model, 1, *given)

    def _conclude(self, candidate: Candidate, plan: Plan) -> Plan:
        if self._coasting_model is None:
            self._remember(candidate)
        else:
            self._coasting.remember(self._now, candidate)
        if self._particles:
            plan = replace(plan, particles=self._particles.particles)
        if not self._absent:
            return plan
        branches = (
            replace(b, players={n: p for n, p in b.players.items() if n not in self._absent})
            for b in plan.branches
        )
        return replace(plan, branches=tuple(branches))

    def _remember(self, candidate: Candidate) -> None:
        self._played.remember(self._now, candidate)
        if self._particles:
            self._particles.expect_plan(self._now, candidate)
        else:
            states = self._model.numeric.states(self._start, candidate.iterate)
            self._belief.expect(self._now, states[..., self._humans])


class _Series:
    """One game, solved again and again from its last solution."""

    def __init__(self) -> None:
        self._last: Candidate | None = None
        self._time, self._count = -math.inf, 0

    def remember(self, now: float, candidate: Candidate) -> None:
        self._last, self._time, self._count = candidate, now, self._count + 1

    def pose(
        self,
        model: PreparedGame,
        branching_time: int,
        now: float,
        start: Array,
        belief: Array,
        absent: Collection[str],
        values: Array | None,
    ) -> CycleGame:
        """`values` (K, d) are those of the parameters that have a prior, if there are any."""
        game, instance = model.numeric, model.instance(start, belief, branching_time)
        if values is not None:
            instance = replace(instance, parameters=game.parameters_at(values))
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
        )


def _plan(now: float, posed: CycleGame, candidate: Candidate, chain: FallbackChain) -> Plan:
    model, belief, names = posed.model, posed.belief, posed.hypotheses
    return Plan(
        time=now,
        time_step=model.time_step,
        status=candidate.status,
        reason=candidate.reason,
        branching_time=candidate.instance.trunk_steps + 1,
        ego=model.ego.name,
        branches=model.numeric.branches(candidate.instance, belief, candidate.iterate),
        left_out=tuple(h for h, on in zip(names, candidate.active, strict=True) if not on),
        probability_left_out=float(belief[~candidate.active].sum()),
        expected_cost=model.numeric.expected_cost(candidate.instance, belief, candidate.iterate),
        residual=candidate.residual,
        iterations=chain.iterations,
        solve_seconds=chain.seconds,
        explanation=_explanation(posed, candidate),
    )


def _explanation(posed: CycleGame, candidate: Candidate) -> str:
    """By the largest force that a constraint puts on the ego."""
    if candidate.status is Status.BRAKING or candidate.residual is None:
        return candidate.reason
    game = posed.model.numeric
    forces = (
        candidate.iterate[..., game.columns.multipliers].sum(axis=1)
        * game.problem.responsibility[:, 0]
    )
    if forces.max(initial=0) < LEAST_FORCE:
        return "nothing holds it back"
    branch, row = divmod(int(forces.argmax()), forces.shape[1])
    hypothesis = f"{posed.hypotheses[branch]} ({100 * posed.belief[branch]:.0f} %)"
    return f"held by {game.row_names[row]}, under the hypothesis {hypothesis}"
