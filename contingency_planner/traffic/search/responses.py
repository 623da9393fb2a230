"""The ego's responses along one path.

A response waits for a set of modes, with the least braking that keeps it behind them all.
"""

import math
from typing import NamedTuple

import numpy as np

from contingency_planner.jit import compiled, leaf
from contingency_planner.support.arrays import Array
from contingency_planner.support.records import Record, Records, record_type
from contingency_planner.traffic.clock import FADING_S, Clock
from contingency_planner.traffic.costs.comfort import HARSH_BRAKING, cornering, discomfort
from contingency_planner.traffic.costs.harm import GRAZING, dash
from contingency_planner.traffic.costs.progress import HASTE_MPS, haste, lost_time, worth
from contingency_planner.traffic.parameters import Parameters
from contingency_planner.traffic.search.conflicts import (
    ALONG_COSINE,
    REGAINING_S,
    Conflicts,
    is_blocked,
)
from contingency_planner.traffic.search.modes import Modes
from contingency_planner.traffic.search.paths import Paths
from contingency_planner.traffic.search.stations import Ego, Stations, node_before
from contingency_planner.traffic.search.users_costs import Costs

POLICY = record_type(
    **dict.fromkeys(("least", "greatest", "extra", "begins", "hard_stop", "soft_stop"), float),
)
"""It aims for the wanted speed plus `extra`, at an acceleration from `least` to `greatest`. Those
hold from the time `begins` to the plan's end, and else it cruises. It stops by `soft_stop` if that
is comfortable, and by `hard_stop` whatever it takes."""
STEP = record_type(**dict.fromkeys(("distance", "speed", "acceleration"), float))
CRUISING_JERK_PER_S, SETTLING_S = 1.75, 0.4
"""Times the comfortable braking, and the time in which a speed is reached."""
SLACK_M, ARRIVED_M, REGAINING_MPS = 0.1, 0.3, 1.0
OVERSPEED, CORNERING_BRAKING = 1.3, 0.6
"""So many times too fast for a bend, the ego uses the share of its brakes that is left."""
MERGING_SHARE, OPENING_S = 0.25, 10.0
"""With this share of the time gap, the ego goes in behind somebody. It opens one in this time."""
LEFT_SHARE = 0.5
"""Of a lane change that is still to do at the end. The rest has been charged on the way."""
PULL_OUT_LENGTHS = 1.3
"""What is left before an obstacle that the ego may yet go round."""


class SearchProblem(NamedTuple):
    """All that a response depends on.

    Attributes:
        scheduled: (X,) the speeds that a goal's time asks for.
        planned: (X,) the distances of the last plan, or NaN.
        hardest: (X,) the distances with full braking.
        haste: (X,) factors on lost time.
    """

    paths: Paths
    modes: Modes
    conflicts: Conflicts
    stations: Stations
    clock: Clock
    ego: Ego
    p: Parameters
    scheduled: Array
    planned: Array
    hardest: Array
    haste: Array
    costs: Costs


@compiled
def hardest_braking(ego: Ego, clock: Clock, p: Parameters) -> Array:
    distances, speed, gain = np.zeros(len(clock.times)), ego.speed, ego.acceleration
    for t in range(1, len(distances)):
        dt = clock.times[t] - clock.times[t - 1]
        gain = max(gain - p.max_jerk * dt, -p.max_braking, -speed / dt)
        distances[t], speed = distances[t - 1] + dt * (speed + gain * dt / 2), speed + gain * dt
    return distances


@compiled
def hastes_of(modes: Modes, conflicts: Conflicts, ego: Ego, clock: Clock, p: Parameters) -> Array:
    """More than 1 while a walker is expected to come into the lane's path."""
    hastes = np.ones(len(clock.times))
    for r, row in enumerate(modes.rows):
        if row.on_foot and not row.stands and row.likeliest == r and conflicts.last[0, r] >= 0:
            for t, seconds in enumerate(clock.times):
                hastes[t] = haste(seconds, ego.speed, p)
            break
    return hastes


