"""The hot path is plain Python loops, which Numba compiles. `NUMBA_DISABLE_JIT=1` debugs them.

Each set of argument types is compiled apart, so pass floats for floats, and `packed` arrays.
Indices are not checked, unless `NUMBA_BOUNDSCHECK=1`.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from contingency_planner.jit import dispatching
from contingency_planner.jit.sharing import is_left_to_another
from contingency_planner.jit.store import Store

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz", "arcp"}}
"""Sums may be reordered, so that loops vectorise. Infinities keep their meaning."""

_dispatchers: list[Any] = []
_rehearsals: list[Callable[[], None]] = []


def compiled(function: Function) -> Function:
    """It is compiled at its first call, is kept in the cache, and releases the GIL."""
    if numba.config.DISABLE_JIT or is_left_to_another(function.__module__):
        return function
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, **OPTIONS)(function)
    if dispatching.IS_NEEDED:
        dispatcher = dispatching.PaddedDispatcher(function, targetoptions=dispatcher.targetoptions)
    # Numba's own cache notices no change to a callee or a constant in another file.
    dispatcher._cache = Store(function, dispatcher.targetoptions)
    _dispatchers.append(dispatcher)
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """For a small formula. It stays a Python function, which takes CasADi's expressions too."""
    return cast(Function, register_jitable(forceinline=True, **OPTIONS)(function))


def nested(function: Function) -> Function:
    """For what only compiled code calls. With no way in from Python, it compiles much sooner."""
    return cast(Function, register_jitable(**OPTIONS)(function))


def leaf(function: Function) -> Function:
    """Likewise, for what neither makes nor returns an array, and so need count no references.

    It is inlined, since a call would copy every field of the tuples that it takes.
    """
    return cast(Function, register_jitable(_nrt=False, forceinline=True, **OPTIONS)(function))


def rehearsal(function: Callable[[], None]) -> Callable[[], None]:
    """Marks a function for `rehearse`, which calls compiled code that a first cycle may not."""
    _rehearsals.append(function)
    return function


def rehearse() -> None:
    """Compiles now, or loads from the cache, what a first cycle may miss and a later one needs."""
    while _rehearsals:
        _rehearsals.pop(0)()


def compiled_signatures() -> int:
    """How many specialisations of `compiled` functions this process has compiled or loaded."""
    return sum(len(dispatcher.signatures) for dispatcher in _dispatchers)
