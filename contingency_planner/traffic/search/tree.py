"""The trunk with the least expected cost, and the few branches that answer what may happen.

A scenario is everybody's likeliest mode, or the same with one agent in another, or with several in
another of a predictor's joint futures. That independent agents depart at once is not planned for:
the check counts it as left out if no branch happens to serve.
"""

import math
from typing import NamedTuple

import numpy as np

from contingency_planner.jit import compiled, leaf, nested
from contingency_planner.support.arrays import Array, Indices, Mask
from contingency_planner.support.records import Records, record_type
from contingency_planner.traffic.costs.comfort import HARSH_BRAKING
from contingency_planner.traffic.costs.harm import dash
from contingency_planner.traffic.search.meeting import meet
from contingency_planner.traffic.search.probing import chances_after
from contingency_planner.traffic.search.responses import (
    POLICY,
    STEP,
    SearchProblem,
    leads,
    respond,
    wait_for,
)
from contingency_planner.traffic.search.stations import node_before
from contingency_planner.traffic.search.users_costs import cost_of

CANDIDATE = record_type(path=np.intp, policy=np.intp, own=float, expected=float)
"""`own` is the cost that no mode bears on, and `expected` that among everybody's likeliest."""
MOST_LAWS, MOST_CANDIDATES, MOST_TRUNKS = 19, 520, 14
MOST_WAITS, MOST_OTHERS = 4, 6
"""How many of the likeliest modes, and of the others, get a response of their own on one path."""
NOTICED_S = 0.15
"""A smaller saving is worth neither another response nor a search for a better trunk."""
WORTH_A_BRANCH_S, LEAST_SAVING = 0.03, 0.25
SAME_MPS, SAME_M = 0.25, 0.6
"""Trunks that end this close together are one."""
HURRY_MPS = 3.0
WORTH_TRYING_S = 0.5
"""A fixed manoeuvre is taken to cost at least this much more than cruising."""


class Candidates(NamedTuple):
    """N candidates.

    Attributes:
        steps: (N, X).
        costs: (N, R) in the scenario in which each mode is true.
        policies: (W, L), with their `bounds` (W, L, 3, X) and `counts` (W,).
        firsts: (W,) the candidate that cruises along each path.
    """

    rows: Records
    steps: Records
    costs: Array
    policies: Records
    bounds: Array
    counts: Indices
    firsts: Indices


class Tree(NamedTuple):
    """
    Attributes:
        trunk: A candidate, like each of the `branches` (K,). The first serves the likeliest modes.
        serving: (R,) the branch for each mode's scenario.
    """

    pool: Candidates
    trunk: int
    branches: Indices
    serving: Indices
    cost: float


@compiled
def respond_on_paths(problem: SearchProblem) -> tuple[Candidates, int]:
    """Every path's responses to a world that is known at once, and how many there are."""
    count, rows, steps = len(problem.paths.rows), len(problem.modes.rows), len(problem.clock.times)
    pool = Candidates(
        np.empty(MOST_CANDIDATES, CANDIDATE),
        np.empty((MOST_CANDIDATES, steps), STEP),
        np.empty((MOST_CANDIDATES, rows)),
        np.empty((count, MOST_LAWS), POLICY),
        np.empty((count, MOST_LAWS, 3, steps)),
        np.zeros(count, np.intp),
        np.zeros(count, np.intp),
    )
    size = 0
    for w in range(count):
        pool.firsts[w] = size
        size = _respond_on(pool, size, problem, w)
    return pool, size


