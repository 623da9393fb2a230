"""The terms added up, for every manoeuvre of the lattice."""

import numpy as np

from contingency_planner.arrays import Array, Indices
from contingency_planner.compiled import Kernel
from contingency_planner.traffic.costs import contact, margins, progress
from contingency_planner.traffic.costs.comfort import comfort_costs, escape_costs
from contingency_planner.traffic.costs.followers import follower_costs
from contingency_planner.traffic.costs.goal import goal_costs
from contingency_planner.traffic.costs.lanes import lane_costs
from contingency_planner.traffic.costs.meetings import Meetings
from contingency_planner.traffic.costs.road import road_costs
from contingency_planner.traffic.costs.steadiness import steadiness_costs
from contingency_planner.traffic.costs.stranding import is_oncoming, stranding_costs
from contingency_planner.traffic.lattice import Lattice

OWN_TERMS = (
    progress.progress_costs,
    comfort_costs,
    lane_costs,
    road_costs,
    goal_costs,
    steadiness_costs,
    follower_costs,
)
MEETING_TERMS = (contact.contact_costs, margins.margin_costs, progress.blocked_costs)
KERNEL = Kernel(__file__, "../kernel/meeting_costs.h", contact, margins, progress)


def own_costs(lattice: Lattice) -> tuple[Array, Array]:
    """(L, M) with nobody in the way, and (M,) the part that an escape is spared."""
    costs = np.zeros(lattice.shape)
    for term in OWN_TERMS:
        costs += term(lattice)
    return costs, escape_costs(lattice)


def shared_costs(lattice: Lattice) -> tuple[Indices, Array]:
    """The n rows that cost anything, and (n, L, M) what each adds."""
    matters = lattice.in_line.any(axis=(0, 2)) | is_oncoming(lattice)
    rows = np.flatnonzero(matters & ~lattice.occupancy.yields)
    meeting = _compiled_meeting_costs if KERNEL.function else meeting_costs
    costs, (is_coming, stranding) = meeting(lattice, rows), stranding_costs(lattice, rows)
    costs[is_coming] += stranding
    return rows, costs


def meeting_costs(lattice: Lattice, rows: Indices) -> Array:
    count, paces = lattice.shape
    costs = np.zeros((len(rows), count, paces))
    for way in range(count):
        meetings = Meetings(lattice, np.full(paces, way), np.arange(paces), rows)
        costs[:, way] = np.sum([term(meetings) for term in MEETING_TERMS], axis=0).T
    return costs


def _compiled_meeting_costs(lattice: Lattice, rows: Indices) -> Array:
    own, paces, clock = lattice.occupancy, lattice.paces, lattice.footing.clock
    of_rows = [own.middle, own.right, own.left, own.speeds, contact.contact_prices(lattice)]
    of_rows += [lattice.near, lattice.far, lattice.demanded]
    of_rows += [lattice.following, lattice.stopping, lattice.leading, lattice.waiting_places]
    of_paces = [paces.stations, paces.speeds, lattice.headways, lattice.rests]
    waiting = lattice.footing.settings["weights.speed"] * progress.waiting_price(lattice)
    shape = len(rows), *lattice.shape
    counts = len(clock.times), clock.horizon, len(lattice.ways.grid.stations), len(own.stands)
    return KERNEL(
        shape,
        *shape,
        *counts,
        rows,
        [lattice.footing.vehicle.scale, waiting, lattice.footing.crowded],
        clock.weights,
        [own.stands, own.on_foot, own.is_opposed],
        of_rows,
        [own.T for own in (*of_paces, *contact.harms_and_depths(lattice), lattice.poses)],
        lattice.passing_room,
        lattice.ways.reach,
        progress.held_factors(lattice),
    )
