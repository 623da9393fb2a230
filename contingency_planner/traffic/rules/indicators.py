"""What the route asks the indicator to show: a turn, or pulling over or out."""

from functools import lru_cache

from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.maps.paths import Path
from contingency_planner.traffic.context import PlanningContext
from contingency_planner.traffic.rules.approach import Approach

TURN_RAD, SIGNALLED_M, SIGNALLED_S = 0.6, 30.0, 3.0
"""A turn is shown from the longer of this length and this time before its junction."""
THERE_M = 0.5
"""This near to its goal the ego has pulled over, and this near to its line it has pulled out."""


def turn(approach: Approach) -> str:
    """`left` or `right` at a junction, or nothing."""
    path, reach = approach.context.route.path, max(SIGNALLED_M, SIGNALLED_S * approach.speed)
    for own in approach.itinerary.junctions:
        is_near = own.begins - reach < approach.nose < own.ends
        if is_near and abs(turned := _turned(path, own.begins, own.ends)) > TURN_RAD:
            return "left" if turned > 0 else "right"
    return ""


def pulling(context: PlanningContext) -> str:
    """The side that the ego pulls over or out to, or nothing."""
    route, start = context.route, context.start
    if not isinstance(route, MappedRoute):
        return ""
    is_beside = abs(start.centre_offset) > THERE_M
    if (out := route.pull_out) and start.station < out.ends and is_beside:
        return out.side
    if (over := route.pull_over) and start.station + SIGNALLED_S * start.speed > over.begins:
        return over.side if start.station < over.ends - THERE_M else "off"
    return ""


@lru_cache(maxsize=16)
def _turned(path: Path, begins: float, ends: float) -> float:
    first, last = path.section(begins, ends).heading([begins, ends])
    return float(last - first)
