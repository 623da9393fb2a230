"""How fast the ego would go with nobody in its way: limits, bends, stops and a timed goal."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from contingency_planner.arrays import Array
from contingency_planner.maps.paths import SPACING_M, Path
from contingency_planner.maps.route import Goal, Route
from contingency_planner.settings.keys import Settings

HASTE = 0.3
"""The effort that a second's earlier arrival is worth. Time in hand absorbs delays."""
STOP_MPS = 0.1
"""A goal that allows no more than this is a place to stop."""
LONGEST_WAIT_S = 120.0
KINK_M, KINK_FACTOR = 5.0, 1.6
"""Over so short a way, the lateral acceleration may be this many times the comfortable one."""


@dataclass(frozen=True)
class Arrival:
    """At `step` of the plan, the ego should be within these stations and speeds."""

    step: int
    stations: tuple[float, float]
    speeds: tuple[float, float]


def _inner(least: float, greatest: float, margin: float) -> tuple[float, float]:
    margin = min(margin, (greatest - least) / 3)
    return least + margin, greatest - margin


class Pace:
    """The route ahead of `station`, at time `now`.

    Attributes:
        end: The station beyond which the ego's centre may not go, and `end_name`, what is there.
        line: The wanted offset.
        urgency: From 0 to 1, how much a goal needs the ego on that line.
    """

    def __init__(
        self,
        settings: Settings,
        route: Route,
        ahead: Path,
        *,
        station: float,
        speed: float,
        now: float,
        times: Array,
    ) -> None:
        self._settings, self._station, self._speed, self._times = settings, station, speed, times
        self.end, self.end_name = math.inf, "the end of the route"
        if not route.open_ended:
            self.end = route.path.length - settings["vehicle.length"] / 2 - 0.2
        self.line, self.urgency = 0.0, 0.0
        self.arrival: Arrival | None = None
        self._schedule: Array | None = None

        self._stations = np.append(ahead.stations, ahead.stations[-1] + [1, 1e3])
        legal = np.interp(self._stations, route.path.stations, route.speed_limits)
        sharpness = abs(ahead.curvature(self._stations))
        bend = (
            np.maximum(gaussian_filter1d(sharpness, KINK_M / SPACING_M), sharpness / KINK_FACTOR)
            + 1e-6
        )
        top = np.minimum(legal, np.sqrt(settings["comfort.lateral_acceleration"] / bend))
        cruise = np.where(legal < 999, legal, route.cruise_speed or settings["cruise_speed"])
        window = None if route.goal is None else self._aim(route, route.goal, now)
        if route.goal is not None and window is not None:
            allowed = _inner(0, min(route.goal.speeds[1], 1e3), 1.0)[1]
            cruise = np.where(
                self._stations > window[0], np.minimum(cruise, max(allowed, 1)), cruise
            )
        self._top = self._slowing(np.minimum(top, settings["vehicle.max_speed"]))
        self._cruise = np.minimum(self._slowing(cruise), self._top)
        if route.goal is not None and window is not None:
            self._time_arrival(route.goal, window, now)

    def top_speed(self, stations: Array) -> Array:
        return np.interp(stations, self._stations, self._top)

    def wanted_speed(self, stations: Array, steps: int | slice) -> Array:
        if self._schedule is None:
            return np.interp(stations, self._stations, self._cruise)
        return np.minimum(self._schedule[steps], self.top_speed(stations))

    def _slowing(self, speeds: Array) -> Array:
        """No faster than lets the ego brake in comfort for what comes later."""
        room = 2 * self._settings["comfort.braking"] * (self._stations - self._station)
        at_end = 2 * self._settings["comfort.braking"] * (self.end - self._station)
        least = np.minimum(np.minimum.accumulate((speeds**2 + room)[::-1])[::-1], at_end)
        return np.sqrt(np.maximum(least - room, 0))

    def _aim(self, route: Route, goal: Goal, now: float) -> tuple[float, float] | None:
        """Takes the goal's line, and returns its stations unless it is past."""
        centre, offset = map(float, route.path.locate([goal.x, goal.y]))
        if goal.speeds[1] <= STOP_MPS and centre < self.end:
            self.end, self.end_name = centre, "the goal"
        if now > goal.times[1] or self._station > centre + goal.length / 2:
            return None
        self.line = float(
            np.clip(0, *_inner(offset - goal.width / 2, offset + goal.width / 2, 0.6))
        )
        self.urgency = 1.0
        return _inner(centre - goal.length / 2, centre + goal.length / 2, 3.0)

    def _time_arrival(self, goal: Goal, stations: tuple[float, float], now: float) -> None:
        """Of the times in the goal's window, takes the one that asks for the least effort."""
        if goal.speeds[1] <= STOP_MPS and math.isinf(goal.times[1]) and goal.times[0] <= now:
            return
        opens = max(goal.times[0] - now, -1.0)
        first, last = _inner(opens, min(goal.times[1] - now, opens + LONGEST_WAIT_S), 0.25)
        when = np.linspace(max(first, 0.1), max(last, 0.1), 41)
        free_stations, free_speeds = self._free_run(when)
        speeds = _inner(max(goal.speeds[0], 0), min(goal.speeds[1], 1e3), 1.0)
        places = np.clip(free_stations, *stations)
        distances, start = places - self._station, self._speed
        finals = np.clip(
            np.minimum(1.5 * distances / when - start / 2, self.top_speed(places)), *speeds
        )
        on_time = (places == free_stations) & (
            abs(free_speeds - np.clip(free_speeds, *speeds)) < 0.1
        )
        surplus = distances / when - (start + finals) / 2
        effort = ((finals - start) ** 2 + 12 * surplus**2) / when + HASTE * when
        best = int(np.argmax(on_time) if on_time.any() else np.argmin(effort))
        if not on_time.any():
            # The speeds of the cubic that has the least squared acceleration.
            u = np.minimum(self._times / when[best], 1)
            schedule = start + (finals[best] - start) * u + 6 * surplus[best] * u * (1 - u)
            self._schedule = np.maximum(schedule, 0)
        step = math.ceil(when[best] / self._times[1])
        if step < len(self._times):
            late = finals[best] * (self._times[step] - when[best])
            self.arrival = Arrival(step, (stations[0] + late, stations[1] + late), speeds)

    def _free_run(self, times: Array) -> tuple[Array, Array]:
        """Stations and speeds of the ego if it cruises."""
        gained = 2 * (np.geomspace(1, 4001, 200) - 1)
        stations = self._station + gained / 2
        speeds = np.clip(
            np.interp(stations, self._stations, self._cruise),
            np.sqrt(np.maximum(self._speed**2 - gained * self._settings["comfort.braking"], 0)),
            np.sqrt(self._speed**2 + gained * self._settings["comfort.acceleration"]),
        )
        means = np.maximum((speeds[1:] + speeds[:-1]) / 2, 1e-2)
        reached = np.concatenate([[0], (np.diff(stations) / means).cumsum()])
        return np.interp(times, reached, stations), np.interp(times, reached, speeds)
