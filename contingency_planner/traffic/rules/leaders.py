"""The vehicles ahead of the ego in its route's lane."""

import math
from typing import NamedTuple

import numpy as np

from contingency_planner.prediction.tracker import Tracks
from contingency_planner.traffic.context import PlanningContext

SAME_WAY_COSINE = 0.5


class Leader(NamedTuple):
    """`track` is its index. `rear` is a station, and `offset` and `turn` are from the route."""

    track: int
    rear: float
    length: float
    offset: float
    turn: float
    speed: float
    acceleration: float

    @property
    def front(self) -> float:
        return self.rear + self.length


def find_leaders(context: PlanningContext, tracks: Tracks) -> list[Leader]:
    """The nearest is first."""
    stations, offsets = context.path.locate_points(tracks.places)
    nose = context.start.station + context.vehicle.length / 2
    is_ahead = (stations > nose) & (abs(offsets) < context.route.lane_width / 2)
    leaders = []
    for track in np.flatnonzero(is_ahead & ~tracks.on_foot).tolist():
        station, length = stations.item(track), tracks.sizes.item(track, 0)
        turn = math.remainder(tracks.yaws.item(track) - context.path.heading_at(station), math.tau)
        if tracks.kinds[track] != "obstacle" and math.cos(turn) > SAME_WAY_COSINE:
            motion = abs(tracks.velocities.item(track)), tracks.accelerations.item(track)
            leaders.append(
                Leader(track, station - length / 2, length, offsets.item(track), turn, *motion)
            )
    return sorted(leaders, key=lambda own: own.rear)
