"""Occupancy grids: what is there, but is not tracked."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from contingency_planner.support.errors import (
    FARTHEST_M,
    InputError,
    finite_array,
    real_array,
    store_floats,
)

UNKNOWN, EVEN, CERTAIN = -1, 50, 100
"""A cell over `EVEN` is occupied. One at `EVEN` is unknown, as Autoware's are."""
MAX_CELLS = 4_000_000
FINEST_M, COARSEST_M = 1e-3, 10.0


@dataclass(frozen=True, eq=False)
class Grid:
    """As in nav_msgs/OccupancyGrid. It keeps a copy of the cells.

    Attributes:
        cells: `cells[row, column]` is −1 for unknown, or 0 to 100. Rows run along y.
        origin: x, y and yaw of the corner of the first cell.
        resolution: The side of a cell (m).
        age: Seconds since it was measured, to tell where the agents were then.
    """

    cells: Any
    origin: Sequence[float]
    resolution: float
    _: KW_ONLY
    age: float = 0.0

    def __post_init__(self) -> None:
        store_floats(self, "a grid", FARTHEST_M, "resolution", "age")
        if not FINEST_M <= self.resolution <= COARSEST_M:
            raise InputError(
                f"a grid's resolution must be from {FINEST_M:g} to {COARSEST_M:g} m, "
                f"not {self.resolution:g}"
            )
        origin = finite_array("a grid's origin", self.origin)
        if origin.shape != (3,) or abs(origin).max() > FARTHEST_M:
            raise InputError(f"a grid's origin must be (x, y, yaw) within ±{FARTHEST_M:g}")
        vars(self).update(cells=_checked_cells(self.cells), origin=tuple(origin.tolist()))


def _checked_cells(given: Any) -> Any:
    cells = given if isinstance(given, np.ndarray) else real_array("a grid's cells", given)
    if cells.ndim != 2 or not cells.size:
        raise InputError(f"a grid's cells must be rows and columns, not of shape {cells.shape}")
    if cells.size > MAX_CELLS:
        raise InputError(f"a grid may have at most {MAX_CELLS} cells, not {cells.size}")
    rule = "a grid's cells must be whole numbers from -1 to 100"
    if cells.dtype.kind not in "iuf":  # True would be 1, which is all but free.
        raise InputError(f"{rule}, not of type {cells.dtype}")
    least, most = cells.min(), cells.max()
    if not UNKNOWN <= least <= most <= CERTAIN:
        raise InputError(f"{rule}, and one is {most if least >= UNKNOWN else least}")
    whole = np.array(cells, np.int8, order="C")
    if cells.dtype.kind == "f" and (whole != cells).any():  # Such as probabilities from 0 to 1.
        raise InputError(f"{rule}, and one is {cells[whole != cells][0]:g}")
    whole.flags.writeable = False
    return whole
