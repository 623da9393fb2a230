"""The manoeuvre into a bay: the moves that the search finds, one after another."""

import math

from contingency_planner.agents import STANDING_MPS
from contingency_planner.arrays import Array
from contingency_planner.maps.yard import Pose, Yard
from contingency_planner.safety.road import Road
from contingency_planner.traffic.low_speed.bays import Search
from contingency_planner.traffic.low_speed.boxes import Boxes, standing
from contingency_planner.traffic.low_speed.following import Leg, Progress, axle_of
from contingency_planner.traffic.low_speed.moves import Move
from contingency_planner.traffic.situation import Situation
from contingency_planner.traffic.vehicle import YAW

DONE_M = 0.02
"""A move is over when the ego stands this near to its end."""
PATIENCE_S = 3.0
"""An ego that has been held up for this long seeks another way."""


class Parking:
    """With the attributes of `Backing`. It is never over: the ego stays in its bay."""

    is_over = False

    def __init__(self, yard: Yard) -> None:
        self.yard, self.road = yard, Road(yard.road)
        self._moves: list[Move] | None = None
        self._unhindered_at = -math.inf

    @property
    def doing(self) -> str:
        if self._moves is None:
            return "waiting, since it finds no way into the bay"
        if not self._moves:
            return "stopping in the bay"
        return f"parking, {'forwards' if self._moves[0].gear > 0 else 'in reverse'}"

    def leg(self, situation: Situation, progress: Progress) -> Leg | None:
        (now, state, stands, is_idle), vehicle = progress, situation.context.vehicle
        if self._moves is not None and not (is_idle and self._moves):
            self._unhindered_at = now
        elif now - self._unhindered_at > PATIENCE_S:
            self._moves, self._unhindered_at = self._search(situation, state), now
        while stands and self._moves and self._moves[0].errors(axle_of(state, vehicle))[0] < DONE_M:
            del self._moves[0]
        return self._moves[0] if self._moves else None

    def _search(self, situation: Situation, state: Array) -> list[Move] | None:
        tracks, context = situation.tracks, situation.context
        obstacles = Boxes.of(tracks).pick(standing(tracks, STANDING_MPS))
        search = Search(self.yard, context.vehicle, context.parameters.clearance_vehicle, obstacles)
        return search.moves_from(Pose(complex(*state[:2]), float(state[YAW])))
