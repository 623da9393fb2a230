"""FATROP and IPOPT on a game's potential, made as fast as we could make them.

Both get compiled derivatives, calls without conversions, and warm starts with a small barrier.
"""

import math
import re
import time
from collections.abc import Mapping
from typing import Any

import casadi as ca
import numpy as np

from contingency_planner.benchmarks.stacked import StackedProgram
from contingency_planner.solver.buffered import Buffered
from contingency_planner.solver.compiling import load_library
from contingency_planner.solver.problem import (
    TOLERANCE,
    Instance,
    Result,
    Termination,
    TreeProblem,
)
from contingency_planner.support.arrays import Array

FAR_BELOW = -1e3
"""The floor of a constraint that is off: FATROP wants a finite side on each inequality."""
OPTIONS = {
    "print_time": False,
    "show_eval_warnings": False,
    "calc_lam_p": False,
    "calc_f": False,
    "calc_g": False,
    "oracle_options": {"cse": True},
}
# The quickest of the barriers, pushes and linear-solver settings that we tried.
TUNING: dict[str, dict[str, Any]] = {
    "fatrop": {"tolerance": TOLERANCE, "mu_init": 1e-3, "bound_push": 1e-3, "bound_frac": 1e-3},
    "ipopt": {
        "sb": "yes",
        "tol": TOLERANCE,
        "mu_init": 1e-4,
        "warm_start_init_point": "yes",
        "warm_start_bound_push": 1e-4,
        "warm_start_mult_bound_push": 1e-4,
        "fast_step_computation": "yes",
        "min_refinement_steps": 0,
        "mumps_pivot_order": 0,
        "mumps_scaling": 0,
        "mumps_permuting_scaling": 0,
        "mumps_mem_percent": 50,
    },
}


class Peer:
    """A backend with no deadline.

    Attributes:
        seconds: Spent in the solver so far. Our packing and unpacking is not counted, and neither
            is the evaluation of derivatives if they are not `compiled`.
    """

    def __init__(
        self,
        problem: TreeProblem,
        name: str,
        *,
        compiled: bool = True,
        tuning: Mapping[str, Any] | None = None,
    ) -> None:
        assert problem.potential is not None
        self._problem, self._stacked, self._compiled = problem, StackedProgram(problem), compiled
        options = OPTIONS | {
            name: {**TUNING[name], **(tuning or {}), "print_level": 0, "max_iter": 300}
        }
        if name == "fatrop":
            options |= {"structure_detection": "manual", **self._stacked.stages}
            options["equality"] = self._stacked.equality.tolist()
        solver = ca.nlpsol("peer", name, self._stacked.program, options)
        if compiled:
            generator = ca.CodeGenerator("peer")
            for function in [solver.oracle(), *map(solver.get_function, solver.get_function())]:
                generator.add(function)
            # Higher levels take many minutes on this much straight-line code.
            library = load_library(generator.dump(), optimisation="-O1")
            solver = ca.nlpsol("peer", name, library._name, options)
        self._solver = Buffered(solver)
        # From an iterate to CasADi's values: the potential's multipliers, with the other sign.
        scales = problem.potential.cost_scales[problem.owners]
        own = [scales[problem.columns.states], problem.potential.constraint_scales, scales]
        self._scales = np.concatenate([np.ones_like(scales), -np.concatenate(own)])
        self.seconds = 0.0

    def solve(self, instance: Instance, guess: Array, deadline: float = math.inf) -> Result:
        self._load(instance, guess * self._scales)
        began = time.perf_counter()
        found, _, _, bound_multipliers, multipliers, _ = self._solver.evaluate()
        self.seconds += time.perf_counter() - began
        stats = self._solver.stats()
        if not self._compiled:
            self.seconds -= _evaluation_seconds(stats)

        stacked = self._stacked
        parts = [
            found[stacked.places],
            multipliers[stacked.defect_places],
            multipliers[stacked.constraint_places],
            bound_multipliers[stacked.places],
        ]
        iterate = np.concatenate(parts, axis=-1) / self._scales
        trunk = iterate[:, : instance.trunk_steps, : self._problem.trunk_size]
        trunk[:] = trunk[0]
        termination = Termination.CONVERGED if stats["success"] else Termination.STALLED
        return Result(termination, iterate, math.nan, stats["iter_count"])

    def _load(self, instance: Instance, guess: Array) -> None:
        stacked, columns = self._stacked, self._problem.columns
        places, rows = stacked.places, stacked.constraint_places
        start, parameters, lower, upper, floors, ceilings, on_bounds, on_rows = self._solver.inputs
        trunk = guess[:, : instance.trunk_steps, : self._problem.trunk_size]
        trunk[0] = trunk[instance.weights.argmax()]
        trunk[1:] = 0.0
        start[places] = guess[..., columns.primal]
        in_trunk = np.arange(self._problem.steps) < instance.trunk_steps
        numbers = [instance.start, instance.weights, in_trunk, instance.parameters.ravel()]
        parameters[:] = np.concatenate(numbers)
        lower[places], upper[places] = instance.lower, instance.upper
        floors[rows], ceilings[rows] = np.maximum(instance.floors, FAR_BELOW), np.inf
        on_bounds[places] = guess[..., columns.bound_multipliers]
        on_rows[rows] = guess[..., columns.multipliers]
        on_rows[stacked.defect_places] = guess[..., columns.costates]


def _evaluation_seconds(stats: dict[str, Any]) -> float:
    if "fatrop" in stats:
        return sum(t for key, t in stats["fatrop"].items() if re.fullmatch("eval_.*_time", key))
    return sum(t for key, t in stats.items() if key.startswith("t_wall_nlp_"))
