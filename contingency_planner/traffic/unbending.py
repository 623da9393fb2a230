"""In a tight bend, a box of stations and offsets is far larger than the vehicle in it.

The search would brake hard for somebody who passes. So there, the room is measured in the plane.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import minimum_filter1d

from contingency_planner.arrays import Points
from contingency_planner.forecasts import Forecasts
from contingency_planner.traffic.boxes import separation
from contingency_planner.traffic.lattice import Lattice
from contingency_planner.traffic.occupancy import EARLY_OR_LATE_S, ONCOMING_EARLY_S

BEND = 0.04
"""The least curvature (1/m) at which this is done, for a car."""


def unbent(lattice: Lattice, forecasts: Forecasts) -> Lattice:
    footing, own, grid = lattice.footing, lattice.occupancy, lattice.ways.grid
    clock, vehicle, plan = footing.clock, footing.vehicle, np.s_[: footing.clock.horizon]
    bent = grid.stations[abs(grid.bend) * vehicle.scale > BEND]
    if not len(bent):
        return lattice
    is_in_bend = (
        np.diff(bent.searchsorted([own.back - vehicle.length, own.front + vehicle.length]), axis=0)[
            0
        ]
        > 0
    )
    matters = (
        (lattice.in_line & is_in_bend)[..., plan].any(axis=(0, 2)) & ~own.on_foot & ~own.yields
    )
    ways, rows, steps = np.nonzero(lattice.in_line[..., plan] & matters[:, None])
    if not len(rows):
        return lattice

    places, facing = _poses(lattice)
    whose, ours = own.forecasts[rows], np.array([vehicle.length, vehicle.width]) / 2
    centres = (forecasts.places[whose, steps, None] - places[ways]) / facing[ways]
    turned = np.exp(1j * forecasts.states[whose, steps, 3:]) / facing[ways]
    gaps = separation(centres, turned, ours, forecasts.halves[whose].T[..., None])
    is_close = gaps < own.clearance[rows, None]
    rooms, firsts = np.full((2, *lattice.in_line[..., plan].shape), np.inf)
    rooms[ways, rows, steps] = gaps.min(axis=1)
    before = grid.stations[np.maximum(is_close.argmax(axis=1) - 1, 0)]
    firsts[ways, rows, steps] = np.where(is_close.any(axis=1), before, np.inf)

    late, early = (2 * round(s / clock.time_step) + 1 for s in (EARLY_OR_LATE_S, ONCOMING_EARLY_S))
    rooms = np.where(
        lattice.in_line[..., plan] & matters[:, None], minimum_filter1d(rooms, late), -np.inf
    )
    after = np.where(own.stands[:, None], rooms[..., -1:], -np.inf).repeat(
        clock.is_tail.sum(), axis=-1
    )
    nearest = minimum_filter1d(firsts.min(axis=0), early) + vehicle.length / 2
    back, is_known = own.back.copy(), np.isfinite(nearest) & own.is_opposed[:, None]
    back[:, plan] = np.where(
        is_known, np.clip(nearest, back[:, plan], own.front[:, plan]), back[:, plan]
    )
    least_room = np.concatenate([rooms, after], axis=-1)
    return replace(lattice, occupancy=replace(own, back=back), least_room=least_room)


def _poses(lattice: Lattice) -> tuple[Points, Points]:
    """(L, G) the ego's centre, and the direction in which it faces."""
    ways, footing = lattice.ways, lattice.footing
    places, tangents = footing.path.frame(ways.grid.axles)
    facing = tangents * np.exp(1j * np.arctan2(ways.slopes, 1 - ways.grid.bend * ways.offsets))
    return places + 1j * tangents * ways.offsets + facing * footing.vehicle.wheelbase / 2, facing