@nested
def _respond_on(pool: Candidates, size: int, problem: SearchProblem, w: int) -> int:
    """It cruises, then waits for each mode that it meets, then tries a few fixed manoeuvres."""
    p, rows, first, none = problem.p, problem.modes.rows, size, pool.steps[0, :0]
    waited = _cruise(pool, problem, w)
    raw, latest = np.empty(len(rows)), np.empty(len(rows))
    size = _evaluate(pool, size, problem, w, 0, none, raw)
    is_met, own = pool.rows[first].own > p.prices_blocked / 5, pool.rows[first].own
    for r in range(len(rows)):
        is_met |= raw[r] > NOTICED_S
    if not is_met or _most_saved(pool, first, own, rows) < NOTICED_S:
        return size
    base, bases = 0, np.zeros(len(rows), np.intp)  # The law that each has been met under.
    for number in range(MOST_WAITS + MOST_OTHERS):
        # Each of the likeliest is waited for as well as those before it. The others stand alone.
        is_likeliest = number < MOST_WAITS
        r = _next_to_wait_for(raw, waited, problem, w, is_likeliest)
        if r < 0:
            continue
        index, can = _derive(pool, w, max(base, bases[r])), False
        for other, row in enumerate(rows):
            is_fellow = row.scenario == rows[r].scenario and not is_likeliest
            if other == r or (is_fellow and raw[other] > NOTICED_S):
                waited[other] = True
                can |= wait_for(pool.policies[w, index], pool.bounds[w, index], problem, w, other)
        if not can:
            pool.counts[w] -= 1
            continue
        size = _evaluate(pool, size, problem, w, index, none, latest)
        base = index if is_likeliest else base
        for other, row in enumerate(rows):
            if is_likeliest:
                raw[other] = max(raw[other] * (row.likeliest != other), latest[other])
            elif row.scenario == rows[r].scenario:  # To wait for one may mean meeting another.
                raw[other], bases[other] = latest[other], index
            elif latest[other] <= NOTICED_S and row.agent == rows[r].agent:
                waited[other] = True
    least = pool.policies[w, 0].least
    for begins, extra, lowest, greatest in (
        (0.0, 0.0, -p.max_braking, -p.max_braking),
        (0.0, 0.0, least, -p.comfort_braking / 2),
        (0.0, HURRY_MPS * p.root, least, 0.9 * p.max_acceleration),
        (0.0, 0.0, -p.max_braking / 2, -p.max_braking / 2),
        (1.0, 0.0, least, -p.comfort_braking),
        (2.0, 0.0, least, -p.comfort_braking),
        (0.0, math.inf, 0.0, p.max_acceleration),
    ):
        hope = own + (dash(p) if extra == math.inf else WORTH_TRYING_S)
        if (
            pool.counts[w] > 1
            and greatest > -p.max_braking
            and _most_saved(pool, size, hope, rows) < NOTICED_S
        ):
            continue
        index = _derive(pool, w, 0)
        policy = pool.policies[w, index]
        policy.begins, policy.extra, policy.least, policy.greatest = begins, extra, lowest, greatest
        size = _evaluate(pool, size, problem, w, index, none, raw)
    return size


@nested
def _cruise(pool: Candidates, problem: SearchProblem, w: int) -> Mask:
    """Sets a path's first law, which stays behind whoever is ahead in it. Returns those modes."""
    p, rows, path = problem.p, problem.modes.rows, problem.paths.rows[w]
    policy, bounds, waited = pool.policies[w, 0], pool.bounds[w, 0], np.zeros(len(rows), np.bool_)
    policy.least, policy.greatest = -1.2 * HARSH_BRAKING * p.comfort_braking, p.comfort_acceleration
    policy.extra = policy.begins = 0.0
    policy.hard_stop = min(
        path.end, path.halt, path.wall - (p.length / 2 + p.rear_axle - p.wheelbase)
    )
    policy.soft_stop, pool.counts[w] = min(path.end, path.halt, path.wall - p.length), 1
    for t in range(bounds.shape[1]):
        bounds[0, t] = bounds[1, t] = bounds[2, t] = math.inf
    for r, row in enumerate(rows):
        # A path that evades another of their modes must be able to go on if that is true.
        is_in_doubt = path.avoids >= 0 and path.avoids != r and rows[path.avoids].likeliest == r
        if row.likeliest == r and not is_in_doubt and leads(problem, w, r):
            wait_for(policy, bounds, problem, w, r)
            waited[r] = True
    if policy.hard_stop < min(path.end, problem.stations.distances[-1]):
        path.cost += p.prices_blocked
    return waited


@leaf
def _most_saved(pool: Candidates, size: int, cost: float, rows: Records) -> float:
    """What a response of this `cost` in every scenario would save, against the first `size`."""
    usual, saved = math.inf, 0.0
    for index in range(size):
        usual = min(usual, pool.rows[index].expected)
    for r, row in enumerate(rows):
        best = math.inf
        for index in range(size if row.likeliest != r else 0):
            best = min(best, pool.costs[index, r])
        saved += row.weight * max(best - cost, 0.0) if row.likeliest != r else 0.0
    return saved + max(usual - cost, 0.0)


@leaf
def _next_to_wait_for(
    raw: Array, waited: Mask, problem: SearchProblem, w: int, likeliest: bool
) -> int:
    """Of the likeliest modes the first that is met, or of the others the costliest. Else −1."""
    found, best = -1, -math.inf
    for r, row in enumerate(problem.modes.rows):
        if raw[r] > NOTICED_S and not waited[r] and (row.likeliest == r) == likeliest:
            worth = -problem.conflicts.first[w, r] if likeliest else row.probability * raw[r]
            if worth > best:
                found, best = r, worth
    return found


