"""The backends by name."""

from collections.abc import Callable

from contingency_planner.errors import InputError, require_known
from contingency_planner.solver.general import GeneralBackend
from contingency_planner.solver.ipopt import IpoptBackend
from contingency_planner.solver.problem import Backend, TreeProblem

BACKENDS: dict[str, Callable[[TreeProblem], Backend]] = {
    "ipopt": IpoptBackend,
    "mcp": GeneralBackend,
}
BACKEND_NAMES = ("auto", *BACKENDS)


def make_backend(problem: TreeProblem, name: str = "auto") -> Backend:
    """The named backend. `auto` is the fastest one that can solve the problem."""
    require_known("backend", name, BACKEND_NAMES)
    if name == "auto":
        name = "mcp" if problem.potential is None else "ipopt"
    if name != "mcp" and problem.potential is None:
        raise InputError(f"backend {name!r} needs a game with a potential: choose from auto, mcp")
    return BACKENDS[name](problem)