@leaf
def wait_for(policy: Record, bounds: Array, problem: SearchProblem, w: int, r: int) -> bool:
    """Adds a mode to those that a law stays behind. Returns whether the ego can.

    `bounds` (3, X) are the hard and the soft limit on the distance at each time, and the place
    behind a neighbour to fall back to.
    """
    _, modes, conflicts, _, clock, ego, p, _, _, hardest, _, _ = problem
    cells, row, can = conflicts.cells[w, r], modes.rows[r], False
    stays, start = is_blocked(cells[clock.horizon - 1]), max(conflicts.first[w, r], 1)
    ahead = p.clearance_ahead
    if row.on_foot and not row.stands:  # They will have moved on by the time that the ego stands.
        ahead = min(ahead, row.clearance + ego.speed * p.reaction)
    is_joined = _fall_in(bounds[2], problem, w, r)
    for t in range(start, conflicts.last[w, r] + 1):
        cell = cells[t]
        if not is_blocked(cell) or cell.far < hardest[t] or (cell.near <= 0 and hardest[t] <= 0):
            continue
        lead = max(cell.along, 0.0)
        kept = (
            ahead
            * max(1 - lead / max(ego.speed, 1e-3), 0.0)
            * (1.0 if stays or not row.is_person else 0.5)
        )
        hard = max(
            cell.near + cell.margin - kept, min(cell.near, hardest[t] + SLACK_M * p.scale / 4)
        )
        hard = min(hard, cell.near - SLACK_M * p.scale / 4)
        soft = cell.near + cell.margin - ahead - p.clearance_time_gap * lead
        if is_joined:
            soft = hard
        elif is_blocked(cells[0]) and lead > 0:  # A time gap that is lost is regained gently.
            regained = REGAINING_MPS * p.root * clock.times[t] ** 2 / (clock.times[t] + REGAINING_S)
            # A path that joins their lane meets them further on than they are ahead.
            gap = min(cells[0].near, cell.near - min(lead, cells[0].along) * clock.times[t])
            soft = max(soft, cell.near - gap - regained)
        can = True
        if row.stands:
            soft -= PULL_OUT_LENGTHS * p.length * problem.paths.rows[w].can_go_round
            hard = max(
                cell.near + cell.margin - p.clearance_ahead, hardest[-1] + SLACK_M * p.scale / 4
            )
            hard = min(hard, cell.near - SLACK_M * p.scale / 4)
            policy.hard_stop, policy.soft_stop = (
                min(policy.hard_stop, hard),
                min(policy.soft_stop, soft),
            )
            break
        bounds[0, t], bounds[1, t] = min(bounds[0, t], hard), min(bounds[1, t], soft)
    return can


@leaf
def _fall_in(places: Array, problem: SearchProblem, w: int, r: int) -> bool:
    """If the path joins a mode's lane, the ego first draws level with the gap behind it.

    It then has their speed when it goes in. Returns whether that is so.
    """
    cells, row, clock, p = (
        problem.conflicts.cells[w, r],
        problem.modes.rows[r],
        problem.clock,
        problem.p,
    )
    first, last = problem.conflicts.first[w, r], problem.conflicts.last[w, r]
    while last > first and not is_blocked(cells[last]):
        last -= 1
    end, pose, start = cells[last], problem.modes.poses[r, 0], problem.paths.nodes[w, 0]
    is_beside = pose.cos * start.cos + pose.sin * start.sin > ALONG_COSINE
    if is_blocked(cells[0]) or row.likeliest != r or row.on_foot or not is_beside:
        return False
    if not (is_blocked(end) and end.cos > ALONG_COSINE and end.along > problem.ego.speed / 2):
        return False
    rear = (pose.x - start.x) * start.cos + (pose.y - start.y) * start.sin - row.half_length
    for t in range(len(places)):
        speed = problem.modes.poses[r, t].speed
        rear += speed * (clock.times[t] - clock.times[max(t - 1, 0)])
        share = min(MERGING_SHARE + clock.times[t] / OPENING_S, 1.0)
        gap = p.clearance_ahead + share * p.clearance_time_gap * speed
        places[t] = min(places[t], rear - gap - p.length / 2)
    return True


