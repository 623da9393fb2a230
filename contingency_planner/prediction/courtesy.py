"""How a driver may answer an ego that edges towards their lane: by letting it in."""

import math
from dataclasses import dataclass

import numpy as np

from contingency_planner.arrays import Array, Mask
from contingency_planner.jit import compiled
from contingency_planner.maps.paths import Path
from contingency_planner.prediction.driver_paths import MARKS, POINT, drive, trace_lanes
from contingency_planner.prediction.lane_graph import LaneGraph, route_graph
from contingency_planner.prediction.modes import LET_IN, Modes, add_mode
from contingency_planner.prediction.subjects import WALKER, Scene
from contingency_planner.records import Records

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
    """The ego's wish for the lane around the offset `lane` of `path`, which is the context's route.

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

    def asks(self, subjects: Records) -> Mask:
        """The drivers who come up behind the ego in that lane."""
        gaps = self.rears[0] - subjects["station"] - subjects["length"] / 2
        return (
            (subjects["role"] != WALKER)
            & (abs(subjects["offset"] - self.lane) < self.lane_width / 2)
            & (np.cos(subjects["yaw"] - subjects["route_heading"]) > SAME_WAY_COSINE)
            & (gaps > 0)
            & (gaps < ASKED_M * self.scale + ASKED_S * subjects["speed"])
        )

    def holds_back(self, speeds: Array) -> Mask:
        return speeds < self.speeds[0] + HOLDING_MPS * self.scale

    def add_answers(self, subjects: Records, asked: Mask, scene: Scene, modes: Modes) -> None:
        """The other modes stay, so "does not yield" has a branch until it is seen to be false."""
        ego, odds = np.array([self.rears, self.speeds], float), self.courtesy / (1 - self.courtesy)
        _add_answers(subjects, asked, route_graph(self.path), ego, float(odds), scene, modes)


@compiled
def _add_answers(
    subjects: Records,
    asked: Mask,
    route: LaneGraph,
    ego: Array,
    odds: float,
    scene: Scene,
    modes: Modes,
) -> None:
    """Each driver follows the `ego`, its rears and speeds, as if it were in their lane already."""
    times, speeds = modes.times, np.empty(len(modes.times))
    points, chain = np.empty(len(MARKS), POINT), np.empty(1, np.int64)
    chain[0] = 0
    for index in range(len(subjects)):
        if not asked[index]:
            continue
        agent, weight = subjects[index], 0.0
        front, speeds[0] = agent.station + agent.length / 2, agent.speed
        for step in range(len(times) - 1):
            seconds, speed, rate = times[step + 1] - times[step], speeds[step], 0.0
            if step + 1 < modes.horizon:
                spare = ego[0, step] - front - GAP_M * scene.scale - GAP_S * speed
                rate = (ego[1, step] - speed + spare / CLOSING_S) / GAP_S
                rate = min(max(rate, -BRAKING_MPS2), GAINING_MPS2 * scene.scale)
            speeds[step + 1] = max(speed + seconds * rate, 0.0)
            front += seconds * (speed + speeds[step + 1]) / 2
        for other in range(agent.mode_count):
            weight += odds * modes.rows[index, other].weight
        mode = add_mode(modes.rows[index], agent, LET_IN, weight, True)
        trace_lanes(agent, scene, route, chain, agent.station, agent.offset, points)
        drive(points, speeds, times, math.inf, BRAKING_MPS2, modes.states[index, mode])
