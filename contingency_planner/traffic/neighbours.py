"""How a vehicle with late actuators passes slower traffic: with less speed, and more room.

No way of passing escapes every cut-in. But a late vehicle can make up for its delay beforehand. It
gives up so much of its closing speed that it stops within the same gap as a prompt one, and keeps
so far over in its lane that a cut-in takes the delay longer to reach it.
"""

import math
from dataclasses import dataclass

import numpy as np

from contingency_planner.agents import STANDING_MPS
from contingency_planner.arrays import Array
from contingency_planner.maps.paths import Path
from contingency_planner.prediction.tracker import Tracks
from contingency_planner.traffic.caution import RESPONSE_S, WITHIN_LANES
from contingency_planner.traffic.merging import EDGING_SHARE
from contingency_planner.traffic.placing import Start
from contingency_planner.traffic.vehicle import Vehicle

CUTTING_IN_MPS = 2.0
"""How fast somebody may come sideways."""
MAKING_ROOM_S = 4.0
"""The ego moves over this long before it draws level."""
PASSING_MPS = (0.5, 1.5)
"""Between these closing speeds, to drive beside somebody becomes to pass them."""


@dataclass(frozen=True, eq=False)
class Neighbours:
    """n vehicles that go the ego's way at `speeds`, with their centres `aheads` of its own.

    Their bodies and the ego's are side by side while that is less than `overlaps`.
    `berth` is the offset from the lane's centre at which to pass them.
    """

    vehicle: Vehicle
    start: Start
    aheads: Array
    overlaps: Array
    speeds: Array
    berth: float

    def over(self, stations: Array, road_speed: float) -> Array:
        """The top speed at each of some rising `stations`."""
        braking, late_s = self.vehicle.max_braking, RESPONSE_S + self.vehicle.delay
        is_slower = self.speeds < road_speed - PASSING_MPS[0] * math.sqrt(self.vehicle.scale)
        aheads, speeds = self.aheads[is_slower, None], self.speeds[is_slower, None]
        gaps = aheads - self.overlaps[is_slower, None]
        prompt = road_speed - speeds
        rooms = prompt * RESPONSE_S + prompt**2 / (2 * braking)
        closing = np.sqrt((braking * late_s) ** 2 + 2 * braking * rooms) - braking * late_s
        # It holds from where the gap has shrunk to that room, until the two are level.
        begins = self.start.station + (gaps - rooms) * road_speed / prompt
        ends = self.start.station + aheads * (speeds + closing) / closing
        holds = (np.append(stations[1:], np.inf) > begins) & (stations <= ends)
        return np.where(holds, speeds + closing, np.inf).min(axis=0, initial=np.inf)


def find_neighbours(
    tracks: Tracks, path: Path, start: Start, vehicle: Vehicle, lane_width: float
) -> Neighbours | None:
    """None for a vehicle that is not late."""
    if not vehicle.delay or not len(tracks.ids):
        return None
    pace = math.sqrt(vehicle.scale)
    stations, offsets = path.locate_points(tracks.at(np.array([vehicle.delay]))[:, 0])
    velocities = tracks.velocities * np.exp(-1j * path.heading(stations))
    overlaps = (tracks.sizes[:, 0] + vehicle.length) / 2
    aheads = stations - start.station
    asides = offsets - lane_width * round(start.centre_offset / lane_width)
    is_beside = (abs(asides) > vehicle.width / 2) & (abs(asides) < WITHIN_LANES * lane_width)
    is_beside &= tracks.is_confirmed
    # A rider in the ego's lane gets room to swerve instead, and is best passed without slowing.
    drives = is_beside & ~tracks.on_foot & ~(tracks.is_person & (abs(asides) < lane_width / 2))
    drives &= velocities.real > np.maximum(abs(velocities.imag), STANDING_MPS * pace)

    closing = start.speed - velocities.real
    gained = MAKING_ROOM_S * closing
    is_met = is_beside & (abs(aheads - gained / 2) < overlaps + abs(gained) / 2)
    shares = np.interp(closing / pace, PASSING_MPS, (0, 1)) * (drives & is_met)
    berth = 0.0
    # Room for one is not taken from anybody on the other side.
    if len(sides := np.unique(np.sign(asides[is_met]))) == 1:
        room = EDGING_SHARE * max(lane_width - vehicle.width, 0) / 2
        berth = float(-sides[0] * shares.max() * min(CUTTING_IN_MPS * pace * vehicle.delay, room))
    ahead = drives & (aheads > 0)
    return Neighbours(vehicle, start, aheads[ahead], overlaps[ahead], velocities.real[ahead], berth)
