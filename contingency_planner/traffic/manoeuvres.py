"""A lattice of simple manoeuvres. It decides how conflicts are passed, which a local solver cannot.

A manoeuvre is a line to steer for and two paces, one after the other. All hypotheses share the line
and the first pace, as they share the trunk.
"""

from dataclasses import dataclass

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.maps.paths import blend
from contingency_planner.maps.route import Route
from contingency_planner.settings.keys import Settings
from contingency_planner.traffic.game import FADING_S, GOAL_WEIGHT, speed_cost
from contingency_planner.traffic.pace import Pace

BRAKING_SHARES = (0.9, 0.5, 0.3, 0.16, 0.06, 0.0)
"""Of the greatest braking. The other two paces are to cruise, and to hurry."""
PACES = len(BRAKING_SHARES) + 2
FIRST_PACE_S = 1.4
LANE_CHANGE_S, SHORTEST_CHANGE_M = 2.6, 10.0
NUDGE_M = 0.6
LANE_CHANGE_COST, CHANGE_OF_MIND_COST, NUDGE_COST = 40.0, 40.0, 45.0
OTHER_SIDE_COST = 3e3
OFF_ROUTE_COST, URGENT_COST, OFF_ROAD_COST = 5.0, 400.0, 2e4


@dataclass(frozen=True)
class Start:
    """The ego, along its route. `slope` is the angle between its course and the route's."""

    station: float
    offset: float
    slope: float
    speed: float


@dataclass(frozen=True, eq=False)
class Memory:
    """The last cycle's choice, from which the ego does not part lightly."""

    line: float
    speeds: Array


class Lattice:
    """L lines by M pairs of paces. Pair m has first pace m // PACES and second pace m % PACES.

    Attributes:
        stations: (M, T), like `speeds`.
        lines: (L,) the offsets steered for.
        offsets: (L, M, T).
        costs: (L, M) with nobody else on the road.
    """

    def __init__(
        self,
        settings: Settings,
        route: Route,
        pace: Pace,
        start: Start,
        times: Array,
        memory: Memory | None,
    ) -> None:
        self._settings, self._route, self._pace = settings, route, pace
        self.start, self.times = start, times
        self.stations, self.speeds = self._run()
        self.lines, waits = np.transpose(self._lines())
        self.offsets = np.array([self._steer(*way) for way in zip(self.lines, waits, strict=True)])
        self.costs = self._line_costs(waits)[:, None] + self._pace_costs() + self._road_costs()
        if memory is not None:
            self.costs += (
                CHANGE_OF_MIND_COST * np.minimum(abs(self.lines - memory.line), 1)[:, None]
            )
            sides = np.round(
                (np.array([memory.line, *self.lines]) - start.offset) / route.lane_width
            )
            self.costs += OTHER_SIDE_COST * (sides[0] * sides[1:] < 0)[:, None]
            self.costs += 0.3 * abs(self.speeds - memory.speeds).sum(axis=1)

    def _run(self) -> tuple[Array, Array]:
        settings, pace, dt = self._settings, self._pace, self.times[1]
        most = settings["vehicle.max_acceleration"]
        rates = np.array(
            [
                *(-share * settings["vehicle.max_braking"] for share in BRAKING_SHARES),
                most if pace.urgency else min(settings["comfort.acceleration"], most),
                0.9 * most,
            ]
        )
        stations = np.full((len(self.times), PACES**2), self.start.station)
        speeds = np.full_like(stations, self.start.speed)
        first, second = np.divmod(np.arange(PACES**2), PACES)
        firmest = max(-1.5 * settings["comfort.braking"], rates[0])
        for t in range(1, len(self.times)):
            paces = first if self.times[t] <= FIRST_PACE_S + 1e-9 else second
            speed, soon = speeds[t - 1], stations[t - 1] + dt * speeds[t - 1]
            wanted = pace.wanted_speed(soon, t)
            wanted = np.where(
                paces == PACES - 2, wanted, np.minimum(wanted + 3, pace.top_speed(soon))
            )
            rate = np.minimum(np.maximum((wanted - speed) / dt, firmest), rates[paces])
            speeds[t] = np.maximum(speed + dt * rate, 0)
            stations[t] = stations[t - 1] + dt * (speed + speeds[t]) / 2
        return stations.T, speeds.T

    def _lines(self) -> list[tuple[float, float]]:
        """Offsets, and whether to wait for the second pace before steering for them."""
        route, start, width = self._route, self.start, self._route.lane_width
        right, left = route.edges(start.station + np.array([0, 1, 2]) * max(start.speed, 5))
        half = self._settings["vehicle.width"] / 2
        least, greatest = right.min() + half, left.max() - half
        own = self._pace.line + width * round((start.offset - self._pace.line) / width)
        homeward = own - width * np.sign(own - self._pace.line)
        lines = [(own, 0.0)]
        lines += [(own + d, 0.0) for d in (NUDGE_M, -NUDGE_M) if least <= own + d <= greatest]
        for line in (own + width, own - width):
            if least <= line <= greatest or abs(line - homeward) < 1e-6:
                lines += [(line, 0.0), (line, 1.0)]
        return lines

    def _steer(self, line: float, waits: float) -> Array:
        start, distances = self.start, self.stations - self.start.station
        length = max(SHORTEST_CHANGE_M, LANE_CHANGE_S * start.speed)
        if not waits:
            return blend(start.offset, start.slope, line, length, distances)[0]
        own = self.lines[0]
        later = (
            distances
            - distances[:, np.searchsorted(self.times, FIRST_PACE_S) % len(self.times), None]
        )
        return self._steer(own, 0) + blend(0, 0, line - own, length, later)[0]

    def _line_costs(self, waits: Array) -> Array:
        width, pace = self._route.lane_width, self._pace
        lanes = (self.lines - pace.line) / width
        away = abs(np.round(lanes))
        return (
            LANE_CHANGE_COST * abs(self.lines - self.start.offset) / width
            + NUDGE_COST * (abs(lanes - np.round(lanes)) > 1e-6)
            + (OFF_ROUTE_COST + URGENT_COST * pace.urgency) * (away + 0.3 * waits)
            + 10 * waits
        )

    def _pace_costs(self) -> Array:
        settings, pace = self._settings, self._pace
        errors = self.speeds - pace.wanted_speed(self.stations, slice(None))
        costs = settings["weights.speed"] * speed_cost(errors) @ np.exp(-self.times / FADING_S)
        accelerations = np.diff(self.speeds) / self.times[1]
        costs += settings["weights.acceleration"] * np.square(accelerations).sum(axis=1)
        overshoot = self.stations[:, -1] - max(pace.end, self.start.station)
        costs += OFF_ROAD_COST * np.clip(overshoot - 1, 0, 10)
        if arrival := pace.arrival:
            for values, window in [
                (self.stations, arrival.stations),
                (self.speeds, arrival.speeds),
            ]:
                miss = abs(values[:, arrival.step] - np.clip(values[:, arrival.step], *window))
                costs += GOAL_WEIGHT * np.minimum(miss, 20)
        return costs

    def _road_costs(self) -> Array:
        """For leaving the road further than steering straight back to the route would."""
        right, left = self._route.edges(self.stations)
        half = self._settings["vehicle.width"] / 2
        outside = np.maximum(np.maximum(self.offsets + half - left, right + half - self.offsets), 0)
        outside = (
            np.maximum(outside - outside[..., :1], 0) * (abs(self.lines) > 1e-6)[:, None, None]
        )
        return OFF_ROAD_COST * np.square(outside).max(axis=-1) / 10
