"""Derivatives of an equilibrium, whichever backend found it.

The method is in `kernel/sensitivity.h`. It is a library of its own, so a game that asks for no
derivative does not compile it.
"""

import ctypes
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from contingency_planner.solver.codegen import sensitivity_source
from contingency_planner.solver.compiling import CompilerError
from contingency_planner.solver.potential import nearest_potential
from contingency_planner.solver.problem import Instance, TreeProblem
from contingency_planner.solver.structured import CompiledTree
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError


class Verdict(Enum):
    """In the kernel's order."""

    EXISTS = "it exists"
    WEAKLY_ACTIVE = "is active with no force, so the equilibrium has a kink"
    SINGULAR = "the system is singular, so the equilibrium is not isolated"
    CONTRADICTORY = "the active constraints cannot all follow the change"
    UNSETTLED = "no regular equilibrium is near the solution"


VERDICTS = tuple(Verdict)
NEAR = 1e-2
"""Of the largest control. An equilibrium that is further from a solution is another one."""


@dataclass(frozen=True, eq=False)
class Directions:
    """D changes of an instance: of its `start` (D, nx), `weights` (D, K) and `parameters`."""

    start: Array
    weights: Array
    parameters: Array

    @classmethod
    def zeros(cls, count: int, like: Instance) -> "Directions":
        arrays = like.start, like.weights, like.parameters
        return cls(*(np.zeros((count, *array.shape)) for array in arrays))


@dataclass(frozen=True, eq=False)
class Derivatives:
    """
    Attributes:
        equilibrium: The iterate, without what an interior point leaves of its barrier.
        iterates: (D, K, N, width) its derivative in each direction, but for the costates.
        costs: (D, K) that of player 0's cost in each branch.
        kink: The branch, step and row that are weakly active. After the constraints' rows comes
            one for the bounds of each primal column.
    """

    verdict: Verdict
    equilibrium: Array
    iterates: Array
    costs: Array
    kink: tuple[int, int, int]

    @property
    def holds_on_one_side(self) -> bool:
        """Whether the arrays can be used where a kink does no harm, as in a descent."""
        return self.verdict in (Verdict.EXISTS, Verdict.WEAKLY_ACTIVE)


class _Directions(ctypes.Structure):
    """`Directions` of kernel/sensitivity.h."""

    _fields_ = (
        *((name, ctypes.c_int) for name in ("count", "checks_minimum")),
        *((name, ctypes.c_void_p) for name in ("start", "weights", "parameters")),
        *((name, ctypes.c_void_p) for name in ("iterates", "costs", "memory")),
        *((name, ctypes.c_int) for name in ("step", "row")),
    )


class Differentiator(CompiledTree):
    def __init__(self, problem: TreeProblem) -> None:
        scales = nearest_potential(problem.branches, problem.owners, problem.responsibility)
        source = sensitivity_source(problem, scales.shares(problem.responsibility))
        try:
            super().__init__(problem, source, scales)
        except CompilerError as error:
            raise InputError(f"derivatives need a C compiler: {error}") from None
        self._library.work_needed.restype = ctypes.c_long
        self._work = np.zeros(self._library.work_needed(self._pointer))
        self._controls = problem.columns.controls

    def differentiate(self, instance: Instance, iterate: Array, along: Directions) -> Derivatives:
        """`iterate` is a solution of `instance`, to a solver's tolerance."""
        found = self._settle(instance, iterate, along, checks_minimum=False)
        before, after = iterate[..., self._controls], found.equilibrium[..., self._controls]
        if abs(after - before).max() > NEAR * max(abs(before).max(), 1):
            return replace(found, verdict=Verdict.UNSETTLED)
        return found

    def follow(self, instance: Instance, guess: Array, along: Directions) -> Derivatives:
        """Solves and differentiates at once, from a `guess` that is close.

        It is quicker than a backend, but has no line search. It fails where a player could gain.
        """
        return self._settle(instance, guess, along, checks_minimum=True)

    def _settle(
        self, instance: Instance, iterate: Array, along: Directions, *, checks_minimum: bool
    ) -> Derivatives:
        self._load(instance, iterate)
        count, given = len(along.start), []
        for name, array in vars(along).items():
            assert array.shape == (count, *self._arrays[name].shape)
            given.append(np.ascontiguousarray(array, dtype=float))
        iterates = np.zeros((count, *self._arrays["iterate"].shape))
        costs = np.zeros(along.weights.shape)
        arrays = *given, iterates, costs, self._work
        call = _Directions(count, checks_minimum, *(own.ctypes.data for own in arrays))
        verdict = VERDICTS[self._library.differentiate(self._pointer, ctypes.byref(call))]
        kink = *divmod(call.step, self._call.steps), call.row
        return Derivatives(verdict, self._arrays["iterate"].copy(), iterates, costs, kink)
