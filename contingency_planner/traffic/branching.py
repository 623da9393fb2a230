"""What the ego has yet to find out. That sets the branching time."""

import math

import numpy as np

from contingency_planner.jit import compiled, leaf
from contingency_planner.planning.options import Options
from contingency_planner.planning.outlook import Outlook
from contingency_planner.prediction.beliefs import LAG_S
from contingency_planner.support.arrays import Array, Mask
from contingency_planner.traffic.search.probing import asked_now
from contingency_planner.traffic.search.responses import SearchProblem
from contingency_planner.traffic.search.tree import Candidates

MOST_QUESTIONS = 2
REGRET_S = 0.5
"""A mode matters if, under it, the best response beats the usual one by this much."""


def outlooks(
    pool: Candidates,
    size: int,
    problem: SearchProblem,
    options: Options,
    now: float,
    sensing_delay: float,
) -> list[Outlook]:
    """For the few agents who matter most: do they do something that needs another response?"""
    clock = problem.clock
    earliest = 2 + math.ceil(sensing_delay / clock.time_step - 1e-9)
    # A belief compares over its lag, and counts one time step's part of that.
    lag = min(max(round(LAG_S / clock.time_step), 1), clock.horizon - 1)
    beliefs, forecasts = _questions(pool, size, problem, asked_now(problem))
    if not len(beliefs):
        beliefs, forecasts = np.ones((1, 1)), np.zeros((1, 1, lag, 1))
    return [
        options.outlook(
            np.log(belief), own, own[:, lag - 1] / math.sqrt(lag), now, clock.horizon, earliest
        )
        for belief, own in zip(beliefs, forecasts, strict=True)
    ]


@compiled
def _questions(
    pool: Candidates, size: int, problem: SearchProblem, is_asked: Mask
) -> tuple[Array, Array]:
    """(n, 2) beliefs, and (n, 2, T − 1, 4) what each answer says will be seen: x, y, vx and vy."""
    rows, horizon, usual = problem.modes.rows, problem.clock.horizon, 0
    for index in range(size):
        usual = index if pool.rows[index].expected < pool.rows[usual].expected else usual
    chances, leading = np.zeros(len(rows) + 1), np.full(len(rows), -1)
    for r, row in enumerate(rows):
        best = math.inf
        for index in range(size):
            best = min(best, pool.costs[index, r])
        is_open = row.likeliest != r and row.scenario == r and (is_asked[r] or not row.answers)
        if is_open and pool.costs[usual, r] > best + REGRET_S:
            chances[row.likeliest] += row.probability
            leading[row.likeliest] = r if leading[row.likeliest] < 0 else leading[row.likeliest]
    beliefs, seen = np.empty((MOST_QUESTIONS, 2)), np.empty((MOST_QUESTIONS, 2, horizon - 1, 4))
    for count in range(MOST_QUESTIONS):
        first = int(np.argmax(chances))
        if chances[first] <= 0:
            return beliefs[:count], seen[:count]
        beliefs[count, 0], beliefs[count, 1] = 1 - chances[first], chances[first]
        chances[first] = 0
        telling = _most_telling(problem, leading[first])
        for answer, r in enumerate((rows[telling].likeliest, telling)):
            for t in range(1, horizon):
                pose, own = problem.modes.poses[r, t], seen[count, answer, t - 1]
                own[0], own[1], own[2], own[3] = (
                    pose.x,
                    pose.y,
                    pose.speed * pose.cos,
                    pose.speed * pose.sin,
                )
    return beliefs, seen


@leaf
def _most_telling(problem: SearchProblem, scenario: int) -> int:
    """Of its modes, the one that is soonest seen to be unlike its agent's likeliest."""
    found, most, poses = scenario, 0.0, problem.modes.poses
    for r, row in enumerate(problem.modes.rows):
        apart = 0.0
        for t in range(problem.clock.horizon if row.scenario == scenario else 0):
            own, usual = poses[r, t], poses[row.likeliest, t]
            apart += min((own.x - usual.x) ** 2 + (own.y - usual.y) ** 2, problem.p.scale**2)
        if apart > most:
            found, most = r, apart
    return found
