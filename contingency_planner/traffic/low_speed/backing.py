"""The manoeuvre out of a deadlock: back up, and wait there while the other passes."""

import cmath

import numpy as np

from contingency_planner.environment.agents import STANDING_MPS
from contingency_planner.safety.road import Road
from contingency_planner.traffic.low_speed.courses import Trace
from contingency_planner.traffic.low_speed.following import Leg, Progress, axle_of
from contingency_planner.traffic.situation import Situation
from contingency_planner.traffic.vehicle import SPEED

DONE_LENGTHS = 0.1
"""The ego has backed up once it stands within so many vehicle lengths of the end."""
GIVING_UP_S = 6.0
"""It gives up when it has been held up for this long, or the other has not come."""
PRECEDENCE = cmath.rect(1, -1.0)
"""If both back up at once, the one who faces more nearly this way drives on. Any direction would
do, and few roads run square to this one."""


class Backing:
    """Along a `trace`, because of a `track`: it either `lets_pass` that, or is to steer round it.

    Attributes:
        road: The ground that it is checked against.
        doing: In words.
        is_over: Whether the ego is to stop, and then drive on as usual.
    """

    indicator = "off"

    def __init__(
        self, now: float, situation: Situation, trace: Trace, track: int, *, lets_pass: bool
    ) -> None:
        self.road, self.doing, self.is_over = Road(situation.context.route), "", False
        self._trace, self._lets_pass, self._is_back = trace, lets_pass, False
        self._key, self._moved_at = situation.tracks.keys[track], now
        self._facing = cmath.rect(1, situation.tracks.yaws[track])
        ours = cmath.rect(1, situation.context.ego.yaw)
        self._has_precedence = (ours / PRECEDENCE).real > (self._facing / PRECEDENCE).real

    def leg(self, situation: Situation, progress: Progress) -> Leg | None:
        """What to drive now. With none, the ego stops."""
        now, state, stands, is_idle = progress
        tracks, vehicle = situation.tracks, situation.context.vehicle
        slowest_mps = STANDING_MPS * situation.context.parameters.root
        left, aside, _ = self._trace.errors(axle_of(state, vehicle))
        self._is_back |= stands and left < DONE_LENGTHS * vehicle.length
        found = np.flatnonzero(tracks.keys == self._key)
        self.is_over |= not found.size or abs(aside) > vehicle.width / 2
        self.is_over |= state[SPEED] > slowest_mps or (self._is_back and not self._lets_pass)
        if not self.is_over:
            name, velocity = tracks.ids[found[0]], tracks.velocities.item(found[0])
            away = tracks.places.item(found[0]) - complex(*state[:2])
            if not is_idle or (self._is_back and abs(velocity) > slowest_mps):
                self._moved_at = now
            is_leaving = (velocity * away.conjugate()).real > slowest_mps * abs(away)
            backs_too = (velocity / self._facing).real < 0 and not self._is_back
            self.is_over = is_leaving and (
                self._has_precedence or not (backs_too and self._lets_pass)
            )
            self.is_over |= now - self._moved_at > GIVING_UP_S
            aim = f"let {name} pass" if self._lets_pass else f"steer round {name}"
            self.doing = f"waiting to {aim}" if self._is_back else f"backing up to {aim}"
        if self.is_over:
            self.doing = "stopping, to drive on"
        return None if self.is_over or self._is_back else self._trace
