"""Levenberg and Marquardt's method, for episodes that share some unknowns and each have others.

It minimises the sum of the squared errors and of the squared shared unknowns, which thus have a
standard normal prior. Each episode's own unknowns are eliminated by a Schur complement, so the work
is linear in the episodes. SciPy's methods are cubic in them, or iterate.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from contingency_planner.support.arrays import Array

MOST_EVALUATIONS = 100
LEAST_GAIN = 0.02
"""Of the sum of squares. A step that promises less is under a seventh of a standard error."""
FIRST_DAMPING = 10.0
"""In units of the prior's curvature, which is 1."""
RIDGE = 1e-9
"""Holds an episode's unknown that has no effect."""


class Point(NamedTuple):
    """The `shared` unknowns (d,), and each episode's `own` (E, f)."""

    shared: Array
    own: Array


class Block(NamedTuple):
    """An episode's `errors` (m,) and their `jacobian` (m, d + f). `memo` is the caller's."""

    errors: Array
    jacobian: Array
    memo: Any


class Minimum(NamedTuple):
    """It has no `blocks` if the first point had none."""

    converged: bool
    reason: str
    point: Point
    blocks: Sequence[Block]
    evaluations: int


def minimise(evaluate: Callable[[Point, Sequence[Block]], list[Block]], point: Point) -> Minimum:
    """`evaluate` also gets the blocks of the best point so far. It gives none where it fails."""
    if not (blocks := evaluate(point, [])):
        return Minimum(False, "the first point fails", point, blocks, 1)
    damping, system = FIRST_DAMPING, _System(blocks, point)
    for count in range(1, MOST_EVALUATIONS):
        step, promised = system.step(damping)
        if promised < LEAST_GAIN:
            return Minimum(True, "converged", point, blocks, count)
        trial = Point(point.shared + step.shared, point.own + step.own)
        tried = evaluate(trial, blocks)
        gained = system.cost - _cost(tried, trial) if tried else -np.inf
        if gained > 0:
            damping *= max(1 - (2 * gained / promised - 1) ** 3, 0.2)  # Nielsen's rule.
            point, blocks, system = trial, tried, _System(tried, trial)
        else:
            damping = 8 * max(damping, 1.0)
    reason = f"it has not settled after {MOST_EVALUATIONS} evaluations"
    return Minimum(False, reason, point, blocks, MOST_EVALUATIONS)


def covariance(found: Minimum) -> Array:
    """(d, d) of the shared unknowns, by Laplace's approximation."""
    return np.linalg.inv(_System(found.blocks, found.point).reduced(0.0)[0])


def _cost(blocks: Sequence[Block], point: Point) -> float:
    return float(sum(own.errors @ own.errors for own in blocks) + point.shared @ point.shared)


class _System:
    """The normal equations at a point."""

    def __init__(self, blocks: Sequence[Block], point: Point) -> None:
        size = len(point.shared)
        matrices = np.array([own.jacobian.T @ own.jacobian for own in blocks])
        gradients = np.array([own.errors @ own.jacobian for own in blocks])
        self.cost = _cost(blocks, point)
        self._shared = matrices[:, :size, :size].sum(axis=0) + np.eye(size)
        self._own, self._mixed = matrices[:, size:, size:], matrices[:, size:, :size]
        self._coupled = np.concatenate([self._mixed, gradients[:, size:, None]], axis=2)
        self._gradient = Point(gradients[:, :size].sum(axis=0) + point.shared, gradients[:, size:])

    def reduced(self, damping: float) -> tuple[Array, Array, Array]:
        """The shared unknowns' matrix and gradient, and how the others follow them and 1."""
        own = self._own + (damping + RIDGE) * np.eye(self._own.shape[-1])
        follow = np.linalg.solve(own, self._coupled)
        taken = (self._mixed.swapaxes(1, 2) @ follow).sum(axis=0)
        matrix = self._shared + damping * np.eye(len(self._shared)) - taken[:, :-1]
        return matrix, self._gradient.shared - taken[:, -1], follow

    def step(self, damping: float) -> tuple[Point, float]:
        """With what it would take off the cost if the errors were linear."""
        matrix, gradient, follow = self.reduced(damping)
        shared = -np.linalg.solve(matrix, gradient)
        step = Point(shared, -follow[..., :-1] @ shared - follow[..., -1])
        pairs = zip(step, self._gradient, strict=True)
        return step, float(sum(np.vdot(own, damping * own - slope) for own, slope in pairs))
