"""The fast backends: an interior-point method on the tree, compiled for each game.

The method itself is in `kernel/`, and docs/solver.md gives its reasons.
"""

import ctypes
import math
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from contingency_planner.solver.codegen import solver_source, variants_of
from contingency_planner.solver.compiling import load_library
from contingency_planner.solver.potential import nearest_potential
from contingency_planner.solver.problem import (
    TOLERANCE,
    Instance,
    Potential,
    Result,
    Termination,
    TreeProblem,
)
from contingency_planner.support.arrays import Array

INSTANCE_ARRAYS = ("start", "weights", "parameters", "floors", "lower", "upper")
TERMINATIONS = (
    Termination.CONVERGED,
    Termination.INFEASIBLE,
    Termination.STALLED,
    Termination.TIMED_OUT,
    Termination.SADDLE,
)


class _Call(ctypes.Structure):
    """`Call` of kernel/tree.h."""

    _fields_ = (
        *((name, ctypes.c_int) for name in ("branches", "steps", "trunk_steps")),
        *((name, ctypes.c_double) for name in ("tolerance", "seconds")),
        *((name, ctypes.c_void_p) for name in ("variants", *INSTANCE_ARRAYS)),
        *((name, ctypes.c_void_p) for name in ("cost_scales", "constraint_scales")),
        *((name, ctypes.c_void_p) for name in ("iterate", "memory")),
        ("iterations", ctypes.c_int),
        ("residual", ctypes.c_double),
    )


class CompiledTree:
    """A library that is built on `kernel/tree.h`, and the memory that it works in."""

    def __init__(self, problem: TreeProblem, source: str, scales: Potential) -> None:
        self._library = load_library(source)
        self._library.memory_needed.restype = ctypes.c_long
        count, steps, columns = len(problem.branches), problem.steps, problem.columns
        self._call = _Call(count, steps, trunk_steps=steps)
        self._pointer = ctypes.byref(self._call)
        variants = [id(variant) for variant in variants_of(problem)]
        # The kernel only ever sees these arrays, so no caller's shape or strides can mislead it.
        self._arrays: dict[str, NDArray[Any]] = {
            "variants": np.array([variants.index(id(b)) for b in problem.branches], dtype=np.intc),
            "start": np.zeros(len(problem.state_owners)),
            "weights": np.zeros(count),
            "parameters": np.zeros((count, steps, problem.branches[0].dynamics.size1_in(2))),
            "floors": np.zeros((count, steps, len(problem.responsibility))),
            "lower": np.zeros(columns.primal.stop),
            "upper": np.zeros(columns.primal.stop),
            "cost_scales": scales.cost_scales.copy(),
            "constraint_scales": scales.constraint_scales.copy(),
            "iterate": problem.empty_iterate(),
            "memory": np.zeros(self._library.memory_needed(self._pointer)),
        }
        for name, array in self._arrays.items():
            setattr(self._call, name, array.ctypes.data)

    def _load(self, instance: Instance, iterate: Array) -> None:
        assert 0 <= instance.trunk_steps <= self._call.steps
        self._call.trunk_steps = instance.trunk_steps
        self._arrays["iterate"][...] = iterate
        for name in INSTANCE_ARRAYS:
            self._arrays[name][...] = getattr(instance, name)


class StructuredBackend(CompiledTree):
    """Unless it `is_general`, the game needs a potential."""

    def __init__(
        self, problem: TreeProblem, *, is_general: bool = False, tolerance: float = TOLERANCE
    ) -> None:
        scales, shares = problem.potential, None
        if is_general:
            scales = nearest_potential(problem.branches, problem.owners, problem.responsibility)
            shares = scales.shares(problem.responsibility)
        assert scales is not None
        super().__init__(problem, solver_source(problem, shares), scales)
        self._call.tolerance = tolerance

    def solve(self, instance: Instance, guess: Array, deadline: float = math.inf) -> Result:
        self._load(instance, guess)
        call = self._call
        call.seconds = deadline - time.perf_counter()
        termination = TERMINATIONS[self._library.solve(self._pointer)]
        return Result(termination, self._arrays["iterate"].copy(), call.residual, call.iterations)
