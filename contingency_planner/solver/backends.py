"""The backends by name."""

import logging
from collections.abc import Callable
from functools import cache

from contingency_planner.errors import InputError, require_known
from contingency_planner.solver.compiling import CompilerError
from contingency_planner.solver.general import GeneralBackend
from contingency_planner.solver.ipopt import IpoptBackend
from contingency_planner.solver.problem import Backend, TreeProblem
from contingency_planner.solver.structured import StructuredBackend

BACKENDS: dict[str, Callable[[TreeProblem], Backend]] = {
    "structured": StructuredBackend,
    "ipopt": IpoptBackend,
    "mcp": GeneralBackend,
}
BACKEND_NAMES = ("auto", *BACKENDS)

log = logging.getLogger(__name__)


def make_backend(problem: TreeProblem, name: str = "auto") -> Backend:
    """The named backend. `auto` is the fastest one that can solve the problem."""
    require_known("backend", name, BACKEND_NAMES)
    if name == "auto":
        name = "mcp" if problem.potential is None else "structured"
    if name != "mcp" and problem.potential is None:
        raise InputError(f"backend {name!r} needs a game with a potential: choose from auto, mcp")
    try:
        return BACKENDS[name](problem)
    except CompilerError as error:
        _warn_once(f"{error}. IPOPT solves instead, which is much slower: install gcc or set CC")
        return IpoptBackend(problem)


@cache
def _warn_once(message: str) -> None:
    log.warning(message)
