"""Going slower than wanted. Waiting has a price, or a pass would be put off for ever."""

import numpy as np

from contingency_planner.arrays import Array, Expression
from contingency_planner.traffic.costs.meetings import Meetings
from contingency_planner.traffic.crowds import haste
from contingency_planner.traffic.lattice import Lattice

FADING_S = 4.0
"""Speed counts for less along the horizon, or the ego would put off all progress."""
LINEAR_FROM_MPS = 2.0
WAITING_COST = 12.0
"""For standing in the tail, where the ego would like to drive."""
STANDING_FACTOR = 1.0
"""Extra, for running up to what stands. A pace that stops shows better where the ego would wait."""
HELD_ONCOMING_FACTOR = 20.0
"""For each lane's width of oncoming road: a pass that cannot be finished must not be begun."""


def speed_cost(error: Expression) -> Expression:
    """Quadratic and then linear, so that no wish for speed outweighs a margin."""
    return 2 * LINEAR_FROM_MPS**2 * ((1 + (error / LINEAR_FROM_MPS) ** 2) ** 0.5 - 1)


def progress_costs(lattice: Lattice) -> Array:
    footing, speeds, wanted = lattice.footing, lattice.paces.speeds, lattice.wanted_speeds
    clock, errors = footing.clock, (speeds - wanted) / np.sqrt(footing.vehicle.scale)
    fading = np.exp(-clock.times / FADING_S) * haste(footing.crowded, clock.times)
    costs = speed_cost(errors) @ (fading * clock.in_plan)
    costs += waiting_price(lattice) * np.maximum(wanted - speeds, 0) @ clock.in_tail
    return footing.settings["weights.speed"] * costs


def waiting_price(lattice: Lattice) -> float:
    """The running cost of each metre a second that is lost."""
    usual = max(float(lattice.wanted_speeds.max()), lattice.footing.vehicle.creeping_speed)
    return WAITING_COST / usual


def held_factors(lattice: Lattice) -> Array:
    """(L, G) how much worse than usual it is to be held up there."""
    return 1 + HELD_ONCOMING_FACTOR * lattice.borrowed


def blocked_costs(meetings: Meetings) -> Array:
    """In the tail, a pace that runs up to somebody going its way would have to follow them."""
    lattice, clock, own = meetings.lattice, meetings.clock, meetings.occupancy
    was_behind = meetings.is_behind[..., clock.horizon - 1, None] & ~own.is_opposed[:, None]
    is_held = (
        was_behind & meetings.in_line & (meetings.stations > lattice.waiting_places[meetings.rows])
    )
    factors = held_factors(lattice)[meetings.ways[:, None], lattice.poses[meetings.paces]][:, None]
    factors = factors * (1 + STANDING_FACTOR * own.stands[:, None])
    lost = (np.maximum(meetings.speeds - own.speeds, 0) * is_held * factors) @ clock.in_tail
    return lattice.footing.settings["weights.speed"] * waiting_price(lattice) * lost
