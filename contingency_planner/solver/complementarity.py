"""A solver for any sparse mixed complementarity problem.

The conditions are rewritten as equations with the smoothed Fischer–Burmeister function, and
Newton's method follows their solution as the smoothing goes to zero. A line search on the squared
error alone can be trapped in a minimum that is no solution. Then a proximal term δ·(v − centre)
makes the problem more nearly monotone, and its centre follows the iterates out of the trap
(Billups and Ferris call this proximal perturbation).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from contingency_planner.arrays import Array
from contingency_planner.solver.problem import TOLERANCE, Result, Termination

MAX_ITERATIONS = 400
NEWTON_STEPS = 12
"""A subproblem that takes more steps than this is made easier instead."""
SHORTEST_STEP = 1e-3
SMOOTHING = (1e-14, 0.1)
PROXIMITY = (1e-9, 1e6)
"""The least δ keeps the Newton matrix regular where constraints are repeated."""


@dataclass(frozen=True)
class Mcp:
    """Find lower ≤ v ≤ upper with G(v) ≥ 0 at a lower bound, ≤ 0 at an upper one, else = 0."""

    function: Callable[[Array], Array]
    jacobian: Callable[[Array], sparse.csc_matrix]
    lower: Array
    upper: Array


def mcp_residual(point: Array, value: Array, lower: Array, upper: Array) -> float:
    """The worst violated bound, or |G| times the distance to its bound, which counts up to 1."""
    distance = np.where(value > 0, point - lower, upper - point)
    errors = [np.abs(value) * np.minimum(distance, 1.0), lower - point, point - upper]
    return float(np.max(errors))


def solve_mcp(mcp: Mcp, guess: Array) -> Result:
    """Solve from `guess`. The result's iterate is the vector v."""
    point = np.clip(guess, mcp.lower, mcp.upper)
    residual = mcp_residual(point, mcp.function(point), mcp.lower, mcp.upper)
    smoothing = float(np.clip(0.01 * residual, *SMOOTHING))
    proximity, iterations = PROXIMITY[0], 0
    while residual > TOLERANCE and iterations < MAX_ITERATIONS and proximity < PROXIMITY[1]:
        reached, steps = _Subproblem(mcp, point, smoothing, proximity).solve()
        iterations += steps
        if reached is None:
            proximity = max(10 * proximity, 0.01)
            smoothing = min(10 * smoothing, SMOOTHING[1])
            continue
        pull = proximity * np.abs(reached - point).max()
        point = reached
        residual = mcp_residual(point, mcp.function(point), mcp.lower, mcp.upper)
        smoothing = max(min(smoothing, max(smoothing / 10, 0.01 * pull)), SMOOTHING[0])
        proximity = max(proximity / 4, PROXIMITY[0])
    termination = Termination.CONVERGED if residual <= TOLERANCE else Termination.STALLED
    return Result(termination, np.clip(point, mcp.lower, mcp.upper), residual, iterations)


@dataclass(frozen=True)
class _Subproblem:
    """The smoothed equations of G(v) + proximity·(v − centre)."""

    mcp: Mcp
    centre: Array
    smoothing: float
    proximity: float

    def solve(self) -> tuple[Array | None, int]:
        """A rough solution, or None if Newton's method struggles, and the steps taken."""
        point = self.centre
        error, by_point, by_value = self._equations(point)
        norms = [float(np.linalg.norm(error))]
        target = max(0.1 * min(norms[0], np.sqrt(self.smoothing)), 1e-3 * TOLERANCE)
        for steps in range(1, NEWTON_STEPS + 1):
            matrix = sparse.diags(by_value) @ self.mcp.jacobian(point)
            matrix += sparse.diags(by_point + self.proximity * by_value)
            try:
                direction = splu(matrix.tocsc()).solve(-error)
            except RuntimeError:  # Singular.
                return None, steps
            length = 1.0
            while True:
                error, by_point, by_value = self._equations(point + length * direction)
                norm = float(np.linalg.norm(error))
                # Comparing with the last few norms lets full steps round the kinks.
                if norm <= max((1 - 1e-4 * length) * max(norms[-3:]), target):
                    break
                length /= 2
                if length < SHORTEST_STEP:
                    return None, steps
            point = point + length * direction
            norms.append(norm)
            if norm <= target:
                return point, steps
        return None, NEWTON_STEPS

    def _equations(self, point: Array) -> tuple[Array, Array, Array]:
        """Their values, and their derivatives by v and by G."""
        lower, upper = self.mcp.lower, self.mcp.upper
        value = self.mcp.function(point) + self.proximity * (point - self.centre)
        inner, by_upper, by_value = self._fischer_burmeister(upper - point, -value)
        error, by_lower, by_inner = self._fischer_burmeister(point - lower, -inner)
        fixed = lower == upper
        return (
            np.where(fixed, point - lower, error),
            np.where(fixed, 1.0, by_lower + by_inner * by_upper),
            np.where(fixed, 0.0, by_inner * by_value),
        )

    def _fischer_burmeister(self, a: Array, b: Array) -> tuple[Array, Array, Array]:
        """φ, ∂φ/∂a and ∂φ/∂b. φ is zero where a, b > 0 and a·b = smoothing, and is b at a = ∞."""
        bounded = np.isfinite(a)
        a = np.where(bounded, a, 0.0)
        with np.errstate(invalid="ignore", over="ignore"):  # The line search rejects a NaN.
            root = np.sqrt(a * a + b * b + 2 * self.smoothing)
            return (
                np.where(bounded, a + b - root, b),
                np.where(bounded, 1 - a / root, 0.0),
                np.where(bounded, 1 - b / root, 1.0),
            )
