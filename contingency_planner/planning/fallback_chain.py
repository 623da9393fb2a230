"""Always a plan: the full game, a smaller game, the last plan, or a stop."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from contingency_planner.planning.check import COLLISION_GAP, find_fault, leaves_bounds
from contingency_planner.planning.options import Options
from contingency_planner.planning.plan import Status
from contingency_planner.planning.prepared import PreparedGame
from contingency_planner.planning.shifting import shifted
from contingency_planner.solver.problem import Instance, Termination
from contingency_planner.support.arrays import Array, Mask

WORTH_A_CHANGE = 0.2
"""The share of its cost that another solution must save. Less would let plans flip."""
SHARE_OF_TIME = 0.7
"""Of the time left, what a solve gets while there is still a smaller game to try after it."""


@dataclass(frozen=True, eq=False)
class Candidate:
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
        last: The last cycle's plan, made `elapsed_steps` ago.
    """

    model: PreparedGame
    instance: Instance
    hypotheses: tuple[str, ...]
    belief: Array
    start_gaps: Array
    guess: Array
    second_guess: Array | None
    last: Candidate | None
    elapsed_steps: float


class FallbackChain:
    """One cycle's way down. It counts the `iterations` and `seconds` of all its solves."""

    def __init__(self, posed: CycleGame, options: Options, within_s: float = math.inf) -> None:
        self._posed = posed
        self._model = posed.model
        self._game = posed.model.numeric
        self._belief = belief = posed.belief
        instance, gaps = posed.instance, posed.start_gaps
        self._likely = belief > options.pruning_threshold
        self._likely[belief.argmax()] = True
        self._active = self._likely & (gaps.min(axis=1, initial=np.inf) >= COLLISION_GAP)
        self._inside_margin = not self._active.any()
        if self._inside_margin:
            # With every hypothesis pruned, the ego would drive through people.
            self._active[belief.argmax()] = True
            broken = (gaps < COLLISION_GAP)[:, None]
            instance = replace(instance, floors=np.where(broken, gaps[:, None], instance.floors))
        self._instance = instance
        self._failure = ""
        self._deadline = time.perf_counter() + min(options.deadline_s, within_s)
        self.iterations, self.seconds = 0, 0.0

    def descend(self) -> Candidate:
        last, guess = self._posed.last, self._posed.guess
        for active in self._narrowing():
            if candidate := self._solve(active, guess):
                return candidate
        if last is not None and (candidate := self._reuse(last, self._posed.elapsed_steps)):
            return candidate
        if candidate := self._without_the_lost(guess):
            return candidate
        return self.brake(f"no safe plan: {self._failure}")

    def _without_the_lost(self, guess: Array) -> Candidate | None:
        """Gives up the likeliest hypothesis, if even a stop would break its very next gap."""
        instance = self._instance
        gaps = self._game.evaluate(instance, self._braking(instance, guess))[2]
        active = self._active & (gaps[:, 0] >= instance.floors[:, 0]).all(axis=1)
        if not active.any() or active[np.argmax(self._belief * self._active)]:
            return None
        return self._solve(active, guess)

    def _narrowing(self) -> list[Mask]:
        """The active hypotheses, then without the least likely, and so on down to one."""
        order = [k for k in np.argsort(-self._belief, kind="stable") if self._active[k]]
        masks = [self._active]
        for k in order[:0:-1]:
            masks.append(masks[-1].copy())
            masks[-1][k] = False
        return masks

    def _solve(self, active: Mask, guess: Array) -> Candidate | None:
        instance = self._restricted(self._instance, active)
        if candidate := self._attempt(instance, active, guess):
            return self._second_opinion(candidate)
        if self._failure == Termination.TIMED_OUT.value:
            return None
        # A local solver can fail from one start only. Braking is the start most often feasible.
        instance = self._model.with_room_for_humans(instance)
        return self._attempt(instance, active, self._braking(instance, guess))

    def _second_opinion(self, candidate: Candidate) -> Candidate:
        guess = self._posed.second_guess
        if guess is None or not (
            other := self._attempt(candidate.instance, candidate.active, guess)
        ):
            return candidate
        old, new = (
            self._game.expected_cost(r.instance, self._belief, r.iterate)
            for r in (candidate, other)
        )
        return other if new < old - WORTH_A_CHANGE * abs(old) else candidate

    def _braking(self, instance: Instance, guess: Array) -> Array:
        return self._model.braking(instance, guess, self._model.brake)

    def _attempt(self, instance: Instance, active: Mask, guess: Array) -> Candidate | None:
        began = time.perf_counter()
        share = SHARE_OF_TIME if active.sum() > 1 else 1.0
        result = self._model.backend.solve(
            instance, guess, began + share * (self._deadline - began)
        )
        self.seconds += time.perf_counter() - began
        self.iterations += result.iterations
        if result.termination is not Termination.CONVERGED:
            self._failure = result.termination.value
            return None
        if fault := find_fault(self._game, instance, result.iterate):
            self._failure = f"the solution failed its check, as {fault}"
            return None
        status, reason = Status.DEGRADED, self._given_up(active)
        if reason:
            reason = f"{reason}: {self._failure or 'too close already'}"
        elif self._inside_margin:
            reason = "inside a safety margin already, and getting no closer"
        else:
            status, reason = Status.OK, "solved"
        steps = self._game.problem.steps
        return Candidate(status, reason, instance, result.iterate, active, steps, result.residual)

    def _reuse(self, last: Candidate, elapsed_steps: float) -> Candidate | None:
        """The last controls from the present state, if half of them are left and still safe."""
        game, remaining = self._game, last.solved_steps - elapsed_steps
        if remaining < game.problem.steps / 2:
            return None
        trunk_steps = max(
            last.instance.trunk_steps - math.floor(elapsed_steps + 1e-9),
            min(self._instance.trunk_steps, 1),
        )
        controls = shifted(last.iterate[..., game.columns.controls], elapsed_steps)
        trunk = controls[:, :trunk_steps, : game.problem.trunk_size]
        trunk[:] = trunk[np.argmax(self._belief * self._active)]
        humans = game.problem.owners > 0  # Their bounds are not the ego's to keep.
        instance = replace(
            self._instance,
            trunk_steps=trunk_steps,
            lower=np.where(humans, -np.inf, self._instance.lower),
            upper=np.where(humans, np.inf, self._instance.upper),
        )
        iterate, solved = game.rollout(instance, controls), math.ceil(remaining - 1e-9)
        if leaves_bounds(instance, iterate[:, solved:, game.columns.primal]):
            # The last control is held to the end, and would take a car that brakes into reverse.
            iterate = self._model.braking_after(solved, instance, iterate, self._model.brake)
        for active in self._narrowing():
            restricted = self._restricted(instance, active)
            if not find_fault(game, restricted, iterate, solved):
                done = ", ".join(filter(None, ["reused the last plan", self._given_up(active)]))
                reason = f"{done}: {self._failure}"
                return Candidate(Status.DEGRADED, reason, restricted, iterate, active, remaining)
        return None

    def brake(self, reason: str) -> Candidate:
        instance = replace(self._instance, trunk_steps=self._game.problem.steps)
        iterate = self._model.braking(instance, self._posed.guess, self._model.brake)
        return Candidate(Status.BRAKING, reason, instance, iterate, np.zeros_like(self._active), 0)

    def _restricted(self, instance: Instance, active: Mask) -> Instance:
        if active.all():
            return instance
        return replace(instance, floors=self._game.floors_for(instance.floors, active))

    def _given_up(self, active: Mask) -> str:
        lost = np.flatnonzero(self._likely & ~active)
        if not lost.size:
            return ""
        names = ", ".join(self._posed.hypotheses[k] for k in lost)
        return f"gave up {names} (probability {self._belief[lost].sum():.2f})"
