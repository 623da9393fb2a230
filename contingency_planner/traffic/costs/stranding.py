"""Being out of one's lane at the end of the tail, with somebody still coming the other way."""

import numpy as np

from contingency_planner.arrays import Array, Indices, Mask
from contingency_planner.traffic.lattice import Lattice

STRANDED_COST = 3e3
"""More than any wait."""


def is_oncoming(lattice: Lattice) -> Mask:
    """(R,) the vehicles that end up coming the other way."""
    own = lattice.occupancy
    return own.is_opposed & ~own.on_foot & (own.speeds[:, -1] < -lattice.footing.vehicle.scale)


def stranding_costs(lattice: Lattice, rows: Indices) -> Array:
    """(n, L, M). Somebody who is in the route's own line too cannot be avoided by staying there."""
    own, home = lattice.occupancy, lattice.footing.home
    reach = lattice.footing.vehicle.width / 2 + own.clearance
    right, left = own.right[:, -1] - reach, own.left[:, -1] + reach
    is_coming = (is_oncoming(lattice) & ((home < right) | (home > left)))[rows]
    if not is_coming.any():
        return np.zeros(1)
    finals = lattice.ways.centres[:, lattice.poses[:, -1]]
    in_line = (right[rows, None, None] < finals) & (finals < left[rows, None, None])
    is_ahead = (lattice.paces.stations[:, -1] < own.middle[rows, -1:]) & is_coming[:, None]
    return STRANDED_COST * (in_line & is_ahead[:, None])
