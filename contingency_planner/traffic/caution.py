"""The speed that leaves an escape from somebody who may step out at any moment, seen or unseen.

"Somebody steps out now" asks for nothing from afar, and for a full stop close by. What binds is the
worst moment at which they might: the last that still puts them ahead of the ego. Guarding against
that moment is a speed at one place, which the ego can slow to in comfort.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from contingency_planner.arrays import Array, Mask
from contingency_planner.maps.paths import Path
from contingency_planner.planning.options import Options
from contingency_planner.prediction.hidden import find_hideouts
from contingency_planner.prediction.tracker import Tracks
from contingency_planner.traffic.placing import Start
from contingency_planner.traffic.vehicle import Vehicle

BRISK_MPS = 2.0
"""How fast somebody may come out."""
RESPONSE_S = 0.65
"""From their first step to full braking: the tracker, one cycle, and half the brakes' build-up."""
STEPPING_RATE = 0.1
"""How often somebody is taken to step out of one place (1/s). So a risk is a span of moments that
is not guarded against."""
SLOWEST_CREEPS = 2.0
"""Times the creeping speed. A vehicle whose brakes are too late for any speed still gets past."""
NAMING_MPS = 30.0
"""In saying which place holds the ego, a second of notice counts as this many metres."""
WITHIN_LANES = 1.5
LINGERING_MPS = 0.5
"""Somebody slower than this may be waiting to cross."""


@dataclass(frozen=True, eq=False)
class Cautions:
    """n places from which somebody may step out, when the ego's centre is before `stations`.

    Attributes:
        notices: (n,) the least time for which the ego knows of it, before they would meet.
        is_in_view: (n,) those who see the ego coming, and judge by the road's speed.
        names: (n,) the agent who may step out, or who hides the place.
    """

    vehicle: Vehicle
    stations: Array
    notices: Array
    is_in_view: Mask
    least_notice: float
    names: Sequence[str]

    def named(self, station: float) -> str:
        """The place that holds the ego's speed at a `station`: the likeliest of those ahead."""
        ahead = self.stations - station
        index = int(np.where(ahead < 0, np.inf, ahead + NAMING_MPS * self.notices).argmin())
        if self.is_in_view[index]:
            return f"{self.names[index]}, who may step out"
        return f"somebody who may be hidden by {self.names[index]}"

    def over(self, stations: Array, road_speed: float) -> Array:
        """The top speed at each of some rising `stations`. A place holds at one at least."""
        braking, late_s = self.vehicle.max_braking, RESPONSE_S + self.vehicle.delay
        # The ego stops within v·late + v²/2a. It has v·notice for that, or else the room.
        rooms = self.is_in_view * self.least_notice * road_speed
        speeds = np.maximum(
            2 * braking * (self.notices - late_s),
            np.sqrt((braking * late_s) ** 2 + 2 * braking * rooms) - braking * late_s,
        ).clip(SLOWEST_CREEPS * self.vehicle.creeping_speed)
        begins = self.stations - np.maximum(speeds * self.notices, rooms)
        ends = np.minimum(begins + speeds * late_s * (1 - self.is_in_view), self.stations)
        after = np.append(stations[1:], np.inf)
        binds = (speeds < self.vehicle.max_speed) & (ends >= stations[0])
        holds = (after > begins[binds, None]) & (stations <= ends[binds, None])
        return np.where(holds, speeds[binds, None], np.inf).min(axis=0, initial=np.inf)


def find_cautions(
    tracks: Tracks,
    path: Path,
    start: Start,
    vehicle: Vehicle,
    options: Options,
    *,
    least_notice: float,
    lane_width: float,
) -> Cautions:
    eye, pace = (start.station, start.centre_offset), math.sqrt(vehicle.scale)
    hideouts = find_hideouts(tracks, path, eye, WITHIN_LANES * lane_width, vehicle.scale)
    lingers = tracks.on_foot & tracks.is_confirmed & (abs(tracks.velocities) < LINGERING_MPS * pace)
    places = tracks.places[lingers]
    stations, offsets = path.locate_points(places)
    asides = abs(offsets - start.centre_offset) - tracks.sizes[lingers, 0] / 2
    stations, asides = np.append(hideouts.stations, stations), np.append(hideouts.asides, asides)
    walks_s = (asides - vehicle.width / 2) / (BRISK_MPS * pace)
    unguarded_s = options.pruning_threshold / STEPPING_RATE
    return Cautions(
        vehicle,
        stations - vehicle.length / 2,
        notices=np.maximum(walks_s, least_notice) + unguarded_s,
        is_in_view=np.arange(len(stations)) >= len(hideouts.stations),
        least_notice=least_notice + unguarded_s,
        names=[tracks.ids[own] for own in (*hideouts.screens, *np.flatnonzero(lingers))],
    )
