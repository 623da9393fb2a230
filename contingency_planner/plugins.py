"""Loads a user's own code by name."""

import importlib
import runpy
from functools import cache
from pathlib import Path
from typing import Any

from contingency_planner.errors import InputError


def is_plugin(name: object) -> bool:
    """`file.py:name` or `package.module:name`."""
    return isinstance(name, str) and ":" in name and name.rpartition(":")[2].isidentifier()


@cache
def load_plugin(spec: str) -> Any:
    if not is_plugin(spec):
        raise InputError(
            f"{spec!r}: write it as in my_file.py:my_name or my_package.module:my_name"
        )
    place, _, name = spec.rpartition(":")
    try:
        names = (
            _run(Path(place).absolute())
            if place.endswith(".py")
            else vars(importlib.import_module(place))
        )
    except Exception as error:
        raise InputError(f"{place} cannot be loaded: {type(error).__name__}: {error}") from None
    if name not in names:
        raise InputError(f"{place} does not define {name!r}")
    return names[name]


@cache
def _run(path: Path) -> dict[str, Any]:
    return runpy.run_path(str(path))