@leaf
def _derive(pool: Candidates, w: int, origin: int) -> int:
    index = pool.counts[w]
    pool.counts[w] += 1
    pool.policies[w, index] = pool.policies[w, origin]
    for t in range(pool.bounds.shape[3]):
        for row in range(3):
            pool.bounds[w, index, row, t] = pool.bounds[w, origin, row, t]
    return index


@leaf
def _evaluate(
    pool: Candidates,
    size: int,
    problem: SearchProblem,
    w: int,
    policy: int,
    trunk: Records,
    raw: Array,
) -> int:
    """Adds a candidate. `raw` (R,) gets what each mode alone adds to it."""
    own, steps, rows = pool.rows[size], pool.steps[size], problem.modes.rows
    own.path, own.policy = w, policy
    own.own = own.expected = respond(
        steps,
        pool.policies[w, policy],
        pool.policies[w, 0],
        pool.bounds[w, policy],
        trunk,
        problem,
        w,
    )
    if problem.costs.address:
        own.own += cost_of(
            problem.costs, steps, problem.paths.nodes[w], problem.stations, problem.clock, problem.p
        )
        own.expected = own.own
    meet(raw, steps, problem, w)
    for r, row in enumerate(rows):
        own.expected += raw[r] if row.likeliest == r else 0.0
    for r, row in enumerate(rows):
        pool.costs[size, r] = own.expected + raw[r] - raw[row.likeliest]
        if row.scenario != r:
            pool.costs[size, row.scenario] += raw[r] - raw[row.likeliest]
    for r, row in enumerate(rows):
        pool.costs[size, r] = pool.costs[size, row.scenario]
    return size + 1


@compiled
def choose_tree(
    pool: Candidates, size: int, problem: SearchProblem, trunk_states: int, most: int
) -> Tree:
    """With a trunk of so many states, and at `most` so many branches."""
    solos, rows = size, problem.modes.rows
    trunk_states = trunk_states if most > 1 else problem.clock.horizon
    raw, chances = np.empty(len(rows)), np.empty(len(rows))
    for r, row in enumerate(rows):
        chances[r] = row.weight
    bounds = np.empty(len(problem.paths.rows))  # No trunk on a path does better.
    for w in range(len(bounds)):
        bounds[w] = _expected(
            pool, _joining(pool, size, problem, w, -1, trunk_states), problem, w, chances
        )
    best, least, tried = -1, math.inf, np.zeros(solos, np.bool_)
    is_useful = _useful(pool, solos, problem)
    for _ in range(MOST_TRUNKS):
        trunk = _next_trunk(pool, tried, bounds, least - NOTICED_S, problem)
        if trunk < 0 or size + MOST_LAWS > MOST_CANDIDATES:
            break
        w = pool.rows[trunk].path
        for other in _joining(pool, solos, problem, w, trunk, trunk_states):
            tried[other] |= pool.rows[other].path == w
        for other in range(solos):
            own = pool.rows[other]
            is_response = (
                own.path == w and is_useful[other] and pool.policies[w, own.policy].extra < math.inf
            )
            if is_response and not _begins_like(pool, other, trunk, trunk_states, problem):
                prefix = pool.steps[trunk, :trunk_states]
                size = _evaluate(pool, size, problem, w, own.policy, prefix, raw)
        own_chances = chances_after(pool.steps[trunk], problem, w)
        joining = _joining(pool, size, problem, w, trunk, trunk_states)
        cost = _expected(pool, joining, problem, w, own_chances)
        if cost < least or best < 0:
            best, least = trunk, cost
    joining = _joining(pool, size, problem, pool.rows[best].path, best, trunk_states)
    if trunk_states >= problem.clock.horizon:
        joining = np.full(1, best)
    branches, serving = _cover(pool, joining, rows, most)
    return Tree(pool, best, branches, serving, least)


@nested
def _useful(pool: Candidates, size: int, problem: SearchProblem) -> Mask:
    """The candidates that are the best on their path in some scenario, or that brake fully."""
    is_useful, rows = np.zeros(size, np.bool_), problem.modes.rows
    for w, first in enumerate(pool.firsts):
        for r in range(len(rows)):
            best = first
            for index in range(first, first + pool.counts[w]):
                best = index if pool.costs[index, r] < pool.costs[best, r] else best
            is_useful[best] = True
        for index in range(first, first + pool.counts[w]):
            is_useful[index] |= pool.policies[w, index - first].greatest <= -problem.p.max_braking
        is_useful[first] = True
    return is_useful


