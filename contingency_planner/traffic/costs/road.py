"""Leaving the road, or being unable to stop before it ends."""

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.traffic.costs.margins import STOPPING_WEIGHT, shortfall
from contingency_planner.traffic.costs.progress import waiting_price
from contingency_planner.traffic.lattice import Lattice

OFF_ROAD_COST = 2e4
"""For being `FAR_OFF_M` over an edge. It is under the cost of hitting somebody at speed."""
FAR_OFF_M, LEAST_SHARE = 0.5, 0.05
OVERRUN_M = 1.0
"""A pace may pass the route's end by this much, since the game stops more exactly than it."""
STRAY_COST = 20.0
"""A running cost, for each metre that the ego is off the road already."""


def road_costs(lattice: Lattice) -> Array:
    footing, paces, ways = lattice.footing, lattice.paces, lattice.ways
    vehicle, clock, last = footing.vehicle, footing.clock, footing.clock.horizon - 1
    overrun = (paces.stations[:, last] - max(footing.free_run.end, 0)) / vehicle.scale - OVERRUN_M
    costs = np.zeros((len(ways.offsets), 1)) + OFF_ROAD_COST * np.log1p(np.maximum(overrun, 0))
    stray = np.maximum(-ways.road_room.min(axis=1) - lattice.outside, 0) / vehicle.scale
    if stray.any():
        costs += STRAY_COST * stray.take(lattice.poses, axis=1) @ clock.weights

    walled = np.flatnonzero(np.isfinite(lattice.walls))
    if len(walled):
        walls, plan = lattice.walls[walled, None, None], np.s_[: clock.horizon]
        soonest = paces.stations[:, last] + paces.speeds[:, last] ** 2 / (2 * vehicle.max_braking)
        furthest = np.maximum.accumulate(lattice.outside[walled], axis=1) / vehicle.scale
        reached = np.searchsorted(ways.grid.stations[:-1], soonest)
        shares = np.log1p(furthest[:, reached] / FAR_OFF_M)
        costs[walled] += OFF_ROAD_COST * (shares + LEAST_SHARE) * (soonest > walls[..., 0] + 1e-3)
        short = (lattice.rests - lattice.before(walls))[..., plan] / vehicle.scale
        costs[walled] += STOPPING_WEIGHT * shortfall(short) @ clock.weights[plan]
        costs[walled] += (
            waiting_price(lattice) * (paces.speeds * (paces.stations > walls)) @ clock.in_tail
        )
    return costs
