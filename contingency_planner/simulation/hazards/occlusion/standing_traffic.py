"""Lorries that stand on the road hide the oncoming lane, or somebody who comes between them."""

import math

import numpy as np

from contingency_planner.simulation.hazards.courses import along, two_way
from contingency_planner.simulation.hazards.occlusion.sight import (
    BETWEEN_LORRIES_M,
    LORRY_M,
    View,
    coming,
    lurking,
)
from contingency_planner.simulation.hazards.passing import OUT_M, parked, path_round
from contingency_planner.simulation.scenes import Actor, Habits, Leg, Moment, Scene, Script
from contingency_planner.simulation.scenes.following import station_of
from contingency_planner.simulation.scenes.roads import LANE_M

PASSING_MPS, LOOKOUT_X = 9.0, 100.0
"""The limit at the parked lorries, and how far the script must see to pass them."""
QUEUE_LIMIT_MPS, CREEPING_MPS = 12.0, 5.0
"""The limit beside the queue, and the script's speed there."""
QUEUED, QUEUE_GAP_M = 4, 1.5


def oncoming(random: np.random.Generator, happens: bool) -> Scene:
    """Two lorries block the lane from x = 0. The ego must edge out to see past them."""
    course, y = two_way(PASSING_MPS, -26.0, 6.0), random.uniform(0, 0.1)
    every = LORRY_M[0] + BETWEEN_LORRIES_M
    lorries = [parked(f"lorry {n}", complex(n * every, y), "truck") for n in range(2)]
    view, end = View(lorries), every + LORRY_M[0]
    place = complex(random.uniform(68, 75), LANE_M)
    car = lurking("car", place, -random.uniform(8, PASSING_MPS), view)
    path, sees_enough = path_round(0, end, 3.2, 1.2), view.reaches(complex(LOOKOUT_X, LANE_M))
    looking = Leg(
        path,
        PASSING_MPS,
        stop_at=station_of(path, -OUT_M + 1),
        until=lambda now: sees_enough(now) and not coming(now, -OUT_M),
        follows=False,
    )
    return Scene(
        name="happens" if happens else "calm",
        route=course.route,
        start=course.start,
        actors=lorries + [car] * happens,
        seconds=35,
        finish=end + 12 - course.start.x,
        script=Script(looking, Leg(path, PASSING_MPS)),
        is_calm=not happens,
    )


def queue(random: np.random.Generator, happens: bool) -> Scene:
    """It stands in the oncoming lane from x = 0. Somebody may run through any of its gaps."""
    course, every = two_way(QUEUE_LIMIT_MPS, -35.0, QUEUE_LIMIT_MPS), LORRY_M[0] + QUEUE_GAP_M
    lorries = [
        Actor(f"lorry {n}", "truck", complex(n * every + LORRY_M[0] / 2, LANE_M - 0.3), yaw=math.pi)
        for n in range(QUEUED)
    ]
    gap = int(random.integers(1, QUEUED)) * every - QUEUE_GAP_M / 2
    velocity = -1j * random.uniform(2, 3)
    runner = lurking("pedestrian", complex(gap, LANE_M + 0.5), velocity, None, has_priority=False)
    path, view = along(0), View(lorries)

    def speed(now: Moment) -> float:
        if now.front > (QUEUED - 1) * every:
            return QUEUE_LIMIT_MPS
        room = max(LORRY_M[0] - CREEPING_MPS - now.front, 0)
        return min(math.sqrt(CREEPING_MPS**2 + 2 * Habits().braking * room), QUEUE_LIMIT_MPS)

    def sees_somebody(now: Moment) -> bool:
        return (actor := coming(now, -1.5j)) is not None and view.shows(now, actor.agent())

    script = Script(
        Leg(path, speed, until=sees_somebody),
        Leg(path, speed, station_of(path, gap - 1), until=lambda now: not coming(now, -1.5j)),
        Leg(path, speed),
    )
    return Scene(
        name="happens" if happens else "calm",
        route=course.route,
        start=course.start,
        actors=lorries + [runner] * happens,
        seconds=28,
        finish=QUEUED * every + 5 - course.start.x,
        script=script,
        is_calm=not happens,
    )
