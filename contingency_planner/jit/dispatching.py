"""Finds a call's compiled function, where Numba's own way to is broken.

Numba knows an argument's type by a string of bytes. In 0.57, one that outgrows 40 bytes loses the
first 40 to whatever was in memory. So a named tuple is typed anew at most calls, which is slow and
leaks, and two types that differ only in those bytes may be taken for one.
"""

from typing import Any

from numba._dispatcher import compute_fingerprint
from numba.core.registry import CPUDispatcher

LOST_BYTES = 40
PADDING = (0.0,) * LOST_BYTES
"""Each float takes one byte."""
IS_NEEDED = compute_fingerprint(PADDING).count(b"f") != LOST_BYTES


class PaddedDispatcher(CPUDispatcher):
    """Puts padding before the arguments, so that only that is lost."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._entry_points: dict[bytes, Any] = {}

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if named or len(arguments) != self.__code__.co_argcount:
            return super().__call__(*arguments, **named)
        try:
            key = compute_fingerprint((PADDING, arguments))[LOST_BYTES:]
        except (NotImplementedError, ValueError):  # Numba then types it in Python, which is sound.
            return super().__call__(*arguments)
        if key not in self._entry_points:
            self._entry_points[key] = self.compile(tuple(map(self.typeof_pyval, arguments)))
        return self._entry_points[key](*arguments)
