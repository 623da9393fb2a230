"""Whether the vehicle that stands ahead is parked or queueing: a belief that waiting changes."""

import math
from collections.abc import Sequence
from enum import Enum, auto
from itertools import pairwise

from contingency_planner.prediction.tracker import Tracks
from contingency_planner.traffic.context import PlanningContext
from contingency_planner.traffic.rules.leaders import Leader, find_leaders

STANDING_MPS = 0.5
PARKED_ODDS, SURE_ODDS = 4.0, 3.0
"""Of a vehicle that stands alone in the middle of its lane, and those from which it is passed."""
IN_A_ROW, AT_AN_ENTRY, AT_THE_KERB = 0.25, 0.04, 50.0
"""Factors on the odds."""
NOSE_TO_TAIL_M, ENTRY_M, KERB_M = 4.5, 20.0, (0.1, 0.6)
"""The gap within a row, how near to an entry its head is, and the offsets between which a vehicle
goes from the middle of its lane to the kerb."""
SIGNALLED_M = 120.0
"""A closed stop line explains a standing vehicle this far before it."""
ASKEW_RAD = 0.2
"""One that stands at this angle to its lane is no more in a queue than one at the kerb."""
CROSSING_S = 12.0
"""Somebody who will be across the route this soon is worth waiting for."""
CLEARING_S, UNSEEN_S = 2.0, 5.0
"""The mean time until one who waits moves on: with its way seen to be clear, and else."""


class Standing(Enum):
    NOBODY = auto()
    PARKED = auto()
    IN_DOUBT = auto()
    QUEUEING = auto()


class Parked:
    def __init__(self) -> None:
        self._key, self._time, self._evidence = -1, math.nan, 0.0
        self._queued_at, self._had_reason = -math.inf, False

    def judge(
        self,
        now: float,
        context: PlanningContext,
        tracks: Tracks,
        *,
        entry: float = math.inf,
        is_closed: bool = False,
        may_hide: bool = False,
    ) -> Standing:
        """Of the nearest leader.

        Args:
            entry: The station of the next junction, stop line or crossing.
            is_closed: Whether a stop line ahead is closed.
            may_hide: Whether somebody unseen may have the right of way there.
        """
        slow, scale = STANDING_MPS * math.sqrt(context.vehicle.scale), context.vehicle.scale
        stands = abs(tracks.velocities) < slow
        leaders = find_leaders(context, tracks) if stands.any() else []
        if not leaders or leaders[0].speed >= slow:
            self._key = -1  # A queue that has just moved off is still one.
            return Standing.QUEUEING if now - self._queued_at < UNSEEN_S else Standing.NOBODY
        first, head = leaders[0], _head(leaders, scale)
        is_at_entry = entry - head.front < ENTRY_M * scale
        is_near = abs(tracks.places - tracks.places[head.track]) < ENTRY_M * scale
        is_busy = (is_near & ~stands).any()
        # A signal holds a whole queue, of which the ego may see only the end.
        has_reason = (is_closed and entry - head.front < SIGNALLED_M) or (is_at_entry and is_busy)
        self._had_reason = has_reason or (
            self._had_reason and tracks.keys[first.track] == self._key
        )
        if tracks.keys[first.track] != self._key or has_reason or head.speed >= slow:
            self._key, self._time, self._evidence = int(tracks.keys[first.track]), now, 0.0
        is_clear = is_at_entry and head is first and not may_hide
        self._evidence += (now - self._time) / (CLEARING_S if is_clear else UNSEEN_S)
        self._time = now
        aside = (abs(first.offset) / scale - KERB_M[0]) / (KERB_M[1] - KERB_M[0])
        aside = max(aside, (first.turn / ASKEW_RAD) ** 2)
        odds = PARKED_ODDS * IN_A_ROW ** (head is not first) * AT_THE_KERB ** min(aside, 1)
        odds *= AT_AN_ENTRY ** (is_at_entry + has_reason)
        if self._had_reason and not has_reason:  # Those before it in a queue may not be seen.
            odds *= IN_A_ROW**2
        if self._evidence > math.log(SURE_ODDS / odds):
            self._queued_at = -math.inf
            return Standing.PARKED
        self._queued_at = now
        return Standing.QUEUEING if has_reason else Standing.IN_DOUBT


def cross_traffic_at(context: PlanningContext, tracks: Tracks) -> float:
    """Without a map, a junction shows itself by the drivers who head across the route there."""
    if not (abs(tracks.velocities) < STANDING_MPS * context.parameters.root).any():
        return math.inf
    stations, offsets = context.path.locate_points(tracks.places)
    motions = tracks.velocities / context.path.frame(stations)[1]
    soon = offsets + motions.imag * CROSSING_S
    crosses = (abs(motions.imag) > 2 * abs(motions.real)) & (offsets * soon < 0) & ~tracks.on_foot
    return float(stations[crosses & (stations > context.start.station)].min(initial=math.inf))


def _head(leaders: Sequence[Leader], scale: float) -> Leader:
    """The foremost of those who stand nose to tail from the first on."""
    for leader, before in pairwise(leaders):
        if before.rear - leader.front > NOSE_TO_TAIL_M * scale:
            return leader
    return leaders[-1]
