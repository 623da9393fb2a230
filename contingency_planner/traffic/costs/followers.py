"""Slowing in front of a close follower. The gap is theirs to keep, but they may be late to."""

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.traffic.lattice import Lattice
from contingency_planner.traffic.paces import CRUISE, pair

RUN_INTO_COST = 400.0
"""A running cost, for being where a follower would be. That is far under any contact ahead."""
FULLY_M = 2.0
"""It is paid in full from this much overlap on."""
NOTICING_S = 1.5
"""It fades over this time, in which a follower notices and brakes."""


def follower_costs(lattice: Lattice) -> Array:
    """(M,). Only falling behind a cruise counts, so this is no reason to hurry."""
    own, clock, stations = lattice.occupancy, lattice.footing.clock, lattice.paces.stations
    rows, fully_m = np.flatnonzero(own.yields), FULLY_M * lattice.footing.vehicle.scale
    wanted = np.minimum(lattice.far[rows], stations[pair(CRUISE, CRUISE)])
    overlaps = np.clip((wanted - stations[:, None]) / fully_m, 0, 1) * lattice.in_line[0, rows]
    chances = np.minimum(own.probabilities[rows] @ overlaps, 1)
    return RUN_INTO_COST * chances @ (clock.in_plan * np.exp(-clock.times / NOTICING_S))
