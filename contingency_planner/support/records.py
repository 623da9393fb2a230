"""Arrays of records: tables with named columns, which both NumPy and compiled loops can read."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Records: TypeAlias = NDArray[Any]
Record: TypeAlias = Any
"""One row. Its fields are attributes, and to set one changes the table."""


def record_type(**fields: Any) -> "np.dtype[Any]":
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))
