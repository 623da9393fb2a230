"""Where across the road the ego drives."""

import math

from contingency_planner.jit import inlined
from contingency_planner.support.records import Record
from contingency_planner.traffic.parameters import Parameters

LEFT_TO_DO_S = 18.0
"""To be beside the route's lane is charged for so long at once."""
GAP_S = 15.0
"""The mean time until there is a gap to change lanes in."""


@inlined
def lane_change_left(seconds: float, p: Parameters) -> float:
    """For one that is still to do, with so many `seconds` left in which a gap must come."""
    return LEFT_TO_DO_S * p.prices_other_lane + p.prices_blocked * math.exp(-seconds / GAP_S)


@inlined
def lanes_away(lanes: float) -> float:
    """How many changes are left at so many `lanes` from home. To edge over does little of one."""
    whole = math.floor(lanes)
    return 0.1 * lanes + 0.9 * (whole + min(max(4 * (lanes - whole) - 1, 0.0), 1.0))


@inlined
def borrowed(offset: float, road: Record, p: Parameters) -> float:
    """How far the body reaches into an oncoming lane. To the right, that is negative."""
    if road.left > road.own_left + p.width / 2 and offset + p.width / 2 > road.own_left:
        return offset + p.width / 2 - road.own_left
    if road.right < road.own_right - p.width / 2 and offset - p.width / 2 < road.own_right:
        return offset - p.width / 2 - road.own_right
    return 0.0


@inlined
def lane_cost(offset: float, home: float, road: Record, lane_width: float, p: Parameters) -> float:
    """A running cost. It falls all the way towards `home`, so edging over is worth a little."""
    aside = abs(offset - lane_width * round(offset / lane_width))
    astride = min(max(aside + (p.width - lane_width) / 2, 0.0) / p.width, abs(offset - home))
    away = abs(offset - home) / lane_width + 2 * astride
    oncoming = min(abs(borrowed(offset, road, p)) / p.width, 1.0)
    return p.weights_lane / 4 * p.prices_other_lane * away + p.prices_oncoming_lane * oncoming
