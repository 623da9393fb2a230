"""What all parts of the benchmark share."""

from collections.abc import Callable
from typing import Any, TypeAlias

Record: TypeAlias = dict[str, Any]
"""One row of a table of results."""
Progress: TypeAlias = Callable[[str], None]
OURS = "structured"
SOLVERS = (OURS, "fatrop", "ipopt")
