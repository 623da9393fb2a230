"""The backends by name."""

import logging
from collections.abc import Callable
from functools import cache, partial

from contingency_planner.solver.compiling import CompilerError
from contingency_planner.solver.general import GeneralBackend
from contingency_planner.solver.ipopt import IpoptBackend
from contingency_planner.solver.problem import Backend, TreeProblem
from contingency_planner.solver.structured import StructuredBackend
from contingency_planner.support.errors import InputError, require_known

BACKENDS: dict[str, Callable[[TreeProblem], Backend]] = {
    "structured": StructuredBackend,
    "nash": partial(StructuredBackend, is_general=True),
    "ipopt": IpoptBackend,
    "mcp": GeneralBackend,
}
FOR_ANY_GAME = ("nash", "mcp")
BACKEND_NAMES = ("auto", *BACKENDS)

log = logging.getLogger(__name__)


def make_backend(problem: TreeProblem, name: str = "auto") -> Backend:
    """The named backend. `auto` is the fastest one that can solve the problem."""
    require_known("backend", name, BACKEND_NAMES)
    if name == "auto":
        name = "nash" if problem.potential is None else "structured"
    if name not in FOR_ANY_GAME and problem.potential is None:
        choices = ", ".join(["auto", *FOR_ANY_GAME])
        raise InputError(f"backend {name!r} needs a game with a potential: choose from {choices}")
    try:
        return BACKENDS[name](problem)
    except CompilerError as error:
        other, own = ("IPOPT", IpoptBackend) if problem.potential else ("mcp", GeneralBackend)
        _warn_once(f"{error}. {other} solves instead, which is much slower: install gcc or set CC")
        return own(problem)


@cache
def _warn_once(message: str) -> None:
    log.warning(message)
