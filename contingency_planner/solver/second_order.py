"""Tells a local equilibrium from a saddle (Nocedal and Wright, Theorem 12.6)."""

from functools import lru_cache

import numpy as np
from scipy.linalg import null_space

from contingency_planner.solver.general import GeneralBackend
from contingency_planner.solver.problem import Instance, TreeProblem
from contingency_planner.support.arrays import Array

_reference = lru_cache(maxsize=1)(GeneralBackend)


def least_curvatures(problem: TreeProblem, instance: Instance, iterate: Array) -> list[float]:
    """For each player, the least curvature of its Lagrangian along the moves open to it.

    Those moves change its own variables, follow the dynamics, and keep every constraint that has a
    positive multiplier. A positive curvature proves a strict local best response; it is infinite
    if no move is left. Constraints that are active without a multiplier are ignored, which can
    only make the test stricter.
    """
    general = _reference(problem)
    flat, mcp = general.transcription, general.mcp(instance)
    point = flat.pack(instance, iterate)
    value, jacobian = mcp.function(point), mcp.jacobian(point).tocsr()
    size, defects = flat.primal.numel(), flat.defects.numel()
    repeats = len(problem.branches) * problem.steps

    # Of a distance and its multiplier, one is nearly zero. The larger says which.
    distance = np.minimum(point - mcp.lower, mcp.upper - point)
    pinned = distance <= np.abs(value)
    curvatures = []
    for player, shares in enumerate(problem.responsibility.T):
        own = np.flatnonzero((flat.primal_owners == player) & ~pinned[:size])
        binding = ~pinned[size + defects :] & np.tile(shares > 0, repeats)
        kept = size + np.concatenate([np.arange(defects), defects + np.flatnonzero(binding)])
        moves = null_space(jacobian[kept][:, own].toarray(), rcond=1e-9)
        reduced = moves.T @ (jacobian[own][:, own] @ moves)
        curvatures.append(float(np.linalg.eigvalsh(reduced).min(initial=np.inf)))
    return curvatures
