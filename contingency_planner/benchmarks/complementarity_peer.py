"""IPOPT on a game's complementarity conditions, as one would try with no MCP solver at hand."""

import math

import casadi as ca
import numpy as np

from contingency_planner.solver.complementarity import mcp_residual
from contingency_planner.solver.ipopt import OPTIONS
from contingency_planner.solver.problem import Instance, Result, Termination, TreeProblem
from contingency_planner.solver.transcription import Transcription
from contingency_planner.support.arrays import Array

ACCEPTED = 1e-4
"""A hundred times our own tolerance, since the products that it minimises add up."""
TUNING = {"ipopt.max_iter": 150, "ipopt.tol": 1e-8, "ipopt.mu_init": 1e-2}


class ComplementarityPeer:
    """It splits G into the forces of the bounds, and minimises each force times its distance."""

    def __init__(self, problem: TreeProblem) -> None:
        self._flat = Transcription(problem)
        point, *given = self._flat.mcp.sx_in()
        up, down, lower, upper = (ca.SX.sym(name, point.numel()) for name in "udlh")
        program = {
            "x": ca.vertcat(point, up, down),
            "p": ca.vertcat(*given, lower, upper),
            "f": ca.dot(up, point - lower) + ca.dot(down, upper - point),
            "g": self._flat.mcp(point, *given) - up + down,
        }
        self._solver = ca.nlpsol("complementarity", "ipopt", program, OPTIONS | TUNING)

    def solve(self, instance: Instance, guess: Array, deadline: float = math.inf) -> Result:
        flat, given = self._flat, self._flat.mcp_arguments(instance)
        bounds = np.array(flat.mcp_bounds(instance))
        point, exists = flat.pack(instance, guess).clip(*bounds), np.isfinite(bounds)
        value = flat.evaluate_mcp(point, *given)[0]
        found = self._solver(
            x0=np.concatenate([point, *np.maximum([value, -value], 0) * exists]),
            p=np.concatenate([*given, *np.where(exists, bounds, 0)]),
            lbx=np.concatenate([bounds[0], np.zeros(bounds.size)]),
            ubx=np.concatenate([bounds[1], *np.where(exists, np.inf, 0)]),
            lbg=0,
            ubg=0,
        )
        point = found["x"].full().ravel()[: len(point)].clip(*bounds)
        residual = mcp_residual(point, flat.evaluate_mcp(point, *given)[0], *bounds)
        ending = Termination.CONVERGED if residual <= ACCEPTED else Termination.STALLED
        iterations = self._solver.stats()["iter_count"]
        return Result(ending, flat.unpack(instance, point), residual, iterations)
