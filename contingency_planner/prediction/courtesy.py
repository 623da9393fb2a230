"""How a driver may answer an ego that edges towards their lane: by letting it in."""

from dataclasses import dataclass

import numpy as np

from contingency_planner.agents import Agent
from contingency_planner.arrays import Array, Mask
from contingency_planner.maps.paths import Path
from contingency_planner.prediction.tracker import Tracks

LETS_IN = "let in"
ASKED_M, ASKED_S = 10.0, 2.0
"""A driver is asked who is no further behind than this length and this time together."""
SAME_WAY_COSINE = 0.9
GAP_M, GAP_S, CLOSING_S = 2.0, 1.0, 1.5
"""Who lets the ego in leaves it this length and this time, and makes up an error over the last."""
BRAKING_MPS2, GAINING_MPS2 = 3.5, 1.0
HOLDING_MPS = 0.5
"""Who is asked, and gains on the ego by less than this, is holding back."""


@dataclass(frozen=True, eq=False)
class Bid:
    """The ego's wish for the lane around the offset `lane` of `path`.

    Attributes:
        rears: (T,) the stations of the ego's rear in its last plan, with its `speeds`.
        courtesy: The share of drivers who are expected to let it in.
    """

    path: Path
    lane: float
    lane_width: float
    rears: Array
    speeds: Array
    courtesy: float
    scale: float

    def asks(self, tracks: Tracks) -> Mask:
        """The drivers who come up behind the ego in that lane."""
        stations, offsets = self.path.locate_points(tracks.places)
        gaps = self.rears[0] - stations - tracks.sizes[:, 0] / 2
        return (
            ~tracks.on_foot
            & (abs(offsets - self.lane) < self.lane_width / 2)
            & (np.cos(tracks.yaws - self.path.heading(stations)) > SAME_WAY_COSINE)
            & (gaps > 0)
            & (gaps < ASKED_M * self.scale + ASKED_S * abs(tracks.velocities))
        )

    def holds_back(self, speeds: Array) -> Mask:
        return speeds < self.speeds[0] + HOLDING_MPS * self.scale

    def answer(self, agent: Agent, times: Array) -> Array:
        """(T, 4) the states of a driver who follows the ego as if it were in their lane already."""
        station, offset = map(float, self.path.locate([agent.x, agent.y]))
        stations, speeds = np.full(len(times), station), np.full(len(times), agent.speed)
        for t, dt in enumerate(np.diff(times).tolist()):
            gap = self.rears[t] - stations[t] - agent.length / 2
            spare = gap - GAP_M * self.scale - GAP_S * speeds[t]
            rate = (self.speeds[t] - speeds[t] + spare / CLOSING_S) / GAP_S
            rate = min(max(rate, -BRAKING_MPS2), GAINING_MPS2 * self.scale)
            speeds[t + 1] = max(speeds[t] + dt * rate, 0)
            stations[t + 1] = stations[t] + dt * (speeds[t] + speeds[t + 1]) / 2
        places = self.path.position(stations, np.full(len(times), offset))
        places += [agent.x, agent.y] - places[0]
        return np.column_stack([places, speeds, self.path.heading(stations)])
