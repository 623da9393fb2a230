"""When the ego begins to park in its route's yard, or to leave the one that it starts in."""

import math

from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.maps.route import Route
from contingency_planner.maps.yard import Pose, Yard
from contingency_planner.traffic.context import PlanningContext
from contingency_planner.traffic.low_speed.parking import Parking, has_joined
from contingency_planner.traffic.situation import Situation

ENTRANCE_M = 10.0
"""An ego that stands this near to a yard's entrance begins to park."""
PATIENCE_S = 2.0
"""Where the route itself leads into the bay, it must first have stood for so long."""
TURNING_RAD = 0.6
"""An ego that turns by more as it leaves a bay shows that turn, and else the side of its lane."""


class Yards:
    def __init__(self) -> None:
        self._joined: Route | None = None
        self._stood_since = math.inf

    def watch(
        self, now: float, situation: Situation, *, stands: bool, may_go: bool
    ) -> Parking | None:
        """The manoeuvre that is due, if any. Off its route, even an ego that may not go has one."""
        context, halt = situation.context, situation.ruling.halt
        route, pose = context.route, Pose(complex(context.ego.x, context.ego.y), context.ego.yaw)
        self._stood_since = min(self._stood_since, now) if stands and may_go else math.inf
        if (way_out := route.way_out) is not None and route is not self._joined:
            if has_joined(context) or not way_out.holds(pose.place):
                self._joined = route
            elif stands:
                return Parking(route, _side_out(context), leaves=True)
        if not stands or (yard := route.yard) is None:
            return None
        away_m = abs(pose.place - yard.entrance)
        is_due = away_m < ENTRANCE_M and not (halt and halt[0] < away_m)
        if yard.is_on_route:
            is_due |= bool(context.start.trouble) and yard.holds(pose.place)
            is_due &= not yard.is_parked(pose) and now - self._stood_since >= PATIENCE_S
        else:  # As after a reset, the ego may be in the yard already.
            is_due |= not has_joined(context) and yard.holds(pose.place)
        if not is_due:
            return None
        self._stood_since = math.inf
        return Parking(route, _side_in(context, yard, pose))


def _side_in(context: PlanningContext, yard: Yard, pose: Pose) -> str:
    route = context.route
    if isinstance(route, MappedRoute) and route.pull_over and has_joined(context):
        return route.pull_over.side
    bearing = (yard.bay[0].place - pose.place) / (pose.ahead(1).place - pose.place)
    return "left" if bearing.imag > 0 else "right"


def _side_out(context: PlanningContext) -> str:
    start = context.start
    turns = abs(start.angle) > TURNING_RAD
    return "right" if (start.centre_offset < 0) == turns else "left"
