"""A solver for any sparse mixed complementarity problem.

It is a primal-dual interior-point method. Each finite bound has a multiplier z, G(v) balances
those, and z times the distance s to its bound is μ, which goes to zero. Three things globalise it:

- a line search on the norm of these equations;
- a proximal term δ·(v − last v) that grows whenever steps get short. It makes the problem more
  nearly monotone, which leads out of minima of the norm that are no solutions;
- restarts from the guess, deeper inside the bounds.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from contingency_planner.solver.problem import TOLERANCE, Result, Termination
from contingency_planner.support.arrays import Array

ATTEMPTS = ((1.0, 1.0), (10.0, 30.0), (0.01, 0.0))
"""The first μ and δ of each."""
ITERATIONS_PER_ATTEMPT = 150
LEAST_BARRIER = TOLERANCE / 1000
SHORT_STEP, LONG_STEP = 0.1, 0.5


@dataclass(frozen=True)
class Mcp:
    """Find lower ≤ v ≤ upper with G(v) ≥ 0 at a lower bound, ≤ 0 at an upper one, else = 0.

    `damped` is 1 for the entries that get the proximal term. On multipliers it would loosen their
    constraints, and let the iterates cut through an obstacle to its wrong side.
    """

    function: Callable[[Array], Array]
    jacobian: Callable[[Array], sparse.csc_matrix]
    lower: Array
    upper: Array
    damped: Array | float = 1.0


def mcp_residual(point: Array, value: Array, lower: Array, upper: Array) -> float:
    """The worst violated bound, or |G| times the distance to its bound, which counts up to 1."""
    distance = np.where(value > 0, point - lower, upper - point)
    errors = [np.abs(value) * np.minimum(distance, 1.0), lower - point, point - upper]
    return float(np.max(errors))


def solve_mcp(mcp: Mcp, guess: Array, deadline: float = math.inf) -> Result:
    """Solve from `guess`. The result's iterate is the vector v."""
    point = np.clip(guess, mcp.lower, mcp.upper)
    residual = mcp_residual(point, mcp.function(point), mcp.lower, mcp.upper)
    best, iterations = Result(Termination.STALLED, point, residual, 0), 0
    for attempt, (barrier, proximity) in enumerate(ATTEMPTS):
        if best.residual <= TOLERANCE or time.perf_counter() > deadline:
            break
        # A good guess is first tried with little disturbance.
        scale = min(residual**2, 1.0) if attempt == 0 else 1.0
        with np.errstate(all="ignore"):  # The line search rejects what is not finite.
            result = _InteriorPoint(mcp, point, scale * barrier, scale * proximity).run(deadline)
        iterations += result.iterations
        if result.residual < best.residual:
            best = result
    failure = Termination.TIMED_OUT if time.perf_counter() > deadline else Termination.STALLED
    termination = Termination.CONVERGED if best.residual <= TOLERANCE else failure
    return Result(termination, best.iterate, best.residual, iterations)


class _InteriorPoint:
    def __init__(self, mcp: Mcp, guess: Array, barrier: float, proximity: float) -> None:
        self.mcp, self.barrier, self.proximity = mcp, max(barrier, LEAST_BARRIER), proximity
        lower, upper = mcp.lower, mcp.upper
        self.free = free = np.flatnonzero(lower < upper)
        below, above = free[np.isfinite(lower[free])], free[np.isfinite(upper[free])]
        # For each finite bound: its entry of v, its direction, and its value.
        self.entries = np.concatenate([below, above])
        self.signs = np.repeat([1.0, -1.0], [len(below), len(above)])
        self.bounds = np.concatenate([lower[below], upper[above]])

        push = np.minimum(0.1 * np.sqrt(self.barrier), (upper - lower) / 4)
        self.point = np.clip(guess, lower + push, upper - push)
        self.value = mcp.function(self.point)
        centred = self.barrier / self._distances(self.point)
        self.multipliers = np.maximum(self.signs * self.value[self.entries], centred)

    def run(self, deadline: float) -> Result:
        for iteration in range(ITERATIONS_PER_ATTEMPT + 1):
            residual = mcp_residual(self.point, self.value, self.mcp.lower, self.mcp.upper)
            spent = iteration == ITERATIONS_PER_ATTEMPT or time.perf_counter() > deadline
            if spent or not residual > TOLERANCE:
                break
            while self.barrier > LEAST_BARRIER and np.abs(self._errors()).max() < 10 * self.barrier:
                self.barrier = max(min(self.barrier / 5, self.barrier**1.5), LEAST_BARRIER)
            error = np.linalg.norm(self._errors())
            try:
                length = self._move(*self._direction())
            except RuntimeError:  # SuperLU found the matrix singular.
                length = 0.0
            if length < SHORT_STEP:
                self.proximity = float(np.clip(4 * self.proximity, 0.01, 1e3))
            elif length > LONG_STEP and np.linalg.norm(self._errors()) < error:
                # While the errors rise, the iterates are still climbing out of a trap.
                self.proximity /= 4
        return Result(Termination.STALLED, self.point, residual, iteration)

    def _direction(self) -> tuple[Array, Array]:
        """Newton's step in v and in z, with z eliminated from the matrix."""
        free, distances = self.free, self._distances(self.point)
        diagonal = self._gather(self.multipliers / distances) + self.proximity * self.mcp.damped
        # The small constant keeps it regular where constraints are repeated.
        matrix = self.mcp.jacobian(self.point) + sparse.diags(diagonal + 1e-10)
        wanted = self._gather(self.signs * self.barrier / distances) - self.value
        step = np.zeros_like(self.point)
        step[free] = splu(matrix[free][:, free].tocsc()).solve(wanted[free])
        moved = distances + self.signs * step[self.entries]
        return step, (self.barrier - self.multipliers * moved) / distances

    def _move(self, step: Array, multiplier_step: Array) -> float:
        """Go along the step, inside the bounds, as far as the errors shrink. Returns how far."""
        closing = np.concatenate(
            [
                -self.signs * step[self.entries] / self._distances(self.point),
                -multiplier_step / self.multipliers,
            ]
        )
        length = min(1.0, max(0.99, 1 - self.barrier) / closing.max(initial=1e-9))
        before = self.point, self.multipliers, self.value
        norm = np.linalg.norm(self._errors())
        while length > 1e-6:
            self.point = before[0] + length * step
            self.multipliers = before[1] + length * multiplier_step
            self.value = self.mcp.function(self.point)
            pull = self.proximity * self.mcp.damped * length * step
            if np.linalg.norm(self._errors(pull)) <= (1 - 1e-4 * length) * norm:
                return length
            length /= 2
        self.point, self.multipliers, self.value = before
        return 0.0

    def _errors(self, pull: Array | float = 0.0) -> Array:
        balance = self.value + pull - self._gather(self.signs * self.multipliers)
        products = self._distances(self.point) * self.multipliers
        return np.concatenate([balance[self.free], products - self.barrier])

    def _distances(self, point: Array) -> Array:
        return self.signs * (point[self.entries] - self.bounds)

    def _gather(self, by_bound: Array) -> Array:
        """Sums over the bounds of each entry of v."""
        return np.bincount(self.entries, by_bound, len(self.point)).astype(float)