@leaf
def respond(
    steps: Records,
    policy: Record,
    cruising: Record,
    bounds: Array,
    trunk: Records,
    problem: SearchProblem,
    w: int,
) -> float:
    """Fills `steps` (X,), which begin with the `trunk`. Returns the cost that no mode bears on."""
    paths, _, _, stations, clock, ego, p, scheduled, planned, _, hastes, _ = problem
    path, nodes, times = paths.rows[w], paths.nodes[w], clock.times
    gone, speed, gain, number, total = 0.0, ego.speed, ego.acceleration, 0, path.cost + path.risk
    steps[0].distance, steps[0].speed, steps[0].acceleration = gone, speed, gain
    is_stranded = False
    for t in range(1, len(times)):
        dt, before = times[t] - times[t - 1], gain
        if t < len(trunk):
            gain = trunk[t].acceleration
        else:
            settling = max(dt, SETTLING_S)
            soon = gone + speed * settling
            ahead = node_before(stations.distances, soon, number)
            share = min(
                (soon - stations.distances[ahead])
                / (stations.distances[ahead + 1] - stations.distances[ahead]),
                1.0,
            )
            top = nodes[ahead].top + share * (nodes[ahead + 1].top - nodes[ahead].top)
            wanted = nodes[ahead].wanted + share * (nodes[ahead + 1].wanted - nodes[ahead].wanted)
            is_cruising = not policy.begins <= times[t - 1] < times[clock.horizon - 1]
            own = cruising if is_cruising else policy
            wanted = min(wanted, scheduled[min(t + 1, len(times) - 1)]) + own.extra
            wanted = min(wanted, top) if own.extra < math.inf else p.max_speed
            if bounds[2, t] < math.inf:
                pace, spare = (bounds[2, t] - bounds[2, t - 1]) / dt, bounds[2, t - 1] - gone
                closing = math.sqrt(p.comfort_braking * abs(spare) + p.scale) - p.root
                wanted = min(wanted, max(pace + math.copysign(closing, spare), 0.0))
            room = min(policy.soft_stop, policy.hard_stop) - soon
            room = room if room > SLACK_M * p.scale or speed > 0 else 0.0
            wanted = min(wanted, math.sqrt(2 * p.comfort_braking * max(room, 0.0)))
            gain = min(max((wanted - speed) / settling, own.least), own.greatest)
            gain = min(
                gain, max(_most_gain(bounds[1], gone, speed, t - 1, clock), -p.comfort_braking)
            )
            if own.extra <= 0 and own.greatest >= -p.comfort_braking:
                change = CRUISING_JERK_PER_S * p.comfort_braking * dt
                gain = min(
                    max(gain, before - change),
                    max(before, -HARSH_BRAKING * p.comfort_braking) + change,
                )
            if speed > OVERSPEED * nodes[ahead].bend_speed and own.extra < math.inf:
                gain = min(gain, -CORNERING_BRAKING * p.max_braking)
            gain = min(gain, _most_gain(bounds[0], gone, speed, t - 1, clock))
            room = max(policy.hard_stop - gone, 1e-6)
            if (
                dt * (speed + gain * dt / 2) + (speed + gain * dt) ** 2 / (3 * p.comfort_braking)
                > room
            ):
                gain = min(gain, -(speed**2) / (2 * room))
            gain = max(gain, before - p.max_jerk * dt, -p.max_braking, -speed / dt)
        gone, speed = gone + dt * (speed + gain * dt / 2), max(speed + gain * dt, 0.0)
        steps[t].distance, steps[t].speed, steps[t].acceleration = gone, speed, gain
        number = node_before(stations.distances, gone, number)
        node = nodes[number]
        wanted = min(max(node.wanted, nodes[number + 1].wanted), scheduled[t])
        reached = math.sqrt(ego.speed**2 + 2 * p.comfort_acceleration * gone)
        wanted = (
            wanted if policy.extra > 0 else max(wanted, speed + p.root)
        )  # Else it does its best.
        usual = worth(min(node.wanted, reached), path.end - gone, p)
        has_arrived = abs(path.end - gone) < ARRIVED_M * p.scale  # Or to set off would not pay.
        running = (0.0 if has_arrived else lost_time(speed, wanted, usual, p)) + node.lane_cost
        running += node.left_to_do / FADING_S  # Else what fades would be cheapest later.
        running += (hastes[t] - 1) * p.weights_speed * (1 - min(speed / (HASTE_MPS * p.root), 1.0))
        running += discomfort(gain, (gain - before) / dt * (speed > 0), p)
        running += cornering(speed**2 * node.curvature, p)
        total += clock.weights[t] * running
        if t == clock.horizon // 2 and not math.isnan(planned[t]):
            total += p.prices_switching * min(abs(gone - planned[t]) / (ego.usual * times[t]), 1.0)
        if t == clock.horizon - 1:
            rest = gone + speed**2 / (2 * p.max_braking)
            total += p.prices_contact * GRAZING * (rest > path.wall)
            is_stranded = abs(node.borrowed) > p.width / 2 and (
                policy.hard_stop < math.inf or speed <= 0
            )
    total += (
        p.prices_contact * GRAZING * (is_stranded and abs(nodes[number].borrowed) > p.width / 2)
    )
    # Else to set off would always be cheapest later, where discomfort counts for less.
    total += LEFT_SHARE * nodes[number].left_to_do + 2 * p.prices_switching * (
        policy.greatest < 0 <= p.root - ego.speed
    )
    total += p.prices_contact * GRAZING * (gone > max(path.end, 0.0) + p.length / 4)
    return total + dash(p) * (policy.extra == math.inf)


@leaf
def _most_gain(limits: Array, gone: float, speed: float, now: int, clock: Clock) -> float:
    """The greatest steady acceleration that keeps within the `limits` at all later times."""
    gain, stop, times, reach = 1e9, 1e9, clock.times, clock.reach[now]
    for t in range(now + 1, len(limits)):
        room, coasting = min(limits[t] - gone, 1e9), speed * (times[t] - times[now])
        gain = min(gain, (room - coasting) * reach[t])
        stop = min(stop, room if coasting > 2 * room else 1e9)
    return min(gain, -(speed**2) / (2 * max(stop, 1e-6))) if stop < 1e9 else gain


@leaf
def leads(problem: SearchProblem, w: int, r: int) -> bool:
    """Whether a mode is ahead in the path now, and stays there."""
    cells, row = problem.conflicts.cells[w, r], problem.modes.rows[r]
    if problem.conflicts.first[w, r] > 0 or row.yields:
        return False
    return (
        is_blocked(cells[0]) and cells[0].near > 0 and is_blocked(cells[problem.clock.horizon - 1])
    )
