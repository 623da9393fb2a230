"""Whether there is a gap for a manoeuvre, which takes longer than the check looks ahead."""

from collections.abc import Sequence

import numpy as np

from contingency_planner.environment.agents import STANDING_MPS
from contingency_planner.traffic.low_speed.bays import centres_along
from contingency_planner.traffic.low_speed.boxes import Boxes
from contingency_planner.traffic.low_speed.following import Leg, top_speed
from contingency_planner.traffic.situation import Situation

STOP_S = 3.0
"""What a stop between two moves takes, with the turning of the wheels."""
LONGEST_S = 12.0
"""Who comes later than this sees the ego in good time."""


def who_comes(situation: Situation, moves: Sequence[Leg]) -> str:
    """A driver or rider who would get to the ground that `moves` sweep before they are done.

    The ego does not wait for somebody in whose way it stands already.
    """
    tracks, context = situation.tracks, situation.context
    vehicle, room_m = context.vehicle, context.parameters.clearance_vehicle
    moving = np.flatnonzero((abs(tracks.velocities) >= STANDING_MPS) & ~tracks.on_foot)
    if not len(moving):
        return ""
    needed_s = sum(
        STOP_S + abs(own.length) / min(top_speed(vehicle, own.gear), own.fastest) for own in moves
    )
    travels = tracks.velocities[moving] * min(needed_s, LONGEST_S)
    halves = tracks.sizes[moving] / 2 + np.outer(abs(travels) / 2, [1, 0])
    ways = Boxes(tracks.places[moving] + travels / 2, travels / abs(travels), halves)
    poses = [(np.array([complex(context.ego.x, context.ego.y)]), np.array([context.ego.yaw]))]
    poses += [centres_along(own, vehicle) for own in moves]
    centres, yaws = map(np.concatenate, zip(*poses, strict=True))
    rooms = Boxes.alike(centres, yaws, vehicle.length, vehicle.width).rooms(ways, room_m)
    comes = (rooms.min(axis=0) < room_m) & (rooms[0] > 0)
    return tracks.ids[moving[comes.argmax()]] if comes.any() else ""
