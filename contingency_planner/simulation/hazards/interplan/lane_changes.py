"""The goal is two lanes to the left, across traffic that keeps the limit."""

import numpy as np

from contingency_planner.environment.agents import KINDS
from contingency_planner.simulation.hazards.courses import across_lanes, along
from contingency_planner.simulation.hazards.negotiation.lane_change import LaneChange, is_in_lane
from contingency_planner.simulation.hazards.negotiation.streams import may_wait
from contingency_planner.simulation.scenes import Habits, Motorist, Scene, Script
from contingency_planner.simulation.scenes.following import station_of
from contingency_planner.simulation.scenes.motorists import draw_styles
from contingency_planner.simulation.scenes.roads import LANE_M

CHANGES, SPEED_MPS = 2, 10.0
DROPPING_MPS, BRAKING_MPS2 = 4.0, 1.0
"""The script's. It slows gently, since after its first change it has a follower."""
SHORTEST_GAP_M, AHEAD_M = 10.0, 50.0
FINISH_X, SECONDS = 150.0, 34.0
HABITS = Habits(time_gap=0.8)
"""They are content with the shortest gap."""


def lane_changes(random: np.random.Generator, style: str, longest_gap_m: float) -> Scene:
    course = across_lanes(SPEED_MPS, SPEED_MPS, CHANGES, FINISH_X)
    changes = [
        LaneChange(
            _traffic(random, style, lane, longest_gap_m),
            lane,
            SPEED_MPS,
            DROPPING_MPS,
            BRAKING_MPS2,
        )
        for lane in range(1, CHANGES + 1)
    ]
    return Scene(
        route=course.route,
        start=course.start,
        actors=[driver for own in changes for driver in own.drivers],
        seconds=SECONDS,
        is_through=lambda ego: ego.x >= FINISH_X and is_in_lane(ego, CHANGES),
        script=Script(*(leg for own in changes for leg in own.legs())),
        may_wait=may_wait(style),
    )


def _traffic(
    random: np.random.Generator, style: str, lane: int, longest_gap_m: float
) -> list[Motorist]:
    """Its last car does not reach the finish in the scene's time."""
    path, places = along(lane * LANE_M), [AHEAD_M + random.uniform(0, longest_gap_m)]
    while places[-1] + SPEED_MPS * SECONDS > FINISH_X:
        gap = random.uniform(SHORTEST_GAP_M, longest_gap_m)
        places.append(places[-1] - KINDS["car"].size[0] - gap)
    origin, styles = station_of(path, 0), draw_styles(style, len(places), random)
    return [
        Motorist(f"car {lane}.{n}", path, at=origin + x, speed=SPEED_MPS, style=own, habits=HABITS)
        for n, (x, own) in enumerate(zip(places, styles, strict=True))
    ]
