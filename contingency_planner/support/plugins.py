"""Loads a user's own code by name, and finds the place of a mistake in it."""

import importlib
import inspect
import runpy
import site
import sys
import sysconfig
import traceback
from functools import cache
from pathlib import Path
from types import FrameType
from typing import Any

from contingency_planner.support.errors import InputError

NOT_THE_USERS = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    *site.getsitepackages(),
    site.getusersitepackages(),
    f"{Path(__file__).parents[1]}/",
    "<frozen",
    "<string>",  # A dataclass's own constructor.
)
"""How the names of libraries' files begin."""


class UsersError(InputError):
    """A mistake in a user's code. Its one line begins with their file and line."""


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
        line = f"line {found[1]}: " if (found := users_frame(error)) else ""
        if found and not place.endswith(Path(found[0].f_code.co_filename).name):
            line = place_of(error)
        cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise InputError(f"{place} cannot be loaded: {line}{cause}") from None
    if name not in names:
        raise InputError(f"{place} does not define {name!r}")
    return names[name]


def files_of(spec: str) -> list[Path]:
    """The file of a plugin, and those of its folder that have been imported."""
    load_plugin(spec)
    place = spec.rpartition(":")[0]
    own = Path(place if place.endswith(".py") else inspect.getfile(sys.modules[place])).absolute()
    files = (getattr(module, "__file__", None) for module in list(sys.modules.values()))
    imported = {Path(file) for file in files if file and not file.startswith(NOT_THE_USERS)}
    return [own, *sorted(file for file in imported - {own} if file.is_relative_to(own.parent))]


def users_frame(error: BaseException) -> tuple[FrameType, int] | None:
    """The innermost, and its line."""
    frames = list(traceback.walk_tb(error.__traceback__))[::-1]
    return next((f for f in frames if not f[0].f_code.co_filename.startswith(NOT_THE_USERS)), None)


def place_of(error: BaseException | None, function: Any = None) -> str:
    """`file, line N: ` of an error in the user's code, or else of their `function`, or nothing."""
    if error is not None and (found := users_frame(error)):
        return f"{found[0].f_code.co_filename}, line {found[1]}: "
    code = getattr(getattr(function, "func", function), "__code__", None)
    return f"{code.co_filename}, line {code.co_firstlineno}: " if code else ""


@cache
def _run(path: Path) -> dict[str, Any]:
    sys.path.append(str(path.parent))  # Last, so that a file there hides no library.
    return runpy.run_path(str(path))
