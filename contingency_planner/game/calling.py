"""Calls one of a game's functions on symbols. A mistake in it becomes one line that says where."""

import linecache
import math
import re
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import casadi as ca

from contingency_planner.support.arrays import Expression
from contingency_planner.support.errors import InputError, require_known
from contingency_planner.support.plugins import place_of, users_frame

_TRACING = threading.RLock()


class _NotANumberError(Exception):
    """A symbol was used as a number."""


class Named(dict[str, Expression]):
    """Says which names there are when another is asked for."""

    def __init__(self, kind: str, values: Mapping[str, Expression]) -> None:
        super().__init__(values)
        self._kind = kind

    def __missing__(self, name: str) -> None:
        require_known(self._kind, name, self or ["none"])


def traced(what: str, function: Callable[..., Any], *symbols: Any, size: int = 0) -> ca.SX:
    """Its result as a column, which must have this `size` if one is given."""
    if not callable(function):
        raise InputError(f"{what} must be a function, not {function!r}")
    try:
        with _strict_symbols():
            value = function(*symbols)
    except Exception as error:
        raise InputError(f"{place_of(error, function)}{what}: {_cause(error)}") from error
    what = place_of(None, function) + what
    if value is None:
        raise InputError(f"{what} returns nothing: is a `return` missing?")
    try:
        vector = ca.vec(ca.SX(ca.vertcat(*value) if isinstance(value, list | tuple) else value))
    except Exception:  # CasADi lists its overloads.
        raise InputError(
            f"{what} must return numbers or SX expressions, not {type(value).__name__}"
        ) from None
    if size and vector.numel() != size:
        raise InputError(f"{what} must have size {size}, not {vector.numel()}")
    _require_sound(what, vector)
    return vector


@contextmanager
def _strict_symbols() -> Iterator[None]:
    """CasADi turns a symbol into NaN where a float is asked for, as by `math.exp`."""

    def strict(symbol: ca.SX) -> float:
        if not symbol.is_constant():
            raise _NotANumberError
        return lenient(symbol)

    with _TRACING:
        lenient, ca.SX.__float__ = ca.SX.__float__, strict
        try:
            yield
        finally:
            ca.SX.__float__ = lenient


def _cause(error: Exception) -> str:
    text = " ".join(str(error).split())
    if isinstance(error.__cause__ or error, _NotANumberError):
        return _as_number(error)
    if "truth value" in text:
        return "`if`, `and`, `or`, `min` and `max` cannot decide on a symbol: use casadi.if_else"
    return text if isinstance(error, InputError) else f"{type(error).__name__}: {text[:200]}"


def _as_number(error: Exception) -> str:
    frame, number = users_frame(error) or list(traceback.walk_tb(error.__traceback__))[-1]
    line = linecache.getline(frame.f_code.co_filename, number)
    called = re.findall(r"(?:\bmath\.|(?<![\w.]))(\w+)\(", line) or frame.f_code.co_names
    if names := [name for name in called if callable(getattr(math, name, None))]:
        listed = " or ".join(f"math.{name}" for name in dict.fromkeys(names))
        return f"{listed} makes NaN of a symbol: use CasADi's functions, not those of `math`"
    return "a symbol cannot be turned into a float: use CasADi's functions on it"


def _require_sound(what: str, vector: ca.SX) -> None:
    function = ca.Function("check", ca.symvar(vector), [vector])
    for index in range(function.n_instructions()):
        is_constant = function.instruction_id(index) == ca.OP_CONST
        if is_constant and math.isnan(function.instruction_constant(index)):
            raise InputError(f"{what} has a NaN in it")
