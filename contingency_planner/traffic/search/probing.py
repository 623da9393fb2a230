"""When a candidate shows a driver what the ego wants. Only then can they answer, and let it in."""

import math

import numpy as np

from contingency_planner.jit import compiled, leaf, nested
from contingency_planner.prediction.courtesy import speed_behind
from contingency_planner.support.arrays import Array, Mask
from contingency_planner.support.records import Record, Records
from contingency_planner.traffic.search.conflicts import gap_to
from contingency_planner.traffic.search.responses import SearchProblem
from contingency_planner.traffic.search.stations import node_before

ASKING_M, POINTING_M = 1.3, 2.0
"""The ego asks when it is this near to the driver's way, or would be if it drove on so far."""
ANSWERING_S = 3.0
"""An answer that is asked for this much later is worth 1/e, since the driver is nearer by then."""
STRIDE = 3


@compiled
def asked_now(problem: SearchProblem) -> Mask:
    """(R,) the answers that the ego, where it stands, is asking for."""
    is_asked = np.zeros(len(problem.modes.rows), np.bool_)
    for r, row in enumerate(problem.modes.rows):
        is_asked[r] = row.answers and _asks(
            problem.paths.nodes[0, 0], problem.ego.speed, 0, problem, r
        )
    return is_asked


@nested
def chances_after(steps: Records, problem: SearchProblem, w: int) -> Array:
    """(R,) P(mode | candidate), for these `steps` along the path `w`."""
    chances, clock = np.empty(len(problem.modes.rows)), problem.clock
    for r, row in enumerate(problem.modes.rows):
        chances[r] = 0.0 if row.answers else row.weight
        # An ego that has been asking and draws back gets no answer, so the start does not count.
        for t in range(STRIDE, clock.horizon if row.answers else 0, STRIDE):
            node = node_before(problem.stations.distances, steps[t].distance, 0)
            if _asks(problem.paths.nodes[w, node], steps[t].speed, t, problem, r):
                chances[r] = row.probability * math.exp(-clock.times[t - STRIDE] / ANSWERING_S)
                break
    return chances


@leaf
def _asks(node: Record, speed: float, now: int, problem: SearchProblem, r: int) -> bool:
    """At the step `now`. A driver's way is that of their likeliest mode."""
    row, times, p = problem.modes.rows[r], problem.clock.times, problem.p
    if row.likeliest == r:  # They have answered.
        return True
    pose = problem.modes.poses[row.likeliest, now]
    gap = (node.x - pose.x) * pose.cos + (node.y - pose.y) * pose.sin
    gap -= row.half_length + p.length / 2
    if row.yields and speed_behind(gap, pose.speed, speed, p.scale) > pose.speed:
        return False  # From so far behind, to let the ego in looks like driving on.
    for t in range(max(now, 1), len(times)):
        pose = problem.modes.poses[row.likeliest, t]
        half = row.half_length + pose.speed * (times[t] - times[t - 1]) / 2
        if gap_to(node, pose, half, row, 0.0, POINTING_M * p.scale, p) < ASKING_M * p.scale:
            return True
    return False
