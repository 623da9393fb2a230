"""What a way may have to go round: forecasts as boxes, where the ego would meet them."""

import sys
from dataclasses import dataclass

import numpy as np

from contingency_planner.arrays import Array, Indices, Mask
from contingency_planner.compiled import Kernel
from contingency_planner.forecasts import Forecasts
from contingency_planner.traffic.footing import Footing
from contingency_planner.traffic.occupancy import Occupancy
from contingency_planner.traffic.paces import AS_PLANNED, CRUISE, Paces, pair

MEETING_S = 0.6
"""The ego meets somebody from this long before it is level with them until this long after."""
MOST_BLOCKS = 16
KERNEL = Kernel(__file__, "../kernel/met_boxes.h", sys.modules[__name__])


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
    vehicle, clock, own = footing.vehicle, footing.clock, occupancy
    chosen = [pair(CRUISE, CRUISE), pair(AS_PLANNED, AS_PLANNED)]
    given = (
        (vehicle.length / 2, vehicle.scale),
        (clock.steps, clock.is_tail),
        (paces.stations[chosen], paces.speeds[chosen]),
        (own.clearance, own.is_opposed, own.stands),
        (own.back, own.front, own.right, own.left, own.speeds),
    )
    if KERNEL.function:
        rows, times = own.back.shape
        back, front, right, left = KERNEL((4, rows), rows, len(chosen), times, *given)
    else:
        back, front, right, left = met_boxes(*map(np.array, given))
    edges = footing.route.edges(footing.start.station + np.clip(back, 0, paces.stations.max()))
    room = own.clearance + footing.overhang
    is_on_road = (left + room > edges[0]) & (right - room < edges[1])
    is_ahead = (front > -vehicle.length / 2) & (back < paces.stations.max() + vehicle.length)
    agents = forecasts.owners[own.forecasts]
    is_likeliest = forecasts.likeliest[agents] == own.forecasts
    # In a crowd the ego holds its line, which people can read. Weaving gains it nothing there.
    is_waited_for = own.on_foot & ~own.stands & (footing.crowded > 0)
    order = np.flatnonzero(is_on_road & is_ahead & ~own.yields & ~is_waited_for)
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


def met_boxes(ego: Array, clock: Array, paces: Array, traits: Array, boxes: Array) -> Array:
    """(4, R) back, front, right and left, around each row while one of the `paces` meets it."""
    (half, scale), (stations, speeds) = ego, paces[:, :, None]
    back, front, right, left, theirs = boxes
    is_opposed, stands = traits[1:, :, None] > 0
    reach = half + traits[0, :, None] + abs(speeds - theirs) * np.maximum(clock[0], MEETING_S)
    # Whoever goes the ego's way is left a gap, behind and in front.
    gap = MEETING_S * np.maximum(theirs, 0) * ~is_opposed
    meets = (stations + reach + gap > back) & (stations - reach < front + gap)
    # Only what goes along the road is still worth steering for in the tail.
    is_oncoming = is_opposed & (theirs < -scale)
    meets &= (clock[1] == 0) | ~is_opposed | is_oncoming
    meets = (meets | stands) & np.isfinite(right)

    def extreme(values: Array, sign: int) -> Array:
        return sign * np.where(meets, sign * values, -np.inf).max(axis=(0, 2))

    # Somebody who comes the other way is passed where the ego is, not all along their way.
    back = np.where(is_oncoming, np.maximum(back, stations), back)
    return np.array([extreme(back, -1), extreme(front, 1), extreme(right, -1), extreme(left, 1)])
