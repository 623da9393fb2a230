"""A digest of everything that goes into a function's machine code.

That is its bytecode, and in turn the functions and constants that it names, in whichever file.
Paths, line numbers and comments are no part of it, so another checkout shares the cache.
"""

import hashlib
import sys
from collections.abc import Iterator, Sequence
from enum import EnumMeta
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types
from numba.core.dispatcher import Dispatcher

LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names}
"""What is theirs is known by its name, since their versions are in the key."""


def fingerprint(value: object) -> str:
    return hashlib.sha256("\0".join(_words(value, (), [])).encode()).hexdigest()[:32]


def _words(value: Any, names: Sequence[str], seen: list[object]) -> Iterator[str]:
    """
    Args:
        names: Those that the code uses which refers to `value`. Of a module, only they count.
        seen: The functions that have been described already.
    """
    if isinstance(value, FunctionType) and not _is_library(value.__module__):
        yield f"{value.__module__}.{value.__qualname__}"
        if value in seen:
            yield f"again {seen.index(value)}"
            return
        seen.append(value)
        names = sorted(_names(value.__code__))
        used = {name: value.__globals__[name] for name in names if name in value.__globals__}
        closure = [cell.cell_contents for cell in value.__closure__ or ()]
        yield from _words([value.__code__, value.__defaults__, closure, used], names, seen)
    elif isinstance(value, ModuleType) and not _is_library(value.__name__):
        yield value.__name__
        for name in names:
            if name in vars(value):  # Without its own name, so that two modules make no loop.
                others = [own for own in names if own != name]
                yield from _words([name, vars(value)[name]], others, seen)
    else:
        label, parts = _label_and_parts(value)
        yield f"{label} {len(parts)}"
        for part in parts:
            yield from _words(part, names, seen)


def _label_and_parts(value: Any) -> tuple[str, Sequence[object]]:
    if isinstance(value, Dispatcher):
        return "compiled", [value.py_func, value.targetoptions]
    if isinstance(value, CodeType):
        handlers = getattr(value, "co_exceptiontable", b"")
        arguments = value.co_varnames, value.co_argcount, value.co_flags
        return repr((value.co_code, value.co_names, arguments, handlers)), value.co_consts
    if isinstance(value, np.ndarray):
        return f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}", ()
    if isinstance(value, dict):
        return "dict", list(value.items())
    if isinstance(value, set | frozenset):
        return "set", sorted(value, key=repr)
    if isinstance(value, tuple | list):
        return f"{type(value).__name__} {getattr(value, '_fields', '')}", value
    if isinstance(value, EnumMeta):
        return repr(value), list(value)
    if isinstance(value, type) and hasattr(value, "_field_defaults"):  # A named tuple's class.
        return repr(value), [getattr(value, "_fields", ()), value._field_defaults]
    if isinstance(value, types.Dispatcher):
        return "argument", [value.dispatcher]
    if isinstance(value, types.BaseTuple):  # Its name does not tell the order of its fields.
        return type(value).__name__, [getattr(value, "instance_class", None), *value]
    if isinstance(value, ModuleType):
        return value.__name__, ()
    if callable(value) and hasattr(value, "__name__"):  # Its `repr` may hold an address.
        return f"{getattr(value, '__module__', '')}.{value.__name__}", ()
    return repr(value), ()


def _names(code: CodeType) -> set[str]:
    """Of globals and attributes, with those of the functions that are defined inside."""
    inner = (own for own in code.co_consts if isinstance(own, CodeType))
    return set(code.co_names).union(*map(_names, inner))


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in LIBRARIES
