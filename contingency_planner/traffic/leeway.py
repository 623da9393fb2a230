"""In a crowd, speed follows the room: the greatest acceleration that leaves two ways to stop.

One is for whoever walks on across the ego's way, and is made in comfort. The other is for whoever
turns on the spot, which no forecast foresees. It takes full braking, and is seldom made.
"""

import math

import numpy as np

from contingency_planner.arrays import Array, Mask, Points
from contingency_planner.prediction.tracker import Tracks
from contingency_planner.traffic.vehicle import SPEED, YAW, Vehicle

HELD_S = 0.2
"""An acceleration is in force for this long: one cycle, and the brakes' first build-up."""
RESTING_S = 0.2
"""The last of a stop takes this much longer, since a plan sheds it over a whole step."""
SWERVING_MPS2, WALKING_MPS = 5.0, 1.3
"""How quickly somebody on foot may turn towards the ego, and how fast they then come at it."""
UNNOTICED_S = 0.2
"""They may have begun to this long ago, or before their last measurement if that is older."""
EDGING_MPS = 0.4
"""The ego may edge on at this speed however near they are, since it then stops in a centimetre."""
EASY_MPS2, EASY_ROOM_M = 3.0, 0.3
"""The comfortable stop, and the room that it leaves."""
NEARING_S = 0.8
"""The time constant with which it nears its top speed. Else it would overshoot as a crowd ends."""
TRIED, SAMPLES = 25, 12
"""The accelerations that are tried, and the times at which each stop is looked at."""


def leeway(tracks: Tracks, state: Array, vehicle: Vehicle, gaining: float, top: float) -> float:
    """At most `gaining`, for an ego with this `top` speed. Only people beyond its nose count."""
    gaining = min(gaining, vehicle.max_acceleration, max(top - state[SPEED], 0) / NEARING_S)
    facing = np.exp(1j * state[YAW])
    places = (tracks.at(np.array([vehicle.delay]))[:, 0] - complex(*state[:2])) / facing
    chosen = tracks.on_foot & (places.real > vehicle.length / 2)
    places, velocities = places[chosen, None, None], tracks.velocities[chosen, None, None] / facing
    radii, ages = tracks.sizes[chosen, 0, None, None] / 2, tracks.ages[chosen, None, None]
    tried, pace = np.linspace(gaining, -vehicle.max_braking, TRIED), math.sqrt(vehicle.scale)

    times, gone, speeds = _stops(state[SPEED], tried, vehicle.max_braking)
    times = times + RESTING_S
    since = times + np.maximum(ages, UNNOTICED_S) + vehicle.delay
    gaps = _from_nose(places + velocities * times - gone, vehicle)
    leaving = (velocities * np.exp(-1j * np.angle(gaps))).real
    swerving_s = np.clip((WALKING_MPS * pace + leaving) / SWERVING_MPS2, 0, since)
    fails = _meets(gaps, radii + SWERVING_MPS2 * swerving_s * (since - swerving_s / 2))
    is_safe = ~(fails & (speeds > EDGING_MPS * pace)).any(axis=(0, 2))

    times, gone, speeds = _stops(state[SPEED], tried, EASY_MPS2)
    gaps = _from_nose(places + velocities * times - gone, vehicle)
    fails = _meets(gaps, radii + EASY_ROOM_M * vehicle.scale)
    is_easy = ~(fails & (speeds > 0)).any(axis=(0, 2)) | (tried <= -EASY_MPS2)
    return float(tried[is_safe & is_easy].max(initial=tried[-1]))


def _stops(speed: float, tried: Array, braking: float) -> tuple[Array, Array, Array]:
    """(tried, SAMPLES) times, distances and speeds: it holds each acceleration, then brakes."""
    after = np.maximum(speed + HELD_S * tried, 0)[:, None]
    braked_s = after / braking * np.arange(SAMPLES) / SAMPLES
    gone = HELD_S * (speed + after) / 2 + braked_s * (after - braking * braked_s / 2)
    return HELD_S + braked_s, gone, after - braking * braked_s


def _from_nose(places: Points, vehicle: Vehicle) -> Points:
    """To places in the ego's frame, from the nearest point of its front."""
    half = vehicle.width / 2
    return places - (vehicle.length / 2 + 1j * places.imag.clip(-half, half))


def _meets(gaps: Points, radii: Array) -> Mask:
    """Whether discs that lie beyond the nose reach it."""
    return (gaps.real > 0) & (abs(gaps) < radii)
