"""Where somebody could stand unseen and step into the road: just beyond what blocks the view."""

from typing import NamedTuple

import numpy as np

from contingency_planner.arrays import Array, Indices
from contingency_planner.maps.paths import Path
from contingency_planner.prediction.tracker import Tracks

SCREEN_M, SCREEN_MPS = 2.0, 1.0
"""A screen is this long or more, and so slow that somebody would walk round it. Heights are not
known, so a car hides as much as a van does."""
BEYOND_M = 0.5
"""From a screen's far end to somebody who waits there."""
CORNERS = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]) / 2


class Hideouts(NamedTuple):
    """n places. Somebody at one is out of sight until they are `asides` from the ego's line."""

    screens: Indices
    stations: Array
    asides: Array


def find_hideouts(
    tracks: Tracks, path: Path, eye: tuple[float, float], within_m: float, scale: float
) -> Hideouts:
    """`eye` is the ego's station and offset, and `within_m` how far to each side to look."""
    is_slow = abs(tracks.velocities) < SCREEN_MPS * np.sqrt(scale)
    is_long = tracks.longest >= SCREEN_M * scale
    screens = np.flatnonzero(is_slow & is_long & tracks.is_confirmed & ~tracks.is_person)
    if not len(screens):
        return Hideouts(screens, np.zeros(0), np.zeros(0))
    places, (lengths, widths) = tracks.places[screens], tracks.sizes[screens].T[..., None]
    stations, offsets = path.locate_points(places)
    turns = np.exp(1j * (tracks.yaws[screens] - path.heading(stations)))[:, None]
    corners = turns * (lengths * CORNERS.real + 1j * widths * CORNERS.imag)
    along, across = corners.real.max(axis=1), corners.imag.max(axis=1)
    # The sight line past a screen's far corner runs along its side until the ego is all but there.
    waits, asides = stations + along + BEYOND_M * scale, abs(offsets - eye[1]) - across
    kept = (waits > eye[0]) & (stations < path.stations[-1]) & (asides < within_m)
    is_taken = abs(waits[kept, None] - stations) < along
    is_taken &= abs(offsets[kept, None] - offsets) < across
    kept[kept] = ~is_taken.any(axis=1)
    return Hideouts(screens[kept], waits[kept], asides[kept])
