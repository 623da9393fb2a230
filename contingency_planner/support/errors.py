"""The error for bad input, and the checks that every layer shares."""

import difflib
import math
import reprlib
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from contingency_planner.support.arrays import Array

FARTHEST_M = 1e8
"""From the origin. Every map on Earth fits."""
Record = TypeVar("Record")


class InputError(ValueError):
    """Something that the caller gave is wrong. The message is one line that names the cause."""


def require_known(kind: str, name: object, choices: Iterable[str], most_listed: int = 10) -> None:
    """Raise unless `name` is one of `choices`, naming them, or the nearest if they are many."""
    valid = list(choices)
    if name in valid:
        return
    hint = f"choose from {', '.join(valid)}"
    if len(valid) > most_listed:
        nearest = difflib.get_close_matches(str(name), valid, n=1, cutoff=0.0)[0]
        hint = f"the nearest valid one is {nearest}"
    raise InputError(f"unknown {kind} {name!r}: {hint}")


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
            raise InputError(f"{what}: {name} must be a number within ±{limit:g}, not {value}")


def store_finite(record: object, what: str, field: str) -> None:
    """Like `store_floats`, for one field that may have any finite value."""
    value = real_number(what, getattr(record, field))
    if not math.isfinite(value):
        raise InputError(f"{what} must be finite, not {value}")
    object.__setattr__(record, field, value)


def whole_number(what: str, value: object) -> int:
    number = real_number(what, value)
    if not number.is_integer():
        raise InputError(f"{what} must be a whole number, not {number}")
    return int(number)


def require_type(what: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{what} must be of type {kind.__name__}, not {reprlib.repr(value)}")


def real_array(what: str, values: ArrayLike) -> Array:
    """A new array of floats, which may be infinite or NaN."""
    with suppress(ValueError):  # Rows of unequal length, or an entry that is no number.
        array = np.asarray(values)
        if array.dtype == object:
            return np.reshape([real_number(what, own) for own in array.flat], array.shape)
        if array.dtype.kind in "fiub":
            return array.astype(float)
    raise InputError(f"{what} must be numbers, not {reprlib.repr(values)}")


def finite_array(what: str, values: ArrayLike) -> Array:
    """A new array of floats, or an error that names the first entry that is not finite."""
    array = real_array(what, values)
    if not np.isfinite(array).all():
        index = np.argwhere(~np.isfinite(array))[0].tolist()
        where = f" at index {', '.join(map(str, index))}" * bool(index)
        raise InputError(f"{what} must be finite, not {array[tuple(index)]}{where}")
    return array


def unchecked_copy(record: Record, **changes: float) -> Record:
    """Like `dataclasses.replace`, for finite floats. It spares a hot loop the record's checks."""
    own = object.__new__(type(record))
    object.__setattr__(own, "__dict__", vars(record) | changes)
    return own
