"""The manoeuvre into a bay or out of one: the moves that the search finds, one after another."""

import math

import numpy as np

from contingency_planner.environment.agents import STANDING_MPS
from contingency_planner.maps.route import Route
from contingency_planner.maps.yard import Pose
from contingency_planner.safety.open_ground import OpenGround
from contingency_planner.support.arrays import Array
from contingency_planner.traffic.context import PlanningContext
from contingency_planner.traffic.low_speed.bays import Search, with_margin
from contingency_planner.traffic.low_speed.boxes import Boxes, standing
from contingency_planner.traffic.low_speed.following import Leg, Progress, axle_of
from contingency_planner.traffic.low_speed.gaps import who_comes
from contingency_planner.traffic.low_speed.moves import Move
from contingency_planner.traffic.low_speed.sweeps import Sweep
from contingency_planner.traffic.situation import Situation
from contingency_planner.traffic.vehicle import SPEED, YAW, Vehicle

DONE_M = 0.02
"""A move is over when the ego stands this near to its end."""
NEARLY_M, NEARLY_S = 0.35, 0.5
"""Or when it has been idle so near for so long. A controller does not set off for less."""
ASTRAY_M, ASTRAY_RAD = 0.3, 0.15
"""From further beside the start of a move, the ego seeks another way."""
PATIENCE_S = 3.0
"""So does an ego that has been held up for this long."""
JOINED_M, JOINED_RAD = 0.7, 0.3
"""An ego whose nose and tail are this near to its route's line can drive on as usual."""
MOST_TRIES = 3
"""To get into the bay, for an ego whose moves end beside it."""


class Parking:
    """With the attributes of `Backing`. The ego stays in its bay until it has another route.

    If it `leaves`, it is in its `route`'s way out, and is over once the ego has joined the route.
    """

    def __init__(self, route: Route, side: str, *, leaves: bool = False) -> None:
        yard = route.way_out if leaves else route.yard
        assert yard is not None
        self.route, self.yard, self.leaves, self.is_over = route, yard, leaves, False
        self.road, self._side = OpenGround(yard.ground), side
        self._search: Search | None = None
        self._has_failed = False
        self._moves: list[Leg] | None = None
        self._unhindered_at, self._tries, self._waits_for = -math.inf, 0, ""

    @property
    def doing(self) -> str:
        way = "out of" if self.leaves else "into"
        if self.is_over:
            return "stopping, to drive on"
        if self._search is not None and not self._has_failed:
            return f"seeking a way {way} the bay"
        if self._moves is None:
            return f"waiting, since it finds no way {way} the bay"
        if not self._moves:
            return "stopping in the bay"
        if self._waits_for:
            return f"waiting to let {self._waits_for} pass"
        gear = "forwards" if self._moves[0].gear > 0 else "in reverse"
        return f"{'leaving the bay' if self.leaves else 'parking'}, {gear}"

    @property
    def indicator(self) -> str:
        return "off" if self._moves == [] or self.is_over else self._side

    def leg(self, situation: Situation, progress: Progress) -> Leg | None:
        (now, state, stands, is_idle), context = progress, situation.context
        if self.leaves and state[SPEED] >= 0 and has_joined(context):
            self.is_over = True
        if self.is_over:
            return None
        if self._moves is not None and not (is_idle and self._moves and not self._waits_for):
            self._unhindered_at = now
        is_due = self._search is None and now - self._unhindered_at > PATIENCE_S
        if (stands or is_idle) and self._moves:
            is_due |= self._go_on(now, state, context.vehicle)
        if is_due:
            self._begin_search(situation, state)
        if self._search is not None:
            self._search.advance()
            if self._search.is_done:
                self._moves = _legs(self._search.moves, context.vehicle)
                self._search, self._unhindered_at = None, now
                self._has_failed = self._moves is None
                self.is_over = self._has_failed and self.yard.is_on_route
        self._waits_for = who_comes(situation, self._moves) if stands and self._moves else ""
        return self._moves[0] if self._moves and not self._waits_for else None

    def _go_on(self, now: float, state: Array, vehicle: Vehicle) -> bool:
        """To the next move, if a standing ego is through with one. Whether that needs a new way."""
        assert self._moves
        axle, count = axle_of(state, vehicle), len(self._moves)
        near_m = NEARLY_M * vehicle.scale if now - self._unhindered_at > NEARLY_S else DONE_M
        while self._moves and self._moves[0].errors(axle)[0] < near_m:
            del self._moves[0]
        if len(self._moves) == count:
            return False
        self._unhindered_at = now
        if not self._moves:
            self._tries += 1
            is_beside = self.leaves or not self.yard.is_parked(_pose(state))
            return is_beside and self._tries < MOST_TRIES
        _, aside, turned = self._moves[0].errors(axle)
        return abs(aside) > ASTRAY_M * vehicle.scale or abs(turned) > ASTRAY_RAD

    def _begin_search(self, situation: Situation, state: Array) -> None:
        """Where the ego stands is ground, even if the map says that it sticks out."""
        tracks, context, start = situation.tracks, situation.context, _pose(state)
        body = with_margin(np.array(start.place), np.array(start.yaw), context.vehicle, share=1.1)
        ground = self.yard.ground.with_outline(body.outline())
        obstacles = Boxes.of(tracks).pick(standing(tracks, STANDING_MPS))
        room_m = context.parameters.clearance_vehicle
        self._search = Search(start, self.yard.bay, ground, context.vehicle, room_m, obstacles)
        self.road, self._moves = OpenGround(ground), None


def has_joined(context: PlanningContext) -> bool:
    start, vehicle = context.start, context.vehicle
    aside = abs(start.centre_offset) + vehicle.length / 2 * abs(math.sin(start.angle))
    return aside < JOINED_M * vehicle.scale and abs(start.angle) < JOINED_RAD


def _legs(moves: list[Move] | None, vehicle: Vehicle) -> list[Leg] | None:
    if moves and not vehicle.max_reverse_speed:
        return [Sweep(moves, vehicle)]
    return None if moves is None else [*moves]


def _pose(state: Array) -> Pose:
    return Pose(complex(*state[:2]), float(state[YAW]))
