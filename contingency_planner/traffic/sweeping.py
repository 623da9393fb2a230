"""In a bend, the ego's nose sweeps over those beside its way. This is the speed for doing so.

They, and its passengers, see where it points and not where it will turn. So it goes no faster than
would take it a second to reach them, if it went straight on. This holds on a map's route.
"""

import numpy as np
from scipy.ndimage import minimum_filter1d

from contingency_planner.arrays import Array
from contingency_planner.maps.paths import Path
from contingency_planner.prediction.tracker import Tracks
from contingency_planner.traffic.boxes import separation
from contingency_planner.traffic.placing import Start
from contingency_planner.traffic.vehicle import Vehicle

LOOKS_S = np.array([0.5, 0.85, 1.2])
BEND = 0.02
"""The least curvature (1/m) at which this matters, for a car."""
AHEAD_S, AHEAD_M = 3.0, 10.0
"""Bends are minded from this time and this length before them."""
SPEEDS_MPS = np.arange(1.5, 12.1, 0.5)
"""Those that are tried, for a car. Somebody who is too near for the least asks for none."""
ROOM_M = 0.15
HELD_SAMPLES = 3
"""A speed holds for so many stations before and after, since the game rounds a dip off."""


def sweeping_speeds(
    tracks: Tracks, path: Path, start: Start, vehicle: Vehicle, stations: Array, wanted: Array
) -> Array:
    """The top speed at each of `stations`, where the ego would otherwise go at `wanted`."""
    top, scale = np.full(len(stations), np.inf), vehicle.scale
    ahead, bends = stations - start.station, path.curvature(stations)
    is_soon = (ahead > 0) & (ahead < AHEAD_M * scale + AHEAD_S * start.speed)
    at = np.flatnonzero(is_soon & (abs(bends) * scale > BEND))
    if not len(at) or not len(tracks.ids):
        return top
    reachable = np.sqrt(start.speed**2 + vehicle.max_acceleration * ahead[at])
    arriving = np.minimum(wanted[at], reachable)
    places, tangents = path.frame(stations[at])
    places = places + 1j * tangents * start.centre_offset * np.exp(-ahead[at] / vehicle.length)
    facing = tangents * np.exp(-1j * np.arcsin((bends[at] * vehicle.wheelbase / 2).clip(-1, 1)))
    theirs = tracks.at(2 * ahead[at] / (start.speed + arriving + 1e-6) + vehicle.delay)
    reach = (arriving.max() + abs(tracks.velocities)) * LOOKS_S[-1] + tracks.sizes[:, 0]
    seen = (theirs - places) / facing
    near, poses = np.nonzero((abs(seen) < reach[:, None] + vehicle.length) & (seen.real > 0))
    offsets = path.locate_points(theirs[near, poses])[1]
    is_beside = abs(offsets) > (vehicle.width + tracks.sizes[near, 1]) / 2
    near, poses = near[is_beside], poses[is_beside]

    speeds = SPEEDS_MPS * np.sqrt(scale)
    closing = (tracks.velocities[near] / facing[poses])[:, None] - speeds
    then = seen[near, poses, None, None] + closing[..., None] * LOOKS_S
    turned = (np.exp(1j * tracks.yaws[near]) / facing[poses])[:, None, None]
    ours = np.array([vehicle.length, vehicle.width]) / 2 + ROOM_M * scale
    hits = separation(then, turned, ours, tracks.sizes[near].T[..., None, None] / 2).min(-1) < 0
    binds = hits.any(axis=1) & ~hits[:, 0]
    np.minimum.at(top, at[poses[binds]], speeds[hits[binds].argmax(axis=1) - 1])
    return minimum_filter1d(top, 2 * HELD_SAMPLES + 1)
