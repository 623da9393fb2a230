"""Following too closely, being unable to stop, and cutting in. The game has the same terms."""

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.traffic.costs.meetings import Meetings

HEADWAY_WEIGHT, STOPPING_WEIGHT = 0.5, 2.0
LINEAR_FROM_M = 4.0
FULL_MARGIN_MPS = 3.0
"""Below this speed, in a crowd, the margins to somebody who walks shrink. Elsewhere that would
bring the ego to rest in their way."""


def margin_costs(meetings: Meetings) -> Array:
    lattice, rows, scale = meetings.lattice, meetings.rows, meetings.lattice.footing.vehicle.scale
    headway, rest = (own[meetings.paces, None] for own in (lattice.headways, lattice.rests))
    behind = STOPPING_WEIGHT * shortfall((rest - lattice.stopping[rows]) / scale)
    behind += HEADWAY_WEIGHT * shortfall((headway - lattice.following[rows]) / scale)
    ahead = STOPPING_WEIGHT * shortfall((lattice.leading[rows] - meetings.stations) / scale)
    costs = np.where(meetings.is_behind, behind, ahead) * margin_shares(meetings)
    return (costs * meetings.in_line) @ meetings.clock.in_plan


def margin_shares(meetings: Meetings) -> Array:
    """(K, n, X) how much of the margin to each row counts."""
    own, footing = meetings.occupancy, meetings.lattice.footing
    slow = np.minimum(meetings.speeds**2 / (footing.vehicle.scale * FULL_MARGIN_MPS**2), 1)
    slow = 1 - footing.crowded * (1 - slow)
    return np.where((own.on_foot & ~own.stands)[:, None], slow, 1)


def shortfall(metres: Array) -> Array:
    """Squared, and then linear."""
    capped = np.minimum(np.maximum(metres, 0), LINEAR_FROM_M)
    return capped * (2 * metres - capped)
