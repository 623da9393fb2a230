"""How fast the ego would go with nobody in its way: limits, bends, cautions, stops and goal."""

import math
from functools import lru_cache

import numpy as np
from scipy.ndimage import gaussian_filter1d, minimum_filter1d

from contingency_planner.arrays import Array
from contingency_planner.maps.paths import Path
from contingency_planner.maps.route import NO_LIMIT, Route
from contingency_planner.safety.body import AT_REST_MPS
from contingency_planner.settings.keys import Settings
from contingency_planner.traffic.arrival import Arrival, Target, aim_at, time_arrival
from contingency_planner.traffic.caution import Cautions
from contingency_planner.traffic.crowds import People
from contingency_planner.traffic.neighbours import Neighbours
from contingency_planner.traffic.placing import Start
from contingency_planner.traffic.sweeping import Expected, sweeping_speeds
from contingency_planner.traffic.vehicle import Vehicle

KINK_M, KINK_FACTOR = 5.0, 1.6
"""Over so short a way, the lateral acceleration may be this many times the comfortable one."""
YAW_RATE_RADPS = 0.8
"""For a car. It sets the speed in the tightest bends, which feel fast at a low acceleration."""
STEERING_SHARE = 1.2
"""Of the greatest steering rate: what the route's line may ask for. A way rounds it off."""
LEAST_SPACING_M = 0.05
"""A route that doubles back may be smoothed to a point."""
STREET_MPS = 18.0
"""On a faster road, nobody is expected to step out from hiding."""
END_ROOM_M = 0.2
FAR_M = 1e3
ROAD_SPEED, CAUTION = "the wanted speed", "caution"


