"""One cycle's tree as an instance of the game.

The search has settled who goes first. That becomes limits on the ego's distance, none of which asks
for more than the search's own branch gives, so the game is always feasible.
"""

import math
from typing import NamedTuple

import numpy as np

from contingency_planner.jit import compiled, leaf, nested
from contingency_planner.support.arrays import Array, Indices, Mask
from contingency_planner.support.records import Record
from contingency_planner.traffic.costs.progress import worth
from contingency_planner.traffic.game import description as game
from contingency_planner.traffic.game.description import (
    EGO_SIZE,
    FIRST_GAP_ROW,
    PLACE_SIZE,
    PLAYER_SIZE,
)
from contingency_planner.traffic.search.conflicts import ALONG_COSINE, is_blocked
from contingency_planner.traffic.search.responses import OVERSPEED, SLACK_M, SearchProblem, wait_for
from contingency_planner.traffic.search.stations import node_before
from contingency_planner.traffic.search.tree import Tree
from contingency_planner.traffic.search.users_costs import spot_on

FAR = 1e3
"""A limit that is off."""
COUPLED = 1e3
"""Added to what is at stake with an agent who shares a gap, so that those come first."""
PROMPT_S = 1.5
"""Time is lost against the speed that the ego could have this soon."""
COST_UNIT_S = 0.01
"""The game counts in this, so that its numbers suit the solver's tolerances."""


class Roles(NamedTuple):
    """
    Attributes:
        assumed: (K, R) whether a branch's hypothesis takes each mode to be true.
        guarded: (K, R) whether the branch keeps clear of it.
        players: (K, n) the mode of each player.
        coupled: So many of the first share a gap with the ego. For the rest, to keep to the mode
            is the best response, so the solver can leave them out.
        blockers: (K,) the mode that holds each branch back most, or −1.
    """

    assumed: Mask
    guarded: Mask
    players: Indices
    coupled: int
    blockers: Indices


class Arrays(NamedTuple):
    """An `Instance`'s, and the iterate to solve from. The ego's parameters begin at `first`."""

    start: Array
    parameters: Array
    floors: Array
    guess: Array
    first: int


@leaf
def _shares_gap(cell: Record, mode: Record, gone: float) -> bool:
    """Whether it moves along the ego's path: ahead of the ego, or behind and giving way."""
    is_along = is_blocked(cell) and cell.cos > ALONG_COSINE and not mode.stands
    return is_along and (gone >= cell.near) == mode.yields


