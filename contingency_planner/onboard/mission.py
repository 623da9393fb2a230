"""A mission: poses to stop at, one after the other, and how far the ego has come."""

import math
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.maps.yard import AROUND_M, Pose
from contingency_planner.onboard import topics
from contingency_planner.onboard.frames import NANOSECONDS
from contingency_planner.onboard.route_manager import ActiveRoute, RouteManager, RouteRequest
from contingency_planner.onboard.runtime import Output
from contingency_planner.planning import Status
from contingency_planner.safety.body import AT_REST_MPS
from contingency_planner.support.errors import InputError
from contingency_planner.traffic import Ego
from contingency_planner.traffic.plan import TrafficPlan

MAX_POSES, LONGEST_WAIT_S = 100, 86400.0
ARRIVED_M = 1.0
"""An ego that stands with no more of its route left has arrived."""
MISSED_M = 1.5
"""Unless it is this far from the route's stop: past it, or in another lane."""
PARKING_S = 30.0
"""On a shoulder or in a bay it must be parked, or else have stood for so long."""


class Outcome(Enum):
    """As in the action's result."""

    ARRIVED = auto()
    REJECTED = auto()
    CANCELED = auto()
    REPLACED = auto()
    FAILED = auto()


class Ending(NamedTuple):
    outcome: Outcome
    message: str
    poses_reached: int = 0


class Progress(NamedTuple):
    """As in the action's feedback."""

    current_pose: int
    distance_to_pose: float
    distance_remaining: float
    speed: float
    explanation: str


class Leg(NamedTuple):
    """The way to one pose. There is no `active_route` if the ego stands there already."""

    request: RouteRequest
    active_route: ActiveRoute | None
    length_m: float


def check_request(count: int, wait_s: float) -> None:
    if not 1 <= count <= MAX_POSES:
        raise InputError(f"a goal needs 1 to {MAX_POSES} poses, and has {count}")
    if not 0 <= wait_s <= LONGEST_WAIT_S:
        raise InputError(f"wait must be from 0 to {LONGEST_WAIT_S:g} s, not {wait_s:g}")


def find_legs(route_manager: RouteManager, ego: Ego, poses: Sequence[Sequence[float]]) -> list[Leg]:
    """Each begins where the last ends. Raises `InputError` for the first pose with no way."""
    legs = []
    for index, pose in enumerate(poses):
        request = RouteRequest(topics.NAVIGATE, pose)
        if abs(ego.speed) < AT_REST_MPS and math.dist((ego.x, ego.y), pose[:2]) <= ARRIVED_M:
            legs.append(Leg(request, None, 0.0))  # A route might go round the block.
            continue
        try:
            active_route = route_manager.way(ego, request)
        except InputError as error:
            raise InputError(f"pose {index}: {error}") from None
        route = active_route.route
        assert isinstance(route, MappedRoute)
        legs.append(Leg(request, active_route, _left_m(route, _find(route, ego), ego)))
        place, yaw = route.last_pose
        ego = Ego(x=place.real, y=place.imag, yaw=yaw, speed=0)
    return legs


def ego_of(output: Output) -> Ego | None:
    """Its centre. With no plan its speed is not known, and nothing drives it."""
    if output.observation is not None:
        return output.observation.ego
    if output.waits_at is None:
        return None
    x, y, yaw = output.waits_at
    return Ego(x=x, y=y, yaw=yaw, speed=0)


