"""A driver's speed profiles: to go on as now, to speed up and to yield, each up to a stop."""

import math

from contingency_planner.jit import compiled, inlined
from contingency_planner.prediction.subjects import Scene
from contingency_planner.support.arrays import Array
from contingency_planner.support.records import Record

AS_NOW, SPEEDING_UP, YIELDING = range(3)
FADING_S = 1.75
"""How long the present acceleration lasts, for somebody who goes on as now."""
YIELDING_MPS2 = 2.5
SPEEDING_UP_MPS2, SPEEDING_UP_S, MORE_MPS2 = 1.5, 3.0, 0.5
"""To speed up is to do so at least this hard for this long, and this much harder than now."""
OVER_THE_LIMIT, SPURT_MPS = 1.1, 2.0
"""It ends at this times a map's speed limit, but no sooner than this much over the usual speed."""


@compiled
def free_speeds(agent: Record, scene: Scene, limit: float, times: Array, speeds: Array) -> None:
    """Fills in `speeds` (3, T). Past the plan's horizon they stay as they are."""
    now, scale = agent.acceleration, scene.scale
    top = max(OVER_THE_LIMIT * limit, agent.speed + max(now, 0.0) * FADING_S + SPURT_MPS * scale)
    gaining = max(now + MORE_MPS2 * scale, SPEEDING_UP_MPS2 * scale)
    for step in range(len(times)):
        time = min(times[step], scene.horizon_s)
        gained = now * FADING_S * (1 - math.exp(-time / FADING_S))
        speeds[AS_NOW, step] = max(agent.speed + gained, 0.0)
        speeds[SPEEDING_UP, step] = min(agent.speed + gaining * min(time, SPEEDING_UP_S), top)
        speeds[YIELDING, step] = max(agent.speed + min(now, -YIELDING_MPS2) * time, 0.0)


@inlined
def distance_by(speeds: Array, times: Array, horizon: int) -> float:
    distance = 0.0
    for step in range(1, horizon):
        distance += (times[step] - times[step - 1]) * (speeds[step] + speeds[step - 1]) / 2
    return distance


@inlined
def advance(
    speed: float, wanted: float, seconds: float, room: float, braking: float
) -> tuple[float, float]:
    """The next speed and the distance to it, for a driver who must stand within `room`.

    They take the `wanted` speed until the stop would need more than this `braking`.
    """
    distance = seconds * (speed + wanted) / 2
    if wanted**2 <= 2 * braking * (room - distance):
        return wanted, distance
    if speed <= 0 or room <= 0:
        return 0.0, 0.0
    stop_s = 2 * room / speed
    slower = speed * max(1 - seconds / stop_s, 0.0)
    return slower, min(seconds, stop_s) * (speed + slower) / 2
