"""Waiting on a shoulder for a gap in the lane beside it."""

import math
from collections.abc import Iterator

import numpy as np

from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.traffic.rules.approach import BEFORE_LINE_M, ROLLING_MPS, Approach, Hold
from contingency_planner.traffic.rules.priority import AHEAD_S, EASING_MPS2, MOVING_MPS, ON_LANE_M

JOINING_LENGTHS = 2.5
"""The ego is in its lane after so many of its own lengths."""
PATIENCE_S = 20.0
"""With no gap for this long, it edges up to the traffic, and the search negotiates."""


class PullingOut:
    def __init__(self) -> None:
        self._since = math.inf

    def holds(self, approach: Approach) -> Iterator[Hold]:
        context, route = approach.context, approach.context.route
        is_waiting = (
            isinstance(route, MappedRoute)
            and route.pull_out is not None
            and context.start.station < route.pull_out.ends
            and abs(context.start.centre_offset) > route.lane_width / 2
            and approach.speed < ROLLING_MPS
        )
        comer = _who_comes(approach) if is_waiting else None
        self._since = min(self._since, approach.now) if comer else math.inf
        may_ask = "probing" not in context.settings["without"]
        if comer and not (may_ask and approach.now - self._since > PATIENCE_S):
            here = approach.nose + BEFORE_LINE_M * context.vehicle.scale
            yield Hold(here, f"the shoulder, to give way to {comer}")


def _who_comes(approach: Approach) -> str | None:
    """Somebody in the ego's lane who has yet to pass, and would have to brake for it in earnest."""
    context, tracks, road = approach.context, approach.tracks, approach.itinerary.road
    legs = [own for own in approach.itinerary.legs if own.start <= approach.nose]
    if not legs:
        return None
    ways = road.approaches(next(iter(legs[-1].changed), legs[-1].lane))
    joined = approach.nose + JOINING_LENGTHS * context.vehicle.length
    seconds, ours = approach.seconds_to(joined) + AHEAD_S, approach.speed_at(joined)
    moving = np.flatnonzero(~tracks.on_foot & (abs(tracks.velocities) > MOVING_MPS))
    places, courses = tracks.places[moving], np.angle(tracks.velocities[moving])
    for query, lane, station, *_ in road.match(places, courses, ON_LANE_M).tolist():
        if (way := ways.get(road.names[lane])) is None:
            continue
        track = moving.item(query)
        speed, length = abs(tracks.velocities.item(track)), tracks.sizes.item(track, 0)
        front = legs[-1].start + station - way.distance + length / 2
        needed = speed * seconds + max(speed - ours, 0) ** 2 / (2 * EASING_MPS2)
        if front - length < approach.nose and front + needed > joined - context.vehicle.length:
            return tracks.ids[track]
    return None
