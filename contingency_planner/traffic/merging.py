"""Where its lane ends, the ego edges towards the next, and so asks to be let in."""

import math
from typing import NamedTuple

from contingency_planner.maps.paths import Path
from contingency_planner.maps.route import Route
from contingency_planner.traffic.placing import Start
from contingency_planner.traffic.vehicle import Vehicle

EDGING_SHARE = 0.6
"""Of the room between the ego's side and its lane's line."""
MERGED_LANES = 0.3
"""An ego this near the route's line, in lane widths, has taken its place."""


class Edging(NamedTuple):
    """Offsets: the centre of the lane that ends, the line to keep in it, and the `wanted` lane."""

    lane: float
    line: float
    wanted: float


def find_edging(route: Route, path: Path, start: Start, vehicle: Vehicle) -> Edging | None:
    """None unless the ego is beside the route's lane, in one that ends along `path`."""
    width, offset = route.lane_width, start.centre_offset
    if abs(offset) < MERGED_LANES * width:
        return None
    inwards = -math.copysign(1, offset)
    lane = -inwards * width * max(round(abs(offset) / width), 1)
    right, left = route.edges(path.stations[path.stations > start.station], oncoming=False)
    is_there = (right < lane) & (lane < left)
    if is_there.all() or not is_there.any():
        return None
    line = lane + inwards * EDGING_SHARE * max(width - vehicle.width, 0) / 2
    return Edging(lane, line, lane + inwards * width)