@compiled
def find_roles(tree: Tree, problem: SearchProblem, most_players: int) -> Roles:
    rows, count, horizon = problem.modes.rows, len(tree.branches), problem.clock.horizon
    assumed, guarded = (
        np.zeros((count, len(rows)), np.bool_),
        np.zeros((count, len(rows)), np.bool_),
    )
    blockers, stakes = np.full(count, -1), np.zeros(len(rows) + 1)
    for k, index in enumerate(tree.branches):
        leading, w, steps = -1, tree.pool.rows[index].path, tree.pool.steps[index]
        for r, row in enumerate(rows):
            if (
                k
                and tree.serving[r] == k
                and (leading < 0 or row.probability > rows[leading].probability)
            ):
                leading = r
        least = math.inf
        for r, row in enumerate(rows):
            assumed[k, r] = r == row.likeliest
            if leading >= 0 and rows[leading].group == row.group:
                assumed[k, r] = row.scenario == rows[leading].scenario
            added = tree.pool.costs[index, r] - tree.pool.rows[index].expected
            # A branch for a surprise also keeps clear of all else that it happens to.
            guarded[k, r] = (
                assumed[k, r]
                or tree.serving[r] == k
                or (k > 0 and added < 1 and row.likeliest != r)
            )
            for t in range(problem.conflicts.first[w, r], problem.conflicts.last[w, r] + 1):
                cell = problem.conflicts.cells[w, r, t]
                if guarded[k, r] and is_blocked(cell):
                    apart = max(cell.near - steps[t].distance, steps[t].distance - cell.far, 0.0)
                    stake = row.probability / (problem.p.length + apart) / (1 + (t >= horizon))
                    is_close = apart < problem.p.length + problem.ego.speed and t < horizon
                    if is_close and assumed[k, r] and _shares_gap(cell, row, steps[t].distance):
                        stake += COUPLED
                    stakes[row.likeliest] = max(stakes[row.likeliest], stake)
                    is_ahead = steps[t].distance < cell.far and not row.yields
                    reached = (
                        cell.near
                        - problem.stations.unhindered[t]
                        - problem.p.clearance_time_gap * steps[t].speed
                    )
                    is_own = assumed[k, r] or tree.serving[r] == k
                    if (
                        is_ahead
                        and is_own
                        and reached < problem.p.length
                        and apart + t / 1e3 < least
                    ):
                        blockers[k], least = r, apart + t / 1e3
    players, found, coupled = np.empty((count, most_players), np.intp), 0, 0
    while found < most_players and stakes.max() > 0:
        likeliest = np.argmax(stakes)
        coupled += stakes[likeliest] > COUPLED
        stakes[likeliest] = 0
        for k in range(count):
            for r, row in enumerate(rows):
                if assumed[k, r] and row.likeliest == likeliest:
                    players[k, found] = r
        found += 1
    return Roles(assumed, guarded, players[:, :found].copy(), coupled, blockers)


@compiled
def fill(
    arrays: Arrays,
    tree: Tree,
    roles: Roles,
    problem: SearchProblem,
    shares: Array,
    abruptness: float,
) -> None:
    """`shares` (K, n) are factors on the players' responsibility."""
    arrays.start[1], arrays.start[2] = problem.ego.speed, problem.ego.acceleration
    for k in range(len(tree.branches)):
        _fill_ego(arrays, k, tree, roles, problem, abruptness)
        for slot in range(arrays.floors.shape[2] - FIRST_GAP_ROW):
            r, share = (
                (roles.players[k, slot], shares[k, slot]) if slot < roles.coupled else (-1, 1.0)
            )
            _fill_player(arrays, k, slot, r, tree, problem, share)


@compiled
def fill_places(parameters: Array, tree: Tree, problem: SearchProblem) -> None:
    """For a user's costs: where on its path the search has each branch, at each step."""
    distances, times = problem.stations.distances, problem.clock.times
    for k, index in enumerate(tree.branches):
        nodes, number = problem.paths.nodes[tree.pool.rows[index].path], 0
        for t in range(1, problem.clock.horizon):
            own, gone = parameters[k, t - 1, -1 - PLACE_SIZE :], tree.pool.steps[index, t].distance
            number = node_before(distances, gone, number)
            spot = spot_on(nodes, distances, number, gone, times[t], problem.p)
            own[game.GONE], own[game.X], own[game.Y], own[game.YAW] = gone, spot.x, spot.y, spot.yaw
            own[game.CURVATURE], own[game.STEERING] = nodes[number].curvature, spot.steering
            own[game.TIME] = problem.costs.start + times[t]


