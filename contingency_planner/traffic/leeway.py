"""In a crowd, speed follows the room: the greatest acceleration that leaves two ways to stop.

One is for whoever walks on across the ego's way, and is made in comfort. The other is for whoever
turns on the spot, which no forecast foresees. It takes full braking, and is seldom made.
"""

import math

import numpy as np

from contingency_planner.agents import STANDING_MPS, WALKING_MPS
from contingency_planner.arrays import Array, Points
from contingency_planner.prediction.tracker import Tracks
from contingency_planner.traffic.crowds import CROWD_TRUNK_S
from contingency_planner.traffic.vehicle import SPEED, YAW, Vehicle

LEAST_CYCLE_S, BUILDING_MPS3 = 0.1, 20.0
"""An acceleration is in force for one cycle, and for half the time in which the brakes build up."""
RESTING_S = 0.2
"""The last of a stop takes this much longer, since a plan sheds it over a whole step. That counts
behind somebody who walks ahead with their back to the ego, and so may turn straight into it."""
SLIPPING_SHARE = 0.5
"""Of the delay: how much later than planned a late vehicle may come to rest. It cannot see in time
that its brakes have built up slower than it reckoned."""
SWERVING_MPS2 = 3.5
"""How quickly somebody on foot may turn towards the ego, until they come at a walking pace."""
UNNOTICED_S = 0.2
"""They may have begun to this long ago, or before their last measurement if that is older."""
EDGING_MPS = 0.5
"""The ego may edge on at this speed however near they are, since it then stops in centimetres."""
EASY_MPS2, EASY_ROOM_M = 3.0, 0.3
"""The comfortable stop, and the room that it leaves. Who stands is left to the search."""
TRIED, SAMPLES = 25, 12
"""The accelerations that are tried, and the times at which each stop is looked at."""


def leeway(
    tracks: Tracks, state: Array, vehicle: Vehicle, gaining: float, period_s: float
) -> float:
    """At most `gaining`, for an ego in this `state`. Only people beyond its nose count."""
    facing = np.exp(1j * state[YAW])
    places = (tracks.at(np.array([vehicle.delay]))[:, 0] - complex(*state[:2])) / facing
    chosen = tracks.on_foot & (places.real > vehicle.length / 2)
    places, velocities = places[chosen, None, None], tracks.velocities[chosen, None, None] / facing
    radii, ages = tracks.sizes[chosen, 0, None, None] / 2, tracks.ages[chosen, None, None]
    tried, pace = np.linspace(gaining, -vehicle.max_braking, TRIED), math.sqrt(vehicle.scale)
    cycle_s = min(max(round(period_s, 6), LEAST_CYCLE_S), CROWD_TRUNK_S)

    times, gone, speeds = _stops(state[SPEED], tried, cycle_s, vehicle.max_braking)
    times = times + RESTING_S * np.clip(velocities.real / (WALKING_MPS * pace), 0, 1)
    times += SLIPPING_SHARE * vehicle.delay
    since = times + np.maximum(ages, UNNOTICED_S) + vehicle.delay
    gaps = _from_body(places + velocities * times - gone, vehicle)
    leaving = (velocities * np.exp(-1j * np.angle(gaps))).real
    swerving_s = np.clip((WALKING_MPS * pace + leaving) / SWERVING_MPS2, 0, since)
    fails = abs(gaps) < radii + SWERVING_MPS2 * swerving_s * (since - swerving_s / 2)
    is_safe = ~(fails & (speeds > EDGING_MPS * pace)).any(axis=(0, 2))

    times, gone, speeds = _stops(state[SPEED], tried, cycle_s, EASY_MPS2)
    gaps = _from_body(places + velocities * times - gone, vehicle)
    fails = (abs(gaps) < radii + EASY_ROOM_M * vehicle.scale) & (gaps.real > 0)
    fails &= abs(velocities) > STANDING_MPS * pace
    is_easy = ~(fails & (speeds > 0)).any(axis=(0, 2)) | (tried <= -EASY_MPS2)
    return float(tried[is_safe & is_easy].max(initial=tried[-1]))


def _stops(
    speed: float, tried: Array, cycle_s: float, braking: float
) -> tuple[Array, Array, Array]:
    """(tried, SAMPLES) times, distances and speeds: it holds each acceleration, then brakes."""
    held_s = cycle_s + np.maximum(tried + braking, 0)[:, None] / BUILDING_MPS3 / 2
    after = np.maximum(speed + held_s * tried[:, None], 0)
    braked_s = after / braking * np.arange(SAMPLES) / SAMPLES
    gone = held_s * (speed + after) / 2 + braked_s * (after - braking * braked_s / 2)
    return held_s + braked_s, gone, after - braking * braked_s


def _from_body(places: Points, vehicle: Vehicle) -> Points:
    """To places in the ego's frame, from its nearest point."""
    length, width = vehicle.length / 2, vehicle.width / 2
    return places - (places.real.clip(-length, length) + 1j * places.imag.clip(-width, width))
