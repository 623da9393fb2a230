"""The speed that leaves an escape from somebody who is not in sight yet.

"Somebody steps out now" asks for nothing from afar, and for a full stop close by. What binds is the
worst moment at which they might: the last that still puts them ahead of the ego. Guarding against
that moment is a speed at one place, which the ego can slow to in comfort.
"""

import math
from typing import NamedTuple

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.maps.paths import Path
from contingency_planner.planning.options import Options
from contingency_planner.prediction.hidden import find_hideouts
from contingency_planner.prediction.tracker import Tracks
from contingency_planner.traffic.placing import Start
from contingency_planner.traffic.vehicle import Vehicle

BRISK_MPS = 2.0
"""How fast somebody may come out."""
RESPONSE_S = 0.65
"""From coming into sight to full braking: the tracker, one cycle, and half the brakes' build-up."""
STEPPING_RATE = 0.1
"""How often somebody is taken to step out of one hideout (1/s). So a risk is a span of moments
that is not guarded against."""
SLOWEST_CREEPS = 2.0
"""Times the creeping speed. A vehicle whose brakes are too late for any speed still gets past."""
WITHIN_LANES = 1.5


class Cautions(NamedTuple):
    """n stretches of the route, from `begins` to `ends`, with a top speed on each."""

    begins: Array
    ends: Array
    speeds: Array

    def over(self, stations: Array) -> Array:
        """The top speed at each of some rising `stations`. A stretch holds at one at least."""
        after = np.append(stations[1:], np.inf)
        holds = (after > self.begins[:, None]) & (stations <= self.ends[:, None])
        return np.where(holds, self.speeds[:, None], np.inf).min(axis=0, initial=np.inf)


NO_CAUTIONS = Cautions(*np.zeros((3, 0)))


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
    """A method that bets on what is likeliest takes it that nobody is there."""
    if options.bets:
        return NO_CAUTIONS
    eye, pace = (start.station, start.centre_offset), math.sqrt(vehicle.scale)
    hideouts = find_hideouts(tracks, path, eye, WITHIN_LANES * lane_width, vehicle.scale)
    walks_s = (hideouts.asides - vehicle.width / 2) / (BRISK_MPS * pace)
    notices = np.maximum(walks_s, least_notice) + options.pruning_threshold / STEPPING_RATE
    # From v·notice away, the ego stops within v·response + v²/2a.
    spare_s = np.maximum(notices - RESPONSE_S - vehicle.delay, 0)
    speeds = np.maximum(2 * vehicle.max_braking * spare_s, SLOWEST_CREEPS * vehicle.creeping_speed)
    level = hideouts.stations - vehicle.length / 2
    return Cautions(level - speeds * notices, level - speeds * spare_s, speeds)
