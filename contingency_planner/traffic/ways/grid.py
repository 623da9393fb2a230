"""The stations at which a way is looked at, and the curves that it is made of.

A way is the offset of the rear axle from the route, whose third derivative is constant between
knots. It begins as the ego does. The knots are evenly spread in time, so near ones are close.
"""

import numpy as np

from contingency_planner.arrays import Array, Indices
from contingency_planner.maps.paths import LEAST_STRETCH
from contingency_planner.traffic.footing import Footing
from contingency_planner.traffic.paces import CRUISE, Paces, pair

KNOTS, POSES_PER_KNOT = 20, 3
LAST_OVER_FIRST = 4.0
"""The time between the last two knots, over that between the first two."""
STEEPEST_RAD = 1.0
"""An ego that is turned further from its route is taken to be turned this far."""
BODY_NODES = 5
STEPS = np.append(0, np.linspace(1, LAST_OVER_FIRST, KNOTS).repeat(POSES_PER_KNOT))
"""The time before each pose, in that before the second."""


class Grid:
    """G poses along the route. Stations count from the ego's.

    Attributes:
        stations: (G,) how far the ego has gone at each pose, at about `times` and `speeds`.
        bend: (G,) the route's curvature under the rear axle.
        drift: (3, G) the offset and its two derivatives if the third is zero throughout.
        basis: (3, G, KNOTS) what each piece adds to them, for a unit rise in the second.
        nodes: (N,) stations along the present body, and then that of the front bumper at each pose.
        gaps: (N,) between them.
    """

    def __init__(self, footing: Footing, paces: Paces) -> None:
        clock, vehicle, start = footing.clock, footing.vehicle, footing.start
        self.durations = STEPS * clock.times[-1] / STEPS.sum()
        self.times = self.durations.cumsum()
        fastest = np.interp(self.times, clock.times, paces.speeds.max(axis=0))
        cruising = np.interp(self.times, clock.times, paces.speeds[pair(CRUISE, CRUISE)])
        # Near poses suit the usual speed, and far ones reach as far as the ego can get.
        self.speeds = cruising + (fastest - cruising) * np.minimum(
            2 * self.times / self.times[-1], 1
        )
        self.speeds = np.maximum(self.speeds, vehicle.creeping_speed)
        self.stations = stations = (self.speeds * self.durations).cumsum()
        self.axles = start.station - vehicle.wheelbase / 2 + stations
        self.bend = footing.path.curvature(self.axles)

        angle = np.clip(start.angle, -STEEPEST_RAD, STEEPEST_RAD)
        stretch = max(1 - float(self.bend[0]) * start.offset, LEAST_STRETCH)
        tan, cos = np.tan(angle), np.cos(angle)
        slope = stretch * tan
        second = stretch * (start.curvature * stretch / cos**3 - self.bend[0] * (1 + 2 * tan**2))
        self.drift = np.array(
            [
                start.offset + stations * (slope + stations * second / 2),
                slope + stations * second,
                np.full(len(stations), second),
            ]
        )
        knots = stations[::POSES_PER_KNOT]
        past = np.maximum(stations[:, None] - knots, 0)
        self.spans = np.diff(knots)
        self.basis = -np.diff([past**2 * past / 6, past**2 / 2, past]) / self.spans

        half = vehicle.length / 2
        body = np.arange(BODY_NODES) * (vehicle.length / BODY_NODES) - half
        self.nodes = np.append(body, half + stations)
        self.gaps = np.gradient(self.nodes)
        self._borders = (self.nodes[1:] + self.nodes[:-1]) / 2

    def node_at(self, stations: Array) -> Indices:
        """The nearest."""
        return np.searchsorted(self._borders, stations)

    def pose_at(self, stations: Array) -> Indices:
        """The nearest."""
        return np.searchsorted((self.stations[1:] + self.stations[:-1]) / 2, stations)
