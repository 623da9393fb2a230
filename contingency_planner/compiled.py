"""Compiled twins of the few NumPy functions that would otherwise dominate a cycle.

The NumPy function is the definition, and runs where there is no compiler. A test holds the two
together. Named numbers are passed to the C source as macros, so each stands once.
"""

import ctypes
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

import numpy as np

from contingency_planner.solver.compiling import CompilerError, load_library

PRELUDE = """#include <math.h>
#include <string.h>
#define FOR(i, n) for (int i = 0; i < (n); i++)
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
"""
BYTES = ctypes.c_char * 0
"""Laid over an array, it is passed as a pointer. That is the quickest way to get one."""
WORTH_SHARING = 2000
"""For an argument with fewer numbers, a copy is quicker still."""


class Kernel:
    """The function named like the file `source`. It takes ints, and arrays of doubles.

    Args:
        source: Its path from the folder of `module_file`.
        numbers: The modules whose upper-case numbers the source uses.
    """

    everyone: ClassVar[list["Kernel"]] = []

    def __init__(self, module_file: str, source: str, *numbers: ModuleType) -> None:
        self._source, self._numbers = Path(module_file).parent / source, numbers
        self.name = self._source.stem
        self.everyone.append(self)

    @cached_property
    def function(self) -> Any:
        """None if it cannot be compiled."""
        macros = {
            name: value
            for module in self._numbers
            for name, value in vars(module).items()
            if name.isupper() and isinstance(value, int | float)
        }
        lines = "".join(f"#define {name} {value!r}\n" for name, value in macros.items())
        try:
            library = load_library(PRELUDE + lines + self._source.read_text("utf-8"))
        except CompilerError:
            return None
        return library[self.name]

    def __call__(self, shape: tuple[int, ...], *arguments: Any) -> Any:
        """A new array of `shape`, which the function gets as its last argument and fills."""
        result = np.zeros(shape)
        self.function(*map(_passed, arguments), BYTES.from_buffer(result.data))
        return result


def _passed(argument: Any) -> Any:
    if isinstance(argument, int):
        return argument
    array = np.ascontiguousarray(argument, dtype=float)
    if array.size < WORTH_SHARING or not array.flags.writeable:
        return array.tobytes()
    return BYTES.from_buffer(array.data)


def compile_kernels() -> None:
    """Now, so that nothing is compiled while driving."""
    for kernel in Kernel.everyone:
        _ = kernel.function