@nested
def _fill_ego(
    arrays: Arrays, k: int, tree: Tree, roles: Roles, problem: SearchProblem, abruptness: float
) -> None:
    paths, modes, conflicts, stations, clock, ego, p, scheduled, _, hardest, _, _ = problem
    pool, index, steps_in_all = tree.pool, tree.branches[k], len(clock.times)
    w, steps, slack = pool.rows[index].path, pool.steps[index], SLACK_M * p.scale / 4
    chosen, nodes = pool.policies[w, pool.rows[index].policy], paths.nodes[w]
    pool.policies[w, -1] = pool.policies[w, 0]
    policy, bounds = pool.policies[w, -1], np.full((3, steps_in_all), np.inf)
    behind, leads = np.full(steps_in_all, -FAR), np.zeros((2, steps_in_all))
    leads[0], must_stand = FAR, np.zeros(steps_in_all, np.bool_)
    for r, row in enumerate(modes.rows):
        if not roles.guarded[k, r] or row.yields or conflicts.last[w, r] < 0:
            continue
        cells, waits = conflicts.cells[w, r], False
        for t in range(max(conflicts.first[w, r], 1), conflicts.last[w, r] + 1):
            cell, gone = cells[t], steps[t].distance
            if not is_blocked(cell):
                continue
            if row.on_foot and cell.near <= gone <= cell.far and steps[t].speed <= 0:
                must_stand[t - 1] = must_stand[t] = True
            elif gone > cell.far and not waits:
                earlier = max(t - round(p.clearance_time_gap / clock.time_step), 0)
                behind[t] = max(behind[t], min(cell.far + 10 * slack, gone))
                behind[earlier] = max(behind[earlier], min(cell.far, steps[earlier].distance))
            elif gone < cell.near or steps[t].speed > cell.along:
                waits = True
                if gone >= cell.near and abs(cell.cos) < ALONG_COSINE and not row.stands:
                    behind[t] = max(behind[t], gone)  # It only just gets by, so it must not lag.
                is_lead = roles.assumed[k, r] and cell.cos > ALONG_COSINE and not row.stands
                if is_lead and cell.near + cell.margin < leads[0, t]:
                    leads[0, t], leads[1, t] = cell.near + cell.margin, cell.along
        if waits:
            wait_for(policy, bounds, problem, w, r)
    ahead = rest = min(policy.hard_stop, max(policy.soft_stop, steps[-1].distance + slack))
    furthest = np.empty(steps_in_all)
    for t in range(steps_in_all - 1, 0, -1):
        limit = max(bounds[0, t], steps[t].distance + slack)
        ahead = furthest[t] = max(min(ahead, limit), steps[t].distance + slack)
        if t >= clock.horizon - 1:
            rest = min(rest, limit + steps[t].speed ** 2 / (2 * p.max_braking))
    usual = worth(
        min(nodes[0].wanted, ego.speed + p.comfort_acceleration * PROMPT_S), paths.rows[w].end, p
    )
    cruising = pool.steps[pool.firsts[w]]
    number, stands = 0, steps[clock.horizon - 1].distance < slack
    for t in range(1, clock.horizon):
        own, floors, step = (
            arrays.parameters[k, t - 1, arrays.first :],
            arrays.floors[k, t - 1],
            steps[t],
        )
        own[game.WEIGHT], own[game.USUAL] = clock.weights[t] / COST_UNIT_S, usual
        own[game.USUAL] /= problem.haste[t]
        own[game.ABRUPTNESS] = abruptness if t == 1 else 1.0
        # The game may be further on than the search, so each limit holds for all that is between.
        number = node_before(stations.distances, step.distance, number)
        reach = min(cruising[t].distance, furthest[t])
        share = min(
            (step.distance - stations.distances[number])
            / (stations.distances[number + 1] - stations.distances[number]),
            1.0,
        )
        wanted = nodes[number].wanted + share * (nodes[number + 1].wanted - nodes[number].wanted)
        legal = min(
            nodes[number].legal, nodes[number + 1].legal, OVERSPEED * nodes[number].bend_speed
        )
        for later in range(number + 1, node_before(stations.distances, reach, number) + 1):
            wanted, legal = min(wanted, nodes[later].wanted), min(legal, nodes[later].legal)
        wanted = min(wanted, scheduled[t])
        if pool.bounds[w, pool.rows[index].policy, 2, t] < math.inf:
            wanted = min(wanted, step.speed)
        is_forced = chosen.extra > 0 or (step.acceleration < 0 and step.speed > wanted)
        own[game.WANTED] = (
            -p.root if stands or must_stand[t] else max(wanted, step.speed * is_forced)
        )
        own[game.LEGAL] = max(0.0 if must_stand[t] else legal, step.speed) + slack
        floors[game.LEGAL_ROW] = (
            0.0 if own[game.LEGAL] < ego.speed + p.max_acceleration * clock.times[t] else -math.inf
        )
        own[game.AHEAD] = min(max(furthest[t], hardest[t] + slack), FAR)
        floors[game.AHEAD_ROW] = 0.0 if own[game.AHEAD] < FAR else -math.inf
        own[game.BEHIND] = behind[t]
        own[game.LEAD], own[game.LEAD_SPEED], own[game.IS_LED] = (
            leads[0, t],
            leads[1, t],
            leads[0, t] < FAR,
        )
        own[game.BRAKING] = p.max_braking / 2
        own[game.REST] = min(max(rest, step.distance + step.speed**2 / p.max_braking + slack), FAR)
        floors[game.REST_ROW] = 0.0 if t == clock.horizon - 1 and rest < FAR else -math.inf
        comfortable = step.distance + step.speed**2 / (2 * p.comfort_braking)
        own[game.SOFT_REST] = min(max(min(policy.soft_stop, policy.hard_stop), comfortable), FAR)
        guess = arrays.guess[k, t - 1]
        guess[0] = (step.acceleration - steps[t - 1].acceleration) / clock.time_step
        first = arrays.floors.shape[2] - FIRST_GAP_ROW + 1
        guess[first], guess[first + 1], guess[first + 2] = (
            step.distance,
            step.speed,
            step.acceleration,
        )


