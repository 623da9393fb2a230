"""The hot path is plain Python loops, which Numba compiles. `NUMBA_DISABLE_JIT=1` debugs them."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from contingency_planner.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

ROOT = Path(__file__).parent.parent
IMPORTS = re.compile(r"^from (contingency_planner[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
OPTIONS = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz", "arcp"}}
"""Sums may be reordered, so that loops vectorise. Infinities keep their meaning."""


def compiled(function: Function) -> Function:
    """It is compiled at its first call, is kept in the cache, and releases the GIL."""
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _cache_of(function.__module__)
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = usual


def inlined(function: Function) -> Function:
    """For a small formula. It stays a Python function, which takes CasADi's expressions too."""
    return cast(Function, register_jitable(forceinline=True, **OPTIONS)(function))


@cache
def _cache_of(module: str) -> str:
    """Numba notices no change to a callee in another file, so the key has all that is imported."""
    seen, waiting = set[str](), [module]
    for name in waiting:
        if name not in seen:
            seen.add(name)
            waiting += _imports(name)
    digest = hashlib.sha256("".join(map(_source, sorted(seen))).encode()).hexdigest()[:16]
    return str(_folder() / f"{module.partition('.')[2]}-{digest}")


@cache
def _folder() -> Path:
    return cache_folder() / "numba"


@cache
def _source(module: str) -> str:
    """Nothing for a package, whose `__init__` only gathers names."""
    file = ROOT / f"{module.replace('.', '/')}.py"
    return file.read_text("utf-8") if file.is_file() else ""


@cache
def _imports(module: str) -> list[str]:
    found = []
    for origin, names in IMPORTS.findall(_source(module)):
        found += [origin, *(f"{origin}.{name}" for name in re.findall(r"\w+", names))]
    return list(filter(_source, found))
