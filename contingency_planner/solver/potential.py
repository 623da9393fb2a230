"""Finds out from the expressions whether a game is one minimisation in disguise."""

from collections.abc import Sequence

import casadi as ca
import numpy as np

from contingency_planner.solver.problem import Potential, StageFunctions
from contingency_planner.support.arrays import Array, Indices, Mask


def find_potential(
    branches: Sequence[StageFunctions], owners: Indices, responsibility: Array
) -> Potential | None:
    """The game's potential, or None.

    There is one when each cost depends on its own player alone, and the responsibility of player
    i for each constraint c that it can influence is a product a_c·γ_i of positive numbers.
    `owners` (nu + nx,) gives the player of each control and state entry.
    """
    players = responsibility.shape[1]
    in_cost = np.any([_dependence(branch.costs, owners) for branch in branches], axis=0)
    if in_cost[~np.eye(players, dtype=bool)].any():
        return None
    scales = nearest_potential(branches, owners, responsibility)
    shares = scales.shares(responsibility)[_involved(branches, owners)]
    return scales if np.allclose(shares, 1, rtol=0, atol=1e-9) else None


def nearest_potential(
    branches: Sequence[StageFunctions], owners: Indices, responsibility: Array
) -> Potential:
    """The scales under which the responsibilities are most nearly all 1."""
    # In logarithms the products are linear equations, with one more to fix γ_0 = 1.
    rows, columns = np.nonzero(_involved(branches, owners) & (responsibility > 0))
    players = responsibility.shape[1]
    unknowns = np.eye(players + len(responsibility))
    equations = np.vstack([unknowns[columns] + unknowns[players + rows], unknowns[0]])
    values = np.append(np.log(responsibility[rows, columns]), 0.0)
    logarithms = np.linalg.lstsq(equations, values, rcond=None)[0]
    return Potential(np.exp(-logarithms[:players]), np.exp(logarithms[players:]))


def _involved(branches: Sequence[StageFunctions], owners: Indices) -> Mask:
    return np.any([_dependence(branch.constraints, owners) for branch in branches], axis=0)


def _dependence(function: ca.Function, owners: Indices) -> Mask:
    """(outputs, P): whether each output depends on each player's state or control."""
    state, control, parameters = function.sx_in()
    pattern = ca.jacobian_sparsity(function(state, control, parameters), ca.vertcat(control, state))
    rows, columns = pattern.get_triplet()
    depends = np.zeros((pattern.size1(), owners.max() + 1), dtype=bool)
    depends[np.array(rows, dtype=int), owners[np.array(columns, dtype=int)]] = True
    return depends