class FreeRun:
    """The route ahead of the ego, at time `now`. Stations count from the ego's.

    Attributes:
        end: The station beyond which the ego's centre may not go, and `end_name`, what is there.
        target: Where the goal is, unless there is none or it is past. `tolerated` is larger.
        arrival: When to be there.
        road_speed: What the limit and the bend allow where the ego is.
        profile: (3, n) stations, the speed that is wanted at each, and the top speed.
    """

    def __init__(
        self,
        settings: Settings,
        vehicle: Vehicle,
        route: Route,
        ahead: Path,
        start: Start,
        now: float,
        cautions: Cautions | None = None,
        people: People | None = None,
        *,
        neighbours: Neighbours | None = None,
        expected: Expected | None = None,
        is_struck: bool = False,
        speed_limit: float = math.inf,
    ) -> None:
        self._braking, self._speed = settings["comfort.braking"], start.speed
        self._horizon_s = settings["horizon"] * settings["time_step"]
        self.end, self.end_name = math.inf, "the end of the route"
        if not route.open_ended:
            nose = 0.0 if route.path.closed else vehicle.length / 2 + END_ROOM_M * vehicle.scale
            self.end = route.path.length - nose - start.station
        self.target: Target | None = None
        self.tolerated: Target | None = None
        if route.goal is not None:
            targets, stop = aim_at(route, route.goal, start.station, now, vehicle.scale)
            self.target, self.tolerated = targets or (None, None)
            stop = min(stop, self._waiting_place(vehicle))
            if stop < self.end:
                self.end, self.end_name = stop, "the goal"
        if is_struck:
            self.end, self.end_name = min(self.end, 0.0), "a contact"
        self._given_limit = speed_limit
        if speed_limit < AT_REST_MPS:
            if (stop := start.speed**2 / (2 * self._braking)) < self.end:
                self.end, self.end_name = stop, "a speed limit of zero"
            speed_limit = math.inf

        stations = np.append(ahead.stations, ahead.stations[-1] + [1, FAR_M])
        self._stations, legal = stations - start.station, route.along(stations, route.speed_limits)
        self._legal = np.minimum(legal, speed_limit)
        bends = _bend_speeds(route.path, vehicle, settings["comfort.lateral_acceleration"])
        bends = route.along(stations, bends)
        cruise = route.cruise_speed or settings["cruise_speed"]
        cruise = np.minimum(np.where(legal < NO_LIMIT - 1, legal, cruise), speed_limit)
        self.road_speed = float(np.interp(0, self._stations, np.minimum(cruise, bends)))
        top = np.minimum(np.minimum(legal, bends), min(vehicle.max_speed, speed_limit))
        self._limits = {ROAD_SPEED: np.minimum(cruise, vehicle.max_speed), "the bend": bends}
        self._cautions, self._origin = cautions, start.station
        if cautions is not None:
            careful = cautions.over(stations, self.road_speed)
            top = self._limit(CAUTION, top, np.where(cruise < STREET_MPS, careful, np.inf))
        if people is not None:
            top = self._limit("the people who are near", top, people.over(stations))
        if neighbours is not None:
            passing = neighbours.over(stations, self.road_speed)
            top = self._limit("slower traffic in the next lane", top, passing)
        if expected is not None:
            wanted = self._slowing(np.minimum(cruise, top))
            sweeping = sweeping_speeds(expected, ahead, start, vehicle, stations, wanted)
            top = self._limit("what its nose would sweep past", top, sweeping)
        self._top = self._slowing(top)
        self._cruise = np.minimum(self._slowing(cruise), self._top)
        self.profile = np.array([self._stations, self._cruise, self._top])
        self.arrival: Arrival | None = None
        if self.target is not None:
            gaining = min(settings["comfort.acceleration"], vehicle.max_acceleration)
            rates = gaining, self._braking
            self.arrival = time_arrival(self.target, start.speed, self.profile, rates)
            if self.arrival and self.arrival.is_torn and self.tolerated:
                self.arrival = time_arrival(self.tolerated, start.speed, self.profile, rates)
        if self.arrival is not None and self.arrival.schedule is not None:
            self.profile[1] = self._top

    def _limit(self, name: str, top: Array, speeds: Array) -> Array:
        self._limits[name] = speeds
        return np.minimum(top, speeds)

    def limit_at(self, station: float) -> tuple[str, float | None]:
        """What sets the wanted speed up to a station, and the road's speed if it is just that."""
        first = max(int(self._stations.searchsorted(0)) - 1, 0)
        room = 2 * self._braking * np.maximum(self._stations[first:] - station, 0)
        squares = np.array([own[first:] for own in self._limits.values()]) ** 2 + room
        row, column = divmod(int(squares.argmin()), len(room))
        name = list(self._limits)[row]
        if 2 * self._braking * (self.end - station) < squares[row, column]:
            return self.end_name, None
        if self.scheduled(np.array([self._horizon_s / 2]))[0] ** 2 < squares[row, column]:
            return "the goal's time", None
        if name == CAUTION and self._cautions is not None:
            return self._cautions.named(self._origin + self._stations[first + column]), None
        if name == ROAD_SPEED:
            speed = float(self._limits[name][first + column])
            return f"{name} of {speed:.1f} m/s", speed
        return name, None

    def halt(self, end: float, name: str) -> None:
        """Brings the end nearer."""
        if end < self.end:
            self.end, self.end_name = end, name
            self._top, self._cruise = self._slowing(self._top), self._slowing(self._cruise)
            self.profile[1:] = self._slowing(self.profile[1]), self._top

    def _waiting_place(self, vehicle: Vehicle) -> float:
        """A goal that opens after the plan's end, and lets the ego stand, is waited in."""
        goal = self.tolerated
        if goal is None or goal.speeds[0] > 0 or goal.times[0] < self._horizon_s:
            return math.inf
        can_stop = self._speed**2 <= 2 * vehicle.firm_braking * max(goal.stations[1], vehicle.scale)
        return goal.stations[1] if can_stop else math.inf

    def speed_limit(self, stations: Array) -> Array:
        return np.minimum(np.interp(stations, self._stations, self._legal), self._given_limit)

    def approach_speed(self, stations: Array, braking: float) -> Array:
        """The most from which this much `braking` keeps to every speed limit ahead."""
        room = 2 * braking * self._stations
        least = np.minimum.accumulate((self._legal**2 + room)[::-1])[::-1]
        return np.interp(stations, self._stations, np.sqrt(np.maximum(least - room, 0)))

    def top_speed(self, stations: Array) -> Array:
        return np.interp(stations, self._stations, self._top)

    def wanted_speed(self, stations: Array, times: Array) -> Array:
        return np.minimum(np.interp(stations, *self.profile[:2]), self.scheduled(times))

    def scheduled(self, times: Array) -> Array:
        """The speeds that meet the goal's time. Infinite if cruising does."""
        if self.arrival is None or self.arrival.schedule is None:
            return np.full(len(times), np.inf)
        return np.interp(times, *self.arrival.schedule)

    def _slowing(self, speeds: Array) -> Array:
        """No faster than lets the ego brake in comfort for what comes later."""
        room = 2 * self._braking * self._stations
        least = np.minimum.accumulate((speeds**2 + room)[::-1])[::-1]
        return np.sqrt(np.maximum(np.minimum(least, 2 * self._braking * self.end) - room, 0))


@lru_cache(maxsize=4)
def _bend_speeds(path: Path, vehicle: Vehicle, lateral_acceleration: float) -> Array:
    """What lateral acceleration, yaw rate and steering rate allow at each sample."""
    spacing = (path.stations[-1] - path.stations[0]) / (len(path.stations) - 1)
    spacing = max(spacing, LEAST_SPACING_M * vehicle.scale)
    kink = KINK_M * vehicle.scale / spacing
    sharpness = abs(path.curvatures)
    bend = np.maximum(gaussian_filter1d(sharpness, kink), sharpness / KINK_FACTOR) + 1e-6
    steering = np.arctan(vehicle.wheelbase * path.curvatures)
    winding = abs(gaussian_filter1d(steering, kink / 2, order=1)) / spacing + 1e-6
    turning = np.minimum(
        YAW_RATE_RADPS
        / math.sqrt(vehicle.scale)
        / np.maximum(bend, gaussian_filter1d(sharpness, kink / 3)),
        STEERING_SHARE * vehicle.max_steering_rate / winding,
    )
    turning = minimum_filter1d(np.maximum(turning, vehicle.creeping_speed), round(kink) | 1)
    return np.minimum(np.sqrt(lateral_acceleration / bend), turning)
