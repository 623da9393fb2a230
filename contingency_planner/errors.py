"""The error for bad input, and the checks that every layer shares."""

import difflib
import reprlib
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from contingency_planner.arrays import Array

FARTHEST_M = 1e8
"""From the origin. Every map on Earth fits."""


class InputError(ValueError):
    """Something that the caller gave is wrong. The message is one line that names the cause."""


def require_known(kind: str, name: object, choices: Iterable[str]) -> None:
    """Raise unless `name` is one of `choices`, naming them, or the nearest if they are many."""
    valid = list(choices)
    if name in valid:
        return
    hint = f"choose from {', '.join(valid)}"
    if len(valid) > 10:
        nearest = difflib.get_close_matches(str(name), valid, n=1, cutoff=0.0)[0]
        hint = f"the nearest valid one is {nearest}"
    raise InputError(f"unknown {kind} {name!r}: {hint}")


def require_within(what: str, limit: float, **values: float) -> None:
    for name, value in values.items():
        if not abs(value) <= limit:
            raise InputError(f"{what}: {name} must be a number within ±{limit:g}, not {value}")


def real_number(what: str, value: object) -> float:
    """A float from any real number, such as NumPy's, a `Fraction` or a `Decimal`."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        with suppress(OverflowError, ValueError):
            return float(value)
    raise InputError(f"{what} must be a number, not {reprlib.repr(value)}")


def store_floats(record: object, what: str, limit: float, *fields: str) -> None:
    """Turn these fields of a frozen dataclass into floats, or raise unless they are in ±limit."""
    for name in fields:
        value = getattr(record, name)
        if type(value) is not float:
            value = real_number(f"{what}: {name}", value)
            object.__setattr__(record, name, value)
        if not abs(value) <= limit:
            require_within(what, limit, **{name: value})


def finite_array(what: str, values: ArrayLike) -> Array:
    """A new array of floats, or an error that says what is wrong with `what`."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be numbers, not {values!r}") from None
    if not np.isfinite(array).all():
        raise InputError(f"{what} must be finite, not {array.tolist()}")
    return array
