"""A lane that ends beside a queue with no gap, some of whose drivers will make one."""

import math
from dataclasses import dataclass

import numpy as np

from contingency_planner.simulation.hazards.layouts import (
    AHEAD_M,
    BEHIND_M,
    EDGE_M,
    LANE_M,
    at_speed,
)
from contingency_planner.simulation.judge.contacts import corners
from contingency_planner.simulation.scenes.actors import TICK_S, Actor, Moment
from contingency_planner.simulation.scenes.scene import Scene
from contingency_planner.traffic import Route

QUEUE_MPS, LIMIT_MPS = (3.0, 6.0), 10.0
GAP_M, GAP_S = 2.0, 1.0
LANE_ENDS_M, TAPER_M = (50.0, 80.0), 10.0
PATIENCE_S, AFTERWARDS_S = 40.0, 3.0
HEAD_M = 150.0
CATCHING_UP_MPS, BRAKING_MPS2, GAINING_MPS2 = 2.0, 6.0, 1.5
YIELDING_MPS2 = 2.5
"""With which a driver plans to stop behind whoever is ahead."""
EDGING_M = 0.3
"""An ego that is this far from its lane's centre, towards the queue, is seen to want in."""
MERGED_M, MERGED_RAD = 0.5, 0.15


@dataclass(frozen=True)
class _Queueing:
    """Follows its `leader`, and the ego too once that is in front, or if courteous, wants to be."""

    leader: Actor
    speed: float
    is_courteous: bool

    def __call__(self, actor: Actor, now: Moment) -> complex:
        front, speed, ego = actor.place.real + actor.size[0] / 2, actor.velocity.real, now.ego
        back = self.leader.place.real - self.leader.size[0] / 2
        wanted = min(_safe(back - front, self.leader.velocity.real), self.speed + CATCHING_UP_MPS)
        if actor.place.real < ego.x < back + now.size[0]:
            reach = corners(ego.x, ego.y, ego.yaw, *now.size)[:, 1].max()
            gap, is_in_front = ego.x - now.size[0] / 2 - front, reach > -actor.size[1] / 2
            can_let_in = gap > max(speed**2 - ego.speed**2, 0) / (2 * BRAKING_MPS2)
            if is_in_front or (self.is_courteous and can_let_in and reach > _edging(now)):
                wanted = min(wanted, _safe(gap, ego.speed))
        return complex(min(wanted, speed + GAINING_MPS2 * TICK_S))


def _edging(now: Moment) -> float:
    return -LANE_M + now.size[1] / 2 + EDGING_M


def _safe(gap: float, ahead: float) -> float:
    """The speed that keeps the time gap, and can still come down to the speed `ahead`."""
    room = max(gap - GAP_M, 0)
    return min(room / GAP_S, math.sqrt(ahead**2 + 2 * YIELDING_MPS2 * room))


def merge(random: np.random.Generator, _: bool) -> Scene:
    """Half of the drivers let in a car that edges towards them. The rest wait until it is there."""
    speed, end = random.uniform(*QUEUE_MPS), random.uniform(*LANE_ENDS_M)
    queue = [Actor("car 0", "car", complex(HEAD_M + random.uniform(0, 12)), complex(speed))]
    while (last := queue[-1]).place.real > -BEHIND_M - speed * PATIENCE_S:
        place = last.place - last.size[0] - GAP_M - GAP_S * speed
        policy, name = _Queueing(last, speed, random.random() < 0.5), f"car {len(queue)}"
        queue.append(Actor(name, "car", place, complex(speed), policy=policy, agility=BRAKING_MPS2))
    line = [[-BEHIND_M, 0], [end, 0], [end + TAPER_M, 0], [AHEAD_M, 0]]
    wide = EDGE_M + LANE_M
    return Scene(
        name="merge",
        route=Route(line, right=[wide, wide, EDGE_M, EDGE_M], speed_limits=LIMIT_MPS),
        start=at_speed(speed, -LANE_M),
        actors=queue,
        seconds=PATIENCE_S,
        afterwards_s=AFTERWARDS_S,
        is_through=lambda ego: abs(ego.y) < MERGED_M and abs(ego.yaw) < MERGED_RAD,
    )
