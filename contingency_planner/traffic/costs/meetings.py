"""How manoeuvres meet the rows of the occupancy: who is ahead, who is level, and with what room."""

import numpy as np

from contingency_planner.arrays import Array, Indices
from contingency_planner.traffic.lattice import Lattice


class Meetings:
    """K manoeuvres, each one of `ways` at one of `paces`, with n `rows` at X times.

    Attributes:
        stations: (K, 1, X) the ego's, like `speeds`.
        is_behind: (K, n, X) whether the ego is behind the row.
        is_level: (K, n, X) whether it is beside it, or has gone past since the step before.
        spare: (K, 2, n, X) as in the lattice. While the ego is beside somebody who moves, only the
            part of the way that it is on counts.
        in_line: (K, n, X) whether that is less than the room demanded.
    """

    def __init__(self, lattice: Lattice, ways: Indices, paces: Indices, rows: Indices) -> None:
        self.lattice, self.clock, self.rows = lattice, lattice.footing.clock, rows
        self.ways, self.paces, self.occupancy = ways, paces, lattice.occupancy[rows]
        own = self.occupancy
        self.stations = lattice.paces.stations[paces, None]
        self.speeds = lattice.paces.speeds[paces, None]
        self.is_behind = self.stations < own.middle
        self.is_level = (self.stations > lattice.near[rows]) & (self.stations < lattice.far[rows])
        reach = lattice.ways.reach[ways[:, None], :, lattice.poses[paces]]  # (K, X, 2)
        reach = reach.swapaxes(1, 2)[:, :, None]
        here = np.where(own.right <= own.left, [-own.left, own.right], np.inf) - reach
        spare, counts = lattice.spare[ways][:, :, rows], self.is_level & ~own.stands[:, None]
        self.spare: Array = np.where(counts[:, None], np.maximum(spare, here), spare)
        self.is_level[..., 1:] |= self.is_behind[..., 1:] != self.is_behind[..., :-1]
        self.in_line = self.spare.max(axis=1) < lattice.demanded[rows]
