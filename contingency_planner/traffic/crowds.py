"""Slow is safe: how the ego keeps moving among people on foot, at a speed that follows the room.

In a crowd every plan ends in a stop, since somebody is bound to come within its five seconds. But
most of those stops are never made: people go round, and the next cycle sees that. So the ego values
the next second most, within its `leeway`. What it must keep clear of stays the same.
"""

import math
from dataclasses import dataclass

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.maps.paths import Path
from contingency_planner.prediction.tracker import Tracks
from contingency_planner.traffic.placing import Start
from contingency_planner.traffic.vehicle import Vehicle

PASSING_MPS = (3.5, 3.75)
"""The top speed close past anybody: on a road, and in a crowd, where the game holds it better."""
CLOSE_M, CLOSE_S = 1.1, 1.5
"""Somebody is close who is this near the ego's side, or gets there in this time."""
MILLING_FACTOR = 2.5
"""On that length, for those who may turn: two or more who mill about, and anybody in a crowd."""
PAST_M = 5.0
"""The ego is this far past somebody close before it speeds up. The game anticipates that."""
CROWD_TRUNK_S = 0.4
"""One cycle, and the brakes' build-up. Whatever somebody on foot turns out to do, the answer is a
stop, so the trunk does not wait to learn which it is."""
CROWD_JERK_MPS3 = 7.0
"""Of the paces. The room changes faster here than on a road."""
OVERTAKEN_SHARE = 0.6
"""Of the passing speed. Somebody faster counts as this fast, or would never be left behind."""
NEARBY_M, LOOKING_M, CROWD = 15.0, 8.0, (2, 4)
"""Between these numbers, people who mill about so near to a place so far ahead become a crowd."""
ALONG_SINE = 0.3
"""Who walks nearer than this to the route's direction, or against it, is not milling about."""
DRIFTING_SINE = 0.5
"""Who walks nearer than this to it is not crossing, and is passed where they will have drifted."""
WALKING_PACE_MPS = (4.0, 5.0)
"""Between these speeds, the ego ceases to drive as in a crowd."""
HASTE, HASTE_S = 200.0, 0.7
"""Speed counts this much more now, and that fades over this time."""


@dataclass(frozen=True, eq=False)
class People:
    """`spans` (n, 2) are the stations between which the ego's centre is held to `speeds` (n,).

    `crowded` says how far the ego drives as in a crowd, from 0 to 1.
    """

    spans: Array
    speeds: Array
    crowded: float

    def over(self, stations: Array) -> Array:
        """The top speed at each of some rising `stations`."""
        after = np.append(stations[1:], np.inf)
        holds = (after > self.spans[:, :1]) & (stations <= self.spans[:, 1:])
        return np.where(holds, self.speeds[:, None], np.inf).min(axis=0, initial=np.inf)


def find_people(
    tracks: Tracks, path: Path, start: Start, vehicle: Vehicle, *, was_crowded: bool
) -> People:
    scale, pace, half = vehicle.scale, math.sqrt(vehicle.scale), vehicle.length / 2
    walks = tracks.on_foot & tracks.is_confirmed
    if not walks.any():
        return People(np.zeros((0, 2)), np.zeros(0), 0.0)
    places, radii = tracks.places[walks], tracks.sizes[walks, 0] / 2
    stations, offsets = path.locate_points(places)
    velocities = tracks.velocities[walks] * np.exp(-1j * path.heading(stations))
    aheads, asides = stations - start.station, offsets - start.centre_offset

    mills = abs(velocities.imag) > ALONG_SINE * abs(velocities)
    is_nearby = np.hypot(aheads - LOOKING_M * scale, asides) < NEARBY_M * scale
    milling = int(np.count_nonzero(mills & is_nearby))

    # Holding back for one person who is still far off would bring the ego to rest in their way.
    may_come = (mills & (milling >= CROWD[0])) | was_crowded
    drifts = abs(velocities.imag) < DRIFTING_SINE * abs(velocities)
    soon = asides + CLOSE_S * velocities.imag * (may_come | drifts)
    gaps = np.where(asides * soon > 0, np.minimum(abs(asides), abs(soon)), 0)
    close = CLOSE_M * scale * np.where(may_come, MILLING_FACTOR, 1)
    is_close = gaps < vehicle.width / 2 + radii + close
    # Who goes round the ego walks along the route for a while, and has not left the crowd.
    # Nor has the ego, until it is past everybody who is close.
    count = int(is_nearby.sum()) if was_crowded and milling else milling
    if was_crowded and (is_close & (abs(aheads) < half + PAST_M * scale)).any():
        count = CROWD[1]
    is_slow = np.interp(start.speed / pace, WALKING_PACE_MPS, (1, 0))
    crowded = float(np.interp(count, CROWD, (0, 1)) * is_slow)
    spans = stations[is_close, None] + [-half - CLOSE_M * scale, half + PAST_M * scale]
    # Who walks along the route is met, and left behind, somewhere else than where they are now.
    passing = float(np.interp(crowded, (0, 1), PASSING_MPS)) * pace
    onward = np.minimum(velocities.real[is_close, None], OVERTAKEN_SHARE * passing)
    egos = np.array([max(start.speed, passing), passing])
    met = spans + np.maximum(spans - start.station, 0) * onward / (egos - onward)
    spans = np.column_stack([np.minimum(spans, met)[:, 0], np.maximum(spans, met)[:, 1]])
    return People(spans, np.full(len(spans), passing), crowded)


def haste(crowded: float, times: Array) -> Array:
    """The factor on the cost of lost speed at each time."""
    return 1 + crowded * HASTE * np.exp(-times / HASTE_S)