@leaf
def _next_trunk(
    pool: Candidates, tried: Mask, bounds: Array, beat: float, problem: SearchProblem
) -> int:
    """The best for the likeliest modes that is left, on a path that could still win. Else −1."""
    found, least = -1, math.inf
    for index in range(len(tried)):
        own = pool.rows[index]
        hope = bounds[own.path] + min(own.expected, 1e6) / 100
        if not tried[index] and bounds[own.path] < beat and hope < least:
            found, least = index, hope
    return found


@leaf
def _begins_like(
    pool: Candidates, index: int, trunk: int, states: int, problem: SearchProblem
) -> bool:
    ours, theirs = pool.steps[index, states - 1], pool.steps[trunk, states - 1]
    is_dash = pool.policies[pool.rows[index].path, pool.rows[index].policy].extra == math.inf
    if is_dash != (pool.policies[pool.rows[trunk].path, pool.rows[trunk].policy].extra == math.inf):
        return False
    apart = abs(ours.speed - theirs.speed) + abs(ours.distance - theirs.distance) / 2
    return apart < SAME_MPS * problem.p.root


@nested
def _joining(
    pool: Candidates, size: int, problem: SearchProblem, w: int, trunk: int, states: int
) -> Indices:
    """The candidates that can follow a `trunk`, or with −1 any trunk on the path `w`."""
    found, count, nodes = np.empty(size, np.intp), 0, problem.paths.nodes
    for index in range(size):
        if trunk >= 0 and not _begins_like(pool, index, trunk, states, problem):
            continue
        end = pool.steps[index, states - 1]
        number = node_before(problem.stations.distances, end.distance, 0) + (end.distance > 0)
        ours, theirs = nodes[pool.rows[index].path, number], nodes[w, number]
        apart = ours.offset - theirs.offset + (ours.yaw - theirs.yaw) * end.speed / 2
        if abs(apart) < SAME_M * problem.p.scale:
            found[count] = index
            count += 1
    return found[:count]


@nested
def _expected(
    pool: Candidates, candidates: Indices, problem: SearchProblem, w: int, chances: Array
) -> float:
    """With the best of the `candidates` for each scenario. A gain counts by the `chances` alone.

    One that leaves the trunk's path `w` was priced as if it steered away at once, so it pays more.
    """
    rows = problem.modes.rows
    best, usual = np.full(len(rows), np.inf), math.inf
    for index in candidates:
        late = problem.p.prices_switching * (pool.rows[index].path != w)
        usual = min(usual, pool.rows[index].expected + late)
        for r in range(len(rows)):
            best[r] = min(best[r], pool.costs[index, r] + late)
    total = usual
    for r, row in enumerate(rows):
        total += (row.weight if best[r] > usual else chances[r]) * (best[r] - usual)
    return total


@nested
def _cover(
    pool: Candidates, candidates: Indices, rows: Records, most: int
) -> tuple[Indices, Indices]:
    """Greedily, the branches that save most. One alone must serve every scenario."""
    branches, serving = np.empty(most, np.intp), np.zeros(len(rows), np.intp)
    least = math.inf
    for index in candidates:
        if pool.rows[index].expected < least or index == candidates[0]:
            branches[0], least = index, pool.rows[index].expected
    for count in range(1, most):
        greatest = WORTH_A_BRANCH_S
        branches[count] = -1
        for index in candidates:
            saved = 0.0
            for r, row in enumerate(rows):
                now = pool.costs[branches[serving[r]], r]
                saved += row.weight * _saving(now - least, now - pool.costs[index, r])
            if saved > greatest:
                branches[count], greatest = index, saved
        if branches[count] < 0:
            return _without_idle(branches[:count], serving)
        for r in range(len(rows)):
            now = pool.costs[branches[serving[r]], r]
            if _saving(now - least, now - pool.costs[branches[count], r]) > 1e-6:
                serving[r] = count
    return _without_idle(branches, serving)


@leaf
def _saving(added: float, saved: float) -> float:
    """A branch that only softens a contact a little would bend the trunk for next to nothing."""
    return max(saved, 0.0) if saved > LEAST_SAVING * added else 0.0


@nested
def _without_idle(branches: Indices, serving: Indices) -> tuple[Indices, Indices]:
    """A later branch may have taken over all that an earlier one served."""
    kept = 1
    for k in range(1, len(branches)):
        is_used = False
        for r in range(len(serving)):
            if serving[r] == k:
                serving[r], is_used = kept, True
        branches[kept] = branches[k]
        kept += is_used
    return branches[:kept], serving