class Mission:
    """Gives the `route_manager` each leg in turn, and halts it at each pose."""

    def __init__(self, route_manager: RouteManager, legs: Sequence[Leg], wait_s: float) -> None:
        self._route_manager, self._legs, self._wait_s = route_manager, legs, wait_s
        self._reached, self._is_canceled = 0, False
        self._arrived_ns: int | None = None
        self._route: MappedRoute | None = None
        self._station, self._moved_ns = 0.0, math.inf
        self._set_off(0)

    def cancel(self) -> None:
        """It ends once the ego stands."""
        if not self._is_replaced:
            self._is_canceled = True
            self._route_manager.halt()

    def ending(self, outcome: Outcome, message: str) -> Ending:
        return Ending(outcome, message, self._reached)

    def update(self, output: Output, now_ns: int) -> Progress | Ending:
        """After each cycle."""
        ego, leg = ego_of(output), self._legs[self._index]
        assert ego is not None
        if self._is_replaced:
            return self.ending(
                Outcome.REPLACED, f"replaced by a message on {self._route_manager.source}"
            )
        stands = abs(ego.speed) < AT_REST_MPS
        if self._is_canceled and stands:
            return self.ending(Outcome.CANCELED, "canceled, and the ego stands")
        off_m = self._measure(output, ego)
        # With no odometry, the ego is only reckoned to be there.
        is_heard = output.ages[topics.EGO] <= output.setup.settings["ego_timeout"]
        may_go = getattr(output.observation, "speed_limit", 0) > 0
        self._moved_ns = min(self._moved_ns, now_ns) if stands and may_go else now_ns
        is_at_stop = stands and is_heard and self._left_m <= ARRIVED_M
        is_at_stop = is_at_stop and not self._is_parking(ego, now_ns)
        if self._arrived_ns is None and is_at_stop and off_m is not None:
            self._route_manager.halt()
            away_m = math.dist((ego.x, ego.y), leg.request.goal[:2])
            where = f"{away_m:.2f} m from pose {self._index}"
            if off_m > MISSED_M:
                return self.ending(Outcome.FAILED, f"missed: the ego stands {where}")
            self._reached, self._arrived_ns = self._index + 1, now_ns
            if self._reached == len(self._legs):
                return self.ending(Outcome.ARRIVED, f"arrived, {where}")
        if self._arrived_ns is not None:
            self._arrived_ns = min(self._arrived_ns, now_ns)  # The clock may have jumped back.
            if now_ns - self._arrived_ns >= self._wait_s * NANOSECONDS:
                self._set_off(self._index + 1)
        later_m = sum(own.length_m for own in self._legs[self._index + 1 :])
        left_m, why = self._left_m, self._explanation(output)
        return Progress(self._index, left_m, left_m + later_m, float(ego.speed), why)

    @property
    def _is_replaced(self) -> bool:
        return self._route_manager.orders != self._orders

    def _set_off(self, index: int) -> None:
        leg = self._legs[index]
        self._index, self._left_m = index, leg.length_m
        self._arrived_ns = self._route = None
        if leg.active_route is None:
            self._route_manager.halt()
        else:
            self._route_manager.put_route(leg.request, leg.active_route)
        self._orders = self._route_manager.orders

    def _measure(self, output: Output, ego: Ego) -> float | None:
        """Sets the distance left. Gives that from the stop, if the cycle has planned this leg."""
        leg, plan = self._legs[self._index], output.plan
        if leg.active_route is None:
            return math.dist((ego.x, ego.y), leg.request.goal[:2])
        route = plan.route if isinstance(plan, TrafficPlan) else None
        if not isinstance(route, MappedRoute) or route.journey.goal != tuple(leg.request.goal[:2]):
            return None
        # A route round the block passes its goal at the start, so the ego is tracked along it.
        place = np.array(complex(ego.x, ego.y))
        station, offset = map(float, route.path.project(place, self._station))
        if route is not self._route or abs(offset) > 2 * route.lane_width:
            station = _find(route, ego)
        self._route, self._station, self._left_m = route, station, _left_m(route, station, ego)
        return abs(route.last_pose.place - complex(ego.x, ego.y))

    def _is_parking(self, ego: Ego, now_ns: int) -> bool:
        """Whether an ego that stands has yet to get into its bay, and may still do so."""
        yard = self._route.yard if self._route else None
        if yard is None or yard.is_parked(Pose(complex(ego.x, ego.y), ego.yaw)):
            return False
        return now_ns - self._moved_ns < PARKING_S * NANOSECONDS

    def _explanation(self, output: Output) -> str:
        if self._is_canceled:
            return "stopping, since the goal is canceled"
        if self._arrived_ns is not None:
            return f"waiting at pose {self._index}"
        if (plan := output.plan) is None:
            return "waiting for the first plan"
        return plan.explanation if plan.status is Status.OK else plan.reason


def _left_m(route: MappedRoute, station: float, ego: Ego) -> float:
    """Along the route from a `station`, and then straight to its bay."""
    along, yard = max(route.stop - station, 0.0), route.yard
    if yard is None or yard.is_on_route:
        return along
    straight = abs(yard.bay[0].place - complex(ego.x, ego.y))
    if yard.holds(complex(ego.x, ego.y)) and along < 2 * AROUND_M:
        return straight
    return along + abs(yard.bay[0].place - yard.entrance)


def _find(route: MappedRoute, ego: Ego) -> float:
    return route.path.find(ego.x, ego.y, ego.yaw, turn_m=route.lane_width)
