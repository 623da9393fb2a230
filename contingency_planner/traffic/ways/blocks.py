"""What a way may have to go round: forecasts as boxes, where the ego would meet them."""

from dataclasses import dataclass

import numpy as np

from contingency_planner.arrays import Array, Indices, Mask
from contingency_planner.forecasts import Forecasts
from contingency_planner.traffic.footing import Footing
from contingency_planner.traffic.occupancy import Occupancy
from contingency_planner.traffic.paces import AS_PLANNED, CRUISE, Paces, pair

MEETING_S = 0.6
"""The ego meets somebody from this long before it is level with them until this long after."""
MOST_BLOCKS = 16


@dataclass(frozen=True, eq=False)
class Blocks:
    """B boxes, nearest first. Stations count from the ego's.

    Attributes:
        right: The least offset, and `left` the greatest.
        is_likeliest: Whether it is its agent's likeliest forecast.
    """

    back: Array
    front: Array
    right: Array
    left: Array
    clearance: Array
    stands: Mask
    is_likeliest: Mask
    agents: Indices
    probabilities: Array

    def obstruct(self, lines: Array | float, half_width: float) -> Mask:
        """Whether each comes within its clearance of an ego on the offset `lines`."""
        reach = half_width + self.clearance
        return (self.right - reach < lines) & (lines < self.left + reach)


def find_blocks(
    footing: Footing, paces: Paces, occupancy: Occupancy, forecasts: Forecasts
) -> Blocks:
    """Meetings are those of cruising, and of the last plan."""
    vehicle, clock, own = footing.vehicle, footing.clock, occupancy[~occupancy.yields]
    chosen = [pair(CRUISE, CRUISE), pair(AS_PLANNED, AS_PLANNED)]
    stations, speeds = paces.stations[chosen, None], paces.speeds[chosen, None]
    closing = abs(speeds - own.speeds) * np.maximum(clock.steps, MEETING_S)
    reach = vehicle.length / 2 + own.clearance[:, None] + closing
    # Whoever goes the ego's way is left a gap, behind and in front.
    gap = MEETING_S * np.maximum(own.speeds, 0) * ~own.is_opposed[:, None]
    meets = (stations + reach + gap > own.back) & (stations - reach < own.front + gap)
    # Only what goes along the road is still worth steering for in the tail.
    is_oncoming = own.is_opposed[:, None] & (own.speeds < -vehicle.scale)
    meets &= ~clock.is_tail | ~own.is_opposed[:, None] | is_oncoming
    meets = (meets | own.stands[:, None]) & np.isfinite(own.right)

    def extreme(values: Array, sign: int) -> Array:
        return sign * np.where(meets, sign * values, -np.inf).max(axis=(0, 2))

    # Somebody who comes the other way is passed where the ego is, not all along their way.
    back = np.where(is_oncoming, np.maximum(own.back, stations), own.back)
    back, front = extreme(back, -1), extreme(own.front, 1)
    right, left = extreme(own.right, -1), extreme(own.left, 1)
    edges = footing.route.edges(footing.start.station + np.clip(back, 0, paces.stations.max()))
    room = own.clearance + footing.overhang
    is_on_road = (left + room > edges[0]) & (right - room < edges[1])
    is_ahead = (front > -vehicle.length / 2) & (back < paces.stations.max() + vehicle.length)
    agents = forecasts.owners[own.forecasts]
    is_likeliest = forecasts.likeliest[agents] == own.forecasts
    order = np.flatnonzero(is_on_road & is_ahead)
    order = order[np.argsort(back[order].round(6), kind="stable")]
    order = order[np.where(is_likeliest[order], is_likeliest[order].cumsum(), 0) <= MOST_BLOCKS]
    return Blocks(
        back=back[order],
        front=front[order],
        right=right[order],
        left=left[order],
        clearance=own.clearance[order],
        stands=own.stands[order],
        is_likeliest=is_likeliest[order],
        agents=agents[order],
        probabilities=own.probabilities[order],
    )