@leaf
def _fill_player(
    arrays: Arrays, k: int, slot: int, r: int, tree: Tree, problem: SearchProblem, share: float
) -> None:
    """With the mode `r`, or with nobody for −1."""
    clock, index, p = problem.clock, tree.branches[k], problem.p
    w, steps, slots = (
        tree.pool.rows[index].path,
        tree.pool.steps[index],
        arrays.floors.shape[2] - FIRST_GAP_ROW,
    )
    state, gone, before = 3 + 2 * slot, 0.0, problem.modes.poses[r, 0].speed if r >= 0 else 0.0
    if not k:
        arrays.start[state + 1] = before
    before = arrays.start[state + 1]
    for t in range(1, clock.horizon):
        own = arrays.parameters[k, t - 1, arrays.first + EGO_SIZE + slot * PLAYER_SIZE :]
        speed = problem.modes.poses[r, t].speed if r >= 0 else 0.0
        gain = (speed - before) / clock.time_step
        gone, before = gone + clock.time_step * (speed + before) / 2, speed
        own[game.DESIRED], own[game.USUAL_GAIN], own[game.RELUCTANCE] = speed, gain, 1 / share
        own[game.BY_EGO] = own[game.BY_PLAYER] = own[game.GAP] = 0.0
        guess = arrays.guess[k, t - 1]
        guess[1 + slot], guess[1 + slots + state], guess[2 + slots + state] = gain, gone, speed
        arrays.floors[k, t - 1, FIRST_GAP_ROW + slot] = -math.inf
        if r < 0:
            continue
        cell = problem.conflicts.cells[w, r, t]
        if not _shares_gap(cell, problem.modes.rows[r], steps[t].distance):
            continue
        # No more room is asked for than a follower has who stops at once.
        stopped = cell.cos * (gone - arrays.start[state + 1] * clock.time_step)
        side, edge = 1.0, min(cell.far, problem.hardest[t] + stopped - SLACK_M * p.scale)
        if steps[t].distance < cell.near:
            kept = p.clearance_ahead - cell.margin
            side, edge = -1.0, max(cell.near - kept, steps[t].distance + SLACK_M * p.scale)
        own[game.BY_EGO], own[game.BY_PLAYER] = side, -side * cell.cos
        own[game.GAP] = side * (cell.cos * gone - edge)
        arrays.floors[k, t - 1, FIRST_GAP_ROW + slot] = 0.0
