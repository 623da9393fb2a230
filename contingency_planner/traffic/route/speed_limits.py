"""How fast the ego would go with nobody about: by limits, bends, stops and its goal."""

import math

import numpy as np

from contingency_planner.jit import compiled, inlined
from contingency_planner.maps.route import NO_LIMIT, Route
from contingency_planner.safety.body import AT_REST_MPS
from contingency_planner.support.arrays import Array
from contingency_planner.traffic.parameters import Parameters
from contingency_planner.traffic.route.arrival import Arrival, Target, aim_at, time_arrival
from contingency_planner.traffic.route.placing import Start
from contingency_planner.traffic.route.reference import Reference, reference_of, sample_at

SAMPLES, SHORTEST_M, SECONDS = 128, 200.0, 16.0
"""The profile covers this length, or this time."""
YAW_RATE_RADPS = 0.8
"""For a car. It sets the speed in the tightest bends, which feel fast at a low acceleration."""
END_ROOM_M = 0.2


class SpeedLimitProfile:
    """The route ahead of the ego, at time `now`. Stations count from the ego's.

    Attributes:
        end: The station beyond which the ego's centre may not go, and `end_name`, what is there.
        cruise: The speed that it wants where the route has no limit.
        usual: That speed or the limit, where the ego is.
        limit: One that holds everywhere, beside the route's own. One of zero is left to the rules.
        target: Where the goal is, unless there is none or it is past.
        arrival: When to be there.
        profile: (3, n) stations, the speed that is wanted at each, and the top speed.
    """

    def __init__(
        self,
        p: Parameters,
        route: Route,
        start: Start,
        now: float,
        *,
        cruise: float,
        limit: float,
        horizon_s: float,
    ) -> None:
        self.cruise, self.limit = cruise, limit if limit >= AT_REST_MPS else math.inf
        self.end, self.end_name = math.inf, "the end of the route"
        if not route.open_ended:
            nose = 0.0 if route.path.closed else p.length / 2 + END_ROOM_M * p.scale
            self.end = route.path.length - nose - start.station
        self.profile = _speeds(
            reference_of(route), start.station, start.speed, cruise, self.limit, p
        )
        legal = sample_at(reference_of(route), start.station)["speed_limit"]
        self.usual = float(min(road_speed(legal, cruise, p), self.limit))
        self.target: Target | None = None
        self.arrival: Arrival | None = None
        if route.goal is not None:
            targets, stop = aim_at(route, route.goal, start.station, now, p.scale)
            self.halt(stop, "the goal")
            if targets is not None:
                self.target = targets[0]
                self._meet(*targets, start.speed, horizon_s, p)

    def halt(self, end: float, name: str) -> None:
        """Brings the end nearer."""
        if end < self.end:
            self.end, self.end_name = float(end), name

    def scheduled(self, times: Array) -> Array:
        """The speeds that meet the goal's time. Infinite if cruising does."""
        if self.arrival is None or self.arrival.schedule is None:
            return np.full(len(times), np.inf)
        return np.interp(times, *self.arrival.schedule)

    def _meet(
        self, target: Target, tolerated: Target, speed: float, horizon_s: float, p: Parameters
    ) -> None:
        """A goal that opens after the plan's end, and lets the ego stand, is waited in."""
        can_stop = speed**2 <= p.max_braking * max(tolerated.stations[1], p.scale)
        if can_stop and tolerated.speeds[0] <= 0 and tolerated.times[0] >= horizon_s:
            self.halt(tolerated.stations[1], "the goal")
        profile, rates = self.profile.copy(), (p.comfort_acceleration, p.comfort_braking)
        stopping = np.sqrt(2 * p.comfort_braking * np.maximum(self.end - profile[0], 0))
        np.minimum(profile[1:], stopping, out=profile[1:])
        self.arrival = time_arrival(target, speed, profile, rates)
        if self.arrival and self.arrival.is_torn:
            self.arrival = time_arrival(tolerated, speed, profile, rates)
        if self.arrival and self.arrival.schedule is not None:
            self.cruise = max(self.cruise, float(self.arrival.schedule[1].max()))
            self.profile[1] = np.minimum(self.profile[2], self.cruise)


@inlined
def bend_speed(curvature: float, p: Parameters) -> float:
    size = abs(curvature) + 1e-9
    return min(math.sqrt(p.comfort_lateral_acceleration / size), YAW_RATE_RADPS / p.root / size)


@inlined
def road_speed(speed_limit: float, cruise: float, p: Parameters) -> float:
    return min(speed_limit if speed_limit < NO_LIMIT - 1 else cruise, p.max_speed)


@compiled
def _speeds(
    reference: Reference, station: float, speed: float, cruise: float, limit: float, p: Parameters
) -> Array:
    here = road_speed(sample_at(reference, station).speed_limit, cruise, p)
    spacing = max(SHORTEST_M * p.scale, SECONDS * max(speed, min(here, limit))) / SAMPLES
    profile = np.empty((3, SAMPLES))
    wanted = top = math.inf
    for index in range(SAMPLES - 1, -1, -1):
        own = sample_at(reference, station + index * spacing)
        most = min(own.speed_limit, limit, bend_speed(own.bend, p), p.max_speed)
        room = 2 * p.comfort_braking * spacing
        top = min(most, math.sqrt(top**2 + room))
        wanted = min(top, road_speed(own.speed_limit, cruise, p), math.sqrt(wanted**2 + room))
        profile[0, index], profile[1, index], profile[2, index] = index * spacing, wanted, top
    return profile
