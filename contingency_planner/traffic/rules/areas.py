"""Waiting for whoever is in a detection area, and keeping a no-stopping area clear."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from contingency_planner.traffic.rules.approach import Approach, Hold
from contingency_planner.traffic.rules.priority import FIRM, FIRMER

CLEAR_S = 2.0
"""A detection area must have been empty for this long, as by Autoware's `state_clear_time`."""


class DetectionAreas:
    def __init__(self) -> None:
        self._seen: dict[str, tuple[float, str]] = {}
        """By an area's name: when somebody was last in it, and who."""
        self._held: set[str] = set()

    def holds(self, approach: Approach) -> Iterator[Hold]:
        """A new stop may take firm braking, and one that has begun all that there is."""
        held, self._held = self._held, set()
        tracks, vehicle = approach.tracks, approach.context.vehicle
        for area, waits in approach.itinerary.detections:
            most = vehicle.max_braking if area.name in held else vehicle.firm_braking
            if approach.braking_for(waits) > most:
                continue
            inside = np.flatnonzero(area.is_touched(tracks.places, tracks.yaws, tracks.sizes))
            if len(inside):
                self._seen[area.name] = approach.now, tracks.ids[inside[0]]
            since, who = self._seen.get(area.name, (-math.inf, ""))
            if approach.now - since < CLEAR_S:
                self._held.add(area.name)
                yield Hold(waits, f"detection area {area.name}, for {who}")


class NoStoppingAreas:
    def __init__(self) -> None:
        self._held: set[str] = set()

    def holds(self, approach: Approach, stops: Sequence[float]) -> Iterator[Hold]:
        """Before each area that the ego would stand in, with its nose at the first of `stops`."""
        held, self._held = self._held, set()
        comfort, rest = approach.context.settings["comfort.braking"], min(stops, default=math.inf)
        for own in sorted(approach.itinerary.no_stoppings, key=lambda own: -own.begins):
            most = (FIRMER if own.name in held else FIRM) * comfort
            would_stand = own.begins < rest < own.ends + approach.length_at_rest
            for station in (own.waits, own.begins) if would_stand else ():
                if approach.braking_for(station) <= most:
                    self._held.add(own.name)
                    rest = station
                    yield Hold(station, f"no-stopping area {own.name}, which it could not leave")
                    break
