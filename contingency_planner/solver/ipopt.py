"""IPOPT on the game's potential."""

import math
import time

import casadi as ca
import numpy as np

from contingency_planner.solver.complementarity import mcp_residual
from contingency_planner.solver.problem import (
    TOLERANCE,
    Instance,
    Result,
    Termination,
    TreeProblem,
)
from contingency_planner.solver.transcription import Transcription
from contingency_planner.support.arrays import Array

OPTIONS = {
    "print_time": False,
    "show_eval_warnings": False,
    "calc_lam_p": False,
    "ipopt.print_level": 0,
    "ipopt.sb": "yes",
    "ipopt.max_iter": 300,
    "ipopt.mu_strategy": "adaptive",
    "ipopt.honor_original_bounds": "yes",
    "ipopt.tol": TOLERANCE,
    "ipopt.dual_inf_tol": TOLERANCE,
    "ipopt.constr_viol_tol": TOLERANCE,
    "ipopt.compl_inf_tol": TOLERANCE,
}
STOPPED = ("NonIpopt_Exception_Thrown", "User_Requested_Stop")
"""By the deadline, or else by a Ctrl-C, which CasADi catches and reports as one of these."""
TERMINATIONS = {
    "Solve_Succeeded": Termination.CONVERGED,
    "Infeasible_Problem_Detected": Termination.INFEASIBLE,
    **dict.fromkeys(STOPPED, Termination.TIMED_OUT),
}


class _Watch(ca.Callback):
    """Stops IPOPT at a deadline. Its own time limit cannot change between solves."""

    def __init__(self) -> None:
        super().__init__()
        self.deadline = math.inf
        self.construct("watch", {})

    def get_n_in(self) -> int:
        return ca.nlpsol_n_out()

    def get_sparsity_in(self, _: int) -> ca.Sparsity:
        return ca.Sparsity(0, 0)

    def eval(self, _: object) -> list[int]:
        return [int(time.perf_counter() > self.deadline)]


class IpoptBackend:
    def __init__(self, problem: TreeProblem) -> None:
        assert problem.potential is not None
        self._flat = flat = Transcription(problem)
        scales, repeats = problem.potential.cost_scales, len(problem.branches) * problem.steps
        program = {
            "x": flat.primal,
            "p": flat.parameters,
            "f": ca.dot(flat.costs, ca.DM(scales)),
            "g": ca.densify(ca.vertcat(flat.defects, flat.constraints)),
        }
        self._watch = _Watch()
        options = OPTIONS | {"iteration_callback": self._watch}
        self._solver = ca.nlpsol("potential", "ipopt", program, options)
        self._multiplier_scales = -np.concatenate(
            [
                np.tile(scales[problem.state_owners], repeats),
                np.tile(problem.potential.constraint_scales, repeats),
            ]
        )

    def solve(self, instance: Instance, guess: Array, deadline: float = math.inf) -> Result:
        flat, self._watch.deadline = self._flat, deadline
        size, no_defects = flat.primal.numel(), np.zeros(flat.defects.numel())
        parameters, floors = flat.mcp_arguments(instance)
        lower, upper = flat.mcp_bounds(instance)
        found = self._solver(
            x0=flat.pack(instance, guess)[:size],
            p=parameters,
            lbx=lower[:size],
            ubx=upper[:size],
            lbg=np.concatenate([no_defects, instance.floors.ravel()]),
            ubg=np.concatenate([no_defects, np.full(floors.size, np.inf)]),
        )
        stats = self._solver.stats()
        if stats["return_status"] in STOPPED and time.perf_counter() <= deadline:
            raise KeyboardInterrupt
        multipliers = found["lam_g"].full().ravel() / self._multiplier_scales
        point = np.clip(np.concatenate([found["x"].full().ravel(), multipliers]), lower, upper)
        return Result(
            TERMINATIONS.get(stats["return_status"], Termination.STALLED),
            flat.unpack(instance, point),
            mcp_residual(point, flat.evaluate_mcp(point, parameters, floors)[0], lower, upper),
            stats["iter_count"],
        )
