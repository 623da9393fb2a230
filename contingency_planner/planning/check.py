"""Checks a plan against the game's own functions. No backend's word is taken for anything."""

import numpy as np

from contingency_planner.game.numeric import NumericGame
from contingency_planner.solver.problem import Instance
from contingency_planner.support.arrays import Array

COLLISION_GAP = -0.01
"""A shared constraint below this is broken already."""
SLACK = 1e-5
"""Ten times the solvers' tolerance."""


def leaves_bounds(instance: Instance, primal: Array) -> bool:
    return bool((np.maximum(instance.lower - primal, primal - instance.upper) > SLACK).any())


def find_fault(
    game: NumericGame, instance: Instance, iterate: Array, steps: int | None = None
) -> str | None:
    """What is wrong with the first `steps` of a plan, in words, or None."""
    primal = iterate[:, :steps, game.columns.primal]
    if not np.isfinite(iterate[..., game.columns.primal]).all():
        return "it holds a number that is not finite"
    trunk = primal[:, : instance.trunk_steps, : game.problem.trunk_size]
    if (trunk != trunk[0]).any():
        return "its branches disagree on the trunk"
    if leaves_bounds(instance, primal):
        return "it leaves its bounds"
    defects, _, constraints = game.evaluate(instance, iterate)
    if not np.abs(defects[:, :steps]).max() <= SLACK:
        return "it does not follow the dynamics"
    kept = (constraints >= instance.floors - SLACK) | (instance.floors == -np.inf)
    if not kept[:, :steps].all():
        branch, _, row = np.argwhere(~kept)[0]
        return f"it breaks {game.row_names[row]} under {game.hypotheses[branch]}"
    return None
