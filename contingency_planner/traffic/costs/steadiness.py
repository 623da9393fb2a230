"""Parting from the last cycle's choice. Others read the ego's intent, so it should not waver."""

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.traffic.lattice import Lattice

CHANGE_OF_WAY_COST = 25.0
"""For a way that is `ANOTHER_WAY_M` from the last, on average over the plan."""
ANOTHER_WAY_M = 1.0
OTHER_SIDE_COST = 150.0
"""For steering to the other side than was planned."""
CHANGE_OF_SPEED_COST = 0.3
"""A running cost, for each metre a second."""


def steadiness_costs(lattice: Lattice) -> Array:
    ways, footing = lattice.ways, lattice.footing
    if ways.last is None or lattice.planned is None:
        return np.zeros(1)
    plan = ways.grid.times <= footing.clock.plan_times[-1]
    unit, offset = ANOTHER_WAY_M * footing.vehicle.scale, footing.start.centre_offset
    new, old = (ways.centres[:, plan] - offset) / unit, (ways.last[plan] - offset) / unit
    costs = CHANGE_OF_WAY_COST * np.minimum(abs(new - old).mean(axis=1), 1)
    costs += OTHER_SIDE_COST * ((abs(new) > 1) & (abs(old) > 1) & (new * old < 0)).any(axis=1)
    changes = abs(lattice.paces.speeds[:, : footing.clock.horizon] - lattice.planned)
    return costs[:, None] + CHANGE_OF_SPEED_COST * changes @ footing.clock.weights[: len(changes.T)]
