"""Joining a stream that runs alongside."""

from functools import cache
from typing import NamedTuple

import numpy as np

from contingency_planner.simulation.hazards.courses import Course, across_lanes, along
from contingency_planner.simulation.hazards.negotiation.lane_change import LaneChange, is_in_lane
from contingency_planner.simulation.hazards.negotiation.streams import may_wait, unbroken
from contingency_planner.simulation.scenes import Motorist, Scene, Script, on_ramp
from contingency_planner.simulation.scenes.following import station_of
from contingency_planner.simulation.scenes.roads import LANE_M

RAMP_M = 200.0


class Traffic(NamedTuple):
    """`dropping` is the script's. The finish is at `finish_x`, in the stream's lane."""

    speed: float
    gap_s: tuple[float, float]
    dropping: float
    finish_x: float
    seconds: float


QUEUE = Traffic(speed=5.0, gap_s=(0.6, 1.0), dropping=3.0, finish_x=50.0, seconds=30.0)
MOTORWAY = Traffic(speed=25.0, gap_s=(0.5, 0.8), dropping=6.0, finish_x=380.0, seconds=30.0)
RUSH_HOUR = Traffic(speed=15.0, gap_s=(0.6, 1.0), dropping=5.0, finish_x=RAMP_M, seconds=30.0)


def slow_lane_change(random: np.random.Generator, style: str) -> Scene:
    course = across_lanes(2 * QUEUE.speed, QUEUE.speed, 1, QUEUE.finish_x)
    return _merge(random, style, QUEUE, course, has_leader=True)


def fast_lane_change(random: np.random.Generator, style: str) -> Scene:
    course = across_lanes(MOTORWAY.speed, MOTORWAY.speed, 1, MOTORWAY.finish_x)
    return _merge(random, style, MOTORWAY, course)


def ramp(random: np.random.Generator, style: str) -> Scene:
    return _merge(random, style, RUSH_HOUR, _ramp(), lane_ends=station_of(along(0), RAMP_M - 15))


@cache
def _ramp() -> Course:
    roads = on_ramp(RUSH_HOUR.speed, RAMP_M)
    return Course.on(roads, 5, RUSH_HOUR.speed - 2, (RAMP_M + 200, LANE_M))


def _merge(
    random: np.random.Generator,
    style: str,
    traffic: Traffic,
    course: Course,
    *,
    has_leader: bool = False,
    lane_ends: float | None = None,
) -> Scene:
    """Either the limit or a leader keeps the ego from overtaking the stream."""
    speed, lane, x = traffic.speed, along(LANE_M), course.start.x
    drivers = unbroken(
        lane,
        random,
        style,
        speed=speed,
        first=station_of(lane, x + 20 + speed),
        still_before=station_of(lane, traffic.finish_x),
        seconds=traffic.seconds,
        gap_s=traffic.gap_s,
    )
    leader = Motorist("leader", along(0), at=station_of(along(0), x + 15), speed=speed)
    return Scene(
        route=course.route,
        start=course.start,
        actors=drivers + [leader] * has_leader,
        seconds=traffic.seconds,
        is_through=lambda ego: ego.x >= traffic.finish_x and is_in_lane(ego, 1),
        script=Script(*LaneChange(drivers, 1, speed, traffic.dropping).legs(lane_ends)),
        may_wait=may_wait(style),
    )
