"""How a driver may answer an ego that wants their way: by letting it in.

One who comes up behind in the lane that it wants drops back. One whose way crosses or opposes the
ego's stops short of it.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from contingency_planner.environment.agents import STANDING_MPS
from contingency_planner.jit import compiled, inlined, leaf
from contingency_planner.maps.paths import Path
from contingency_planner.prediction.driver_paths import MARKS, POINT, drive, trace_lanes
from contingency_planner.prediction.lane_graph import LaneGraph, route_graph
from contingency_planner.prediction.modes import LET_IN, Modes, add_mode
from contingency_planner.prediction.subjects import CAR, WALKER, Scene
from contingency_planner.support.arrays import Array, Mask
from contingency_planner.support.records import Record, Records

ASKED_M, ASKED_S = 10.0, 2.0
"""A driver is asked who is no further behind than this length and this time together."""
SAME_WAY_COSINE = 0.9
GAP_M, GAP_S, CLOSING_S = 2.0, 0.5, 1.5
"""Who lets the ego in leaves at least this length and time, and makes up an error over the last."""
BRAKING_MPS2, GAINING_MPS2, RESPONSE_S = 3.5, 1.0, 1.0
HOLDING_MPS = 0.5
"""Who is asked, and gains on the ego by less than this, is holding back."""
STOPPING_MPS2, ALONG_COSINE = 3.0, 0.7
"""Nobody brakes harder to let the ego across. Who heads along its way at its start follows it."""


@dataclass(frozen=True, eq=False)
class LaneBid:
    """The ego's wish for the lane around the offset `lane` of `path`, which is the context's route.

    Attributes:
        rears: (T,) the stations of the ego's rear in its last plan, with its `speeds`.
    """

    path: Path
    lane: float
    lane_width: float
    rears: Array
    speeds: Array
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


@dataclass(frozen=True, eq=False)
class Bid:
    """What the ego wants of others.

    Attributes:
        way: (n, 2) the places that it is waiting to drive over, if it is.
        half_width: Its own.
        lane: If it wants another.
        courtesy: The share of drivers who are expected to let it in, once they are asked.
        shown: The ids of those whom it has asked.
    """

    way: Array
    half_width: float
    lane: LaneBid | None
    courtesy: float
    shown: Collection[str]

    def add_answers(self, subjects: Records, behind: Mask, scene: Scene, modes: Modes) -> None:
        """The other modes stay, so "does not yield" has a branch until it is seen to be false."""
        odds = float(self.courtesy / (1 - self.courtesy))
        if (lane := self.lane) is not None:
            ego = np.array([lane.rears, lane.speeds], float)
            _add_following(subjects, behind, route_graph(lane.path), ego, odds, scene, modes)
        if len(self.way):
            _add_stops(subjects, behind, self.way, float(self.half_width), odds, scene, modes)


@inlined
def speed_behind(gap: float, speed: float, ego_speed: float, scale: float) -> float:
    """What a driver wants who lets the ego in, at this `gap` behind it."""
    return ego_speed + (gap - GAP_M * scale - GAP_S * speed) / CLOSING_S


@compiled
def _add_following(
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
                wanted = speed_behind(ego[0, step] - front, speed, ego[1, step], scene.scale)
                rate = min(wanted, max(agent.speed, ego[1, step])) - speed
                rate = min(max(rate / RESPONSE_S, -BRAKING_MPS2), GAINING_MPS2 * scene.scale)
            speeds[step + 1] = max(speed + seconds * rate, 0.0)
            front += seconds * (speed + speeds[step + 1]) / 2
        for other in range(agent.mode_count):
            weight += odds * modes.rows[index, other].weight
        mode = add_mode(modes.rows[index], agent, LET_IN, weight, True)
        trace_lanes(agent, scene, route, chain, agent.station, agent.offset, points)
        drive(points, speeds, times, math.inf, BRAKING_MPS2, modes.states[index, mode])


@compiled
def _add_stops(
    subjects: Records,
    behind: Mask,
    way: Array,
    half_width: float,
    odds: float,
    scene: Scene,
    modes: Modes,
) -> None:
    """Each driver brakes evenly along their likeliest path, to stand before the ego's `way`."""
    times = modes.times
    for index, agent in enumerate(subjects):
        if agent.role < CAR or behind[index] or agent.speed <= STANDING_MPS:
            continue
        rows, usual = modes.rows[index], 0
        for other in range(agent.mode_count):
            usual = other if rows[other].weight > rows[usual].weight else usual
        line = modes.states[index, usual]
        room = _room_before(line, agent, way, 2 * half_width) - GAP_M * scene.scale
        if not agent.speed**2 < 2 * STOPPING_MPS2 * room < math.inf:
            continue
        states = modes.states[
            index, add_mode(rows, agent, LET_IN, odds * rows[usual].weight, False)
        ]
        stop_s, piece, passed = 2 * room / agent.speed, 0, 0.0
        for step, time in enumerate(times):
            left = max(1 - time / stop_s, 0.0)
            distance = room * (1 - left**2)
            while passed + _length(line, piece) < distance and piece < len(line) - 2:
                passed, piece = passed + _length(line, piece), piece + 1
            share = (distance - passed) / max(_length(line, piece), 1e-9)
            for column in range(4):
                change = line[piece + 1, column] - line[piece, column]
                states[step, column] = line[piece, column] + share * change
            states[step, 2] = agent.speed * left


@leaf
def _length(line: Array, piece: int) -> float:
    x, y = line[piece + 1, 0] - line[piece, 0], line[piece + 1, 1] - line[piece, 1]
    return math.sqrt(x**2 + y**2)


@leaf
def _room_before(line: Array, agent: Record, way: Array, beside: float) -> float:
    """From a driver's front to where their `line` comes within `beside` of the `way`."""
    passed = 0.0
    for piece in range(len(line) - 1):
        length, cos, sin = _length(line, piece), math.cos(line[piece, 3]), math.sin(line[piece, 3])
        least, first = math.inf, 0
        for node in range(len(way)):
            x, y = way[node, 0] - line[piece, 0], way[node, 1] - line[piece, 1]
            ahead, aside = x * cos + y * sin, y * cos - x * sin
            if abs(aside) < beside and 0 <= ahead < min(length + beside, least):
                least, first = ahead, node
        if least < math.inf:
            x, y = way[1, 0] - way[0, 0], way[1, 1] - way[0, 1]
            is_along = x * cos + y * sin > ALONG_COSINE * math.sqrt(x**2 + y**2)
            is_ours = is_along and (first == 0 or piece == 0)
            return math.inf if is_ours else passed + least - beside / 2 - agent.length / 2
        passed += length
    return math.inf
