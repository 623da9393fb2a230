"""Touching somebody, or passing closer than their clearance."""

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.safety.body import AT_REST_MPS
from contingency_planner.traffic.costs.meetings import Meetings
from contingency_planner.traffic.lattice import Lattice

CONTACT_COST = 5e4
"""Outweighs a stop, even under an intent of a few percent."""
CONTACT_FADING_S, LEAST_FADING = 2.5, 0.03
"""A later contact leaves more time to do better, but never counts for nothing."""
NEAR_MISS_SHARE, GRAZE_SHARE = 0.03, 0.3
"""Of a contact's cost: for only just lacking the clearance, and for only just not touching."""
HARM_MPS = 4.0
"""Each time the ego is this much faster, a contact costs as much again."""
MOVING_HARM, STRUCK_HARM = 0.5, 0.3
"""For any contact in which the ego moves, and for being struck by a vehicle while it stands."""


def contact_costs(meetings: Meetings) -> Array:
    """A contact is priced as it begins or worsens, and by how far the ego drives on into it."""
    lattice, own, spare = meetings.lattice, meetings.occupancy, meetings.spare.max(axis=1)
    lacking = np.clip(1 - spare / lattice.demanded[meetings.rows], 0, 1)
    severity = np.where(spare > 0, NEAR_MISS_SHARE + (GRAZE_SHARE - NEAR_MISS_SHARE) * lacking, 1)
    severity *= meetings.in_line & meetings.is_level
    severity[..., 0] = 0
    harm, depth = (values[meetings.paces, None] for values in harms_and_depths(lattice))
    harm = harm + STRUCK_HARM * ~own.on_foot[:, None]
    worsening = np.maximum(np.diff(severity, prepend=0), 0)
    costs = worsening * harm + severity * depth * meetings.is_behind
    return (costs * contact_prices(lattice)[meetings.rows]).sum(axis=-1)


def contact_prices(lattice: Lattice) -> Array:
    """(R, X). In the tail the ego could still brake, unless a vehicle comes at it."""
    clock, own = lattice.footing.clock, lattice.occupancy
    fading = np.maximum(np.exp(-clock.times / CONTACT_FADING_S), LEAST_FADING)
    return CONTACT_COST * fading * (~clock.is_tail | (own.is_opposed & ~own.on_foot)[:, None])


def harms_and_depths(lattice: Lattice) -> tuple[Array, Array]:
    """(M, X) the harm of a contact in each step, and how many of its lengths the ego drives."""
    vehicle, stations = lattice.footing.vehicle, lattice.paces.stations
    speeds, depths = lattice.paces.speeds / np.sqrt(vehicle.scale), np.zeros_like(stations)
    # The speed at the step before counts too, since the contact came between the two.
    speeds[:, 1:] = np.maximum(speeds[:, 1:], (speeds[:, 1:] + speeds[:, :-1]) / 2)
    depths[:, 1:] = (stations[:, 1:] - stations[:, :-1]) / vehicle.length
    return MOVING_HARM * np.minimum(speeds / AT_REST_MPS, 1) + speeds / HARM_MPS, depths
