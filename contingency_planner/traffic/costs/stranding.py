"""Being out of one's lane at the end of the tail, with somebody still coming the other way."""

from contingency_planner.arrays import Array, Indices, Mask
from contingency_planner.traffic.lattice import Lattice

STRANDED_COST = 3e3
"""More than any wait."""


def is_oncoming(lattice: Lattice) -> Mask:
    """(R,) the vehicles that end up coming the other way."""
    own = lattice.occupancy
    return own.is_opposed & ~own.on_foot & (own.speeds[:, -1] < -lattice.footing.vehicle.scale)


def stranding_costs(lattice: Lattice, rows: Indices) -> tuple[Mask, Array]:
    """The n of `rows` that can strand the ego, and (n, L, M) what each adds.

    Somebody who is in the route's own line too cannot be avoided by staying there.
    """
    own, home = lattice.occupancy, lattice.footing.home
    reach = lattice.footing.vehicle.width / 2 + own.clearance
    right, left = own.right[:, -1] - reach, own.left[:, -1] + reach
    is_coming = (is_oncoming(lattice) & ((home < right) | (home > left)))[rows]
    coming, finals = rows[is_coming], lattice.ways.centres[:, lattice.poses[:, -1]]
    in_line = (right[coming, None, None] < finals) & (finals < left[coming, None, None])
    is_ahead = lattice.paces.stations[:, -1] < own.middle[coming, -1:]
    return is_coming, STRANDED_COST * (in_line & is_ahead[:, None])
