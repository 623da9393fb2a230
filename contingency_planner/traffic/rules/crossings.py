"""Letting people over a pedestrian crossing."""

import math
from collections.abc import Iterator

import numpy as np

from contingency_planner.environment.agents import STANDING_MPS, WALKING_MPS
from contingency_planner.maps.parts import RED
from contingency_planner.traffic.rules.approach import ROLLING_MPS, Approach, Hold
from contingency_planner.traffic.rules.itinerary import Crossing
from contingency_planner.traffic.rules.priority import FIRM, FIRMER, LOOK_M, LOOK_S

ROOM_M = 1.2
"""Between the ego's side and somebody who crosses."""
AHEAD_S = 2.0
"""The ego goes first only if it is over this long before they come so near."""
ALONG_COSINE = 0.5
NEAR_M = 15.0
PATIENCE_S = 3.0
"""Who does not set off when the ego has stood so long for them is not crossing."""


class Crossings:
    def __init__(self) -> None:
        self._held: dict[str, float] = {}
        """Since when the ego has stood at each crossing that it waits at."""

    def holds(self, approach: Approach) -> Iterator[Hold]:
        held, self._held = self._held, {}
        comfort, reach = approach.context.settings["comfort.braking"], LOOK_S * approach.speed
        for crossing in approach.itinerary.crossings:
            most = (FIRMER if crossing.name in held else FIRM) * comfort
            is_near = crossing.begins < approach.nose + LOOK_M + reach
            # An ego that has all but stopped on its first half waits there.
            half = approach.itinerary.road.crossings.by_name[crossing.name].width / 2
            last_place = crossing.begins + half * (approach.speed < ROLLING_MPS)
            if not is_near or approach.braking_for(last_place) > most:
                continue
            since = held.get(crossing.name, approach.now)
            has_waited = approach.now - since > PATIENCE_S
            walker = _who_crosses(approach, crossing, minds_waiting=not has_waited)
            if has_waited or walker:
                self._held[crossing.name] = since if approach.stands or has_waited else approach.now
            if walker:
                yield Hold(crossing.begins, f"a crossing, for {walker}")


def _who_crosses(approach: Approach, crossing: Crossing, *, minds_waiting: bool) -> str | None:
    """Who has the right of way counts from the kerb on, and others once they are walking over."""
    tracks, crossings = approach.tracks, approach.itinerary.road.crossings
    near = np.flatnonzero(tracks.on_foot & (abs(tracks.places - crossing.place) < NEAR_M))
    if not len(near):
        return None
    footway, vehicle = crossings.by_name[crossing.name], approach.context.vehicle
    goes_first = crossing.has_priority and approach.signal(footway.signal) != RED
    arrives_s = approach.seconds_to(crossing.begins)
    over_s = approach.seconds_to(crossing.begins + footway.width + vehicle.length)
    for index, footholds in zip(near.tolist(), crossings.at_each(tracks.places[near]), strict=True):
        place, velocity = complex(tracks.places[index]), complex(tracks.velocities[index])
        foothold = next((own for own in footholds if own.name == crossing.name), None)
        if foothold is None:
            continue
        aside = ((crossing.place - place) / foothold.direction).real
        towards, room = math.copysign(1, aside) * foothold.direction, vehicle.width / 2 + ROOM_M
        speed = (velocity / towards).real
        is_on_it = abs(((place - foothold.place) / foothold.direction).real) < STANDING_MPS
        if goes_first and minds_waiting and abs(aside) < approach.context.route.lane_width / 2:
            return tracks.ids[index]  # They may yet halt in the ego's lane.
        if abs(velocity) < STANDING_MPS:
            faces = (np.exp(1j * tracks.yaws[index]) / towards).real > ALONG_COSINE
            is_meant = goes_first and minds_waiting and faces
            speed = WALKING_MPS * is_meant
        elif abs(speed) < ALONG_COSINE * abs(velocity) or not (goes_first or is_on_it):
            continue
        if speed:
            comes_s, gone_s = sorted([(abs(aside) - room) / speed, (abs(aside) + room) / speed])
            if comes_s < over_s + AHEAD_S * goes_first and gone_s > arrives_s:
                return tracks.ids[index]
    return None
