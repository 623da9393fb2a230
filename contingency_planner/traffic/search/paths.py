"""The candidate paths: keep the lane, go round, edge over, change lane, or evade one mode."""

import math
from typing import NamedTuple

import numpy as np

from contingency_planner.jit import compiled, leaf, nested
from contingency_planner.support.arrays import Array
from contingency_planner.support.records import Records, record_type
from contingency_planner.traffic.clock import FADING_S
from contingency_planner.traffic.costs.lanes import borrowed, lane_cost, lanes_away
from contingency_planner.traffic.parameters import Parameters
from contingency_planner.traffic.route.reference import Reference, sample_at
from contingency_planner.traffic.route.speed_limits import bend_speed, road_speed
from contingency_planner.traffic.search.corridor import corridor_along, is_near_any, thread
from contingency_planner.traffic.search.modes import Modes
from contingency_planner.traffic.search.path_optimiser import Problem, optimise
from contingency_planner.traffic.search.stations import CRAWLING_MPS, Ego, Stations

NODE = record_type(
    **dict.fromkeys(("x", "y", "yaw", "cos", "sin", "curvature", "station", "offset"), float),
    **dict.fromkeys(
        ("borrowed", "lane_cost", "left_to_do", "legal", "bend_speed", "top", "wanted"), float
    ),
)
"""The pose is the centre's, and the curvature the rear axle's. Of the speeds, the ego must keep to
the `legal`, exceeds the `top` only to escape, and the `wanted` only to hurry. To end at a node
leaves `left_to_do`."""
PATH = record_type(
    **dict.fromkeys(("wall", "end", "cost", "risk", "caution", "meets"), float),
    **dict.fromkeys(("halt", "slows_at"), float),
    surprise=np.intp,
    surpriser=np.intp,
    avoids=np.intp,
    can_go_round=bool,
    is_put_off=bool,
)
"""From the distance `wall` on a wheel is off the road. At `end`,
the route or a rule stops the ego. `cost` and `risk` are the same at any speed. It `avoids` a mode,
or −1. Its costliest `surprise` soon is of that kind, costs `caution`, and `meets` it there.
One that `is_put_off` changes lane later. A user's costs stop the ego at `halt`, and lower its speed
from `slows_at` on."""
MOST_PATHS, MOST_EVASIONS = 10, 2
ALIKE_M, OFF_ROAD_M = 0.15, 0.01
WAITING_S = 4.5
"""A lane change may be put off so long, to let somebody by."""
SETTLED_S = 0.3
"""The ego is down to a lower speed limit so long before it begins."""
TIGHT_SHARE = 0.6
"""Of a bend's speed, with no room to the road's edge. It grows by 1 for each metre of room."""
SWEEPING_MPS = 3.0
"""Where a long body must swing over the road's edge."""
EDGING_SHARE = 0.8
"""Of the room within its lane."""
PEEKING_M = 0.35
"""To see past an obstacle, the body goes this far over its lane's edge."""


class Paths(NamedTuple):
    """W `rows`, and their `nodes` (W, G)."""

    rows: Records
    nodes: Records


class Lanes(NamedTuple):
    """
    Attributes:
        homeward: (G,) the offsets that the route and its goal ask for.
        previous: (G,) those of the last plan, or NaN.
        right: The offset that the rules keep the ego within, like `left`.
        left_to_do: What it costs to stay a lane away from the one that the ego wants.
        put_off_s: How long the plans have been putting a lane change off.
        may_probe: Whether to try edging over, which shows what it wants, and peeking.
        may_yet_pass: As in `Ruling`.
        preferred: (G,) the offsets that a user's costs ask for. It may be empty.
    """

    homeward: Array
    previous: Array
    right: float
    left: float
    left_to_do: float
    put_off_s: float
    may_probe: bool
    may_yet_pass: bool
    preferred: Array


@compiled
def find_paths(
    blocks: Records,
    modes: Modes,
    lanes: Lanes,
    reference: Reference,
    stations: Stations,
    ego: Ego,
    p: Parameters,
) -> Paths:
    """The first keeps the ego's lane."""
    paths = Paths(np.zeros(MOST_PATHS, PATH), np.zeros((MOST_PATHS, len(stations.distances)), NODE))
    width, count = reference.lane_width, 0
    lane = _nearest_lane(ego.offset, reference, ego, lanes)
    expected, targets = _chosen(blocks, modes, -1, math.inf), _in_lane(lane, lanes, ego, width)
    given = lanes, reference, stations, ego, p
    count, hit = _add(paths, count, targets, expected, lane - width / 2, lane + width / 2, *given)
    fixed = _chosen(blocks, modes, -1, -math.inf)
    if paths.rows[0].wall < math.inf and len(expected):  # Less than the clearance may still do.
        count, _ = _add(paths, count, targets, expected[:0], lanes.right, lanes.left, *given)
    can_go_round = lanes.may_yet_pass
    is_cramped = paths.rows[0].avoids >= 0
    if is_cramped and not modes.rows[paths.rows[0].avoids].stands:
        count, _ = _add(paths, count, targets, fixed, lane - width / 2, lane + width / 2, *given)
    if hit >= 0 or is_cramped or abs(ego.offset - lane) > width / 2:
        slow = _chosen(blocks, modes, -1, ego.usual / 2)
        before = count
        count, later = _add(paths, count, targets, slow, lanes.right, lanes.left, *given)
        can_go_round |= hit >= 0 and (later < 0 or slow[later].begins > expected[hit].ends)
        if (
            lanes.may_probe
            and count > before
            and hit >= 0
            and modes.rows[expected[hit].mode].stands
        ):
            peeking, side = targets.copy(), 0.0
            for node in paths.nodes[before]:
                side = side or node.borrowed
            for node, distance in enumerate(stations.distances):
                if side and ego.station + distance < expected[hit].ends:
                    peeking[node] += math.copysign(
                        (width - p.width) / 2 + PEEKING_M * p.scale, side
                    )
            count, _ = _add(paths, count, peeking, slow, lanes.right, lanes.left, *given)
    edging = EDGING_SHARE * max(width - p.width, 0.0) / 2 * lanes.may_probe
    for side in (-1.0, 1.0):
        other = lane + side * width
        least, most = min(lane, other) - width / 2, max(lane, other) + width / 2
        moved, is_there = (
            _in_lane(other, lanes, ego, width),
            _nearest_lane(other, reference, ego, lanes) == other,
        )
        if is_there:
            count, _ = _add(paths, count, moved, fixed, least, most, *given)
        if side * (ego.home - lane) > width / 2:
            if len(expected) > len(fixed):  # Home, as soon as it has passed them.
                added, _ = _add(paths, count, moved, expected, least, most, *given)
                count = (
                    added if abs(paths.nodes[added - 1, -1].offset - other) < width / 4 else count
                )
            edge = np.full(len(targets), lane + side * edging)
            count, _ = _add(
                paths, count, edge, expected, lane - width / 2, lane + width / 2, *given
            )
            is_due = False  # No later than the last plan had it, or it would be put off for ever.
            for node, distance in enumerate(stations.distances):
                is_due |= distance > (WAITING_S - lanes.put_off_s) * ego.speed + p.length
                is_due |= side * (lanes.previous[min(node + 1, len(edge) - 1)] - lane) > 0.6 * width
                edge[node] = moved[node] if is_due else lane + side * edging / 2  # Smoothing adds.
            added, _ = _add(paths, count, edge, fixed, least, most, *given)
            paths.rows[added - 1].is_put_off, count = added > count, added
    if len(lanes.preferred):
        slow = _chosen(blocks, modes, -1, ego.usual / 2)
        count, _ = _add(paths, count, lanes.preferred, slow, lanes.right, lanes.left, *given)
    for mode in _threats(blocks, modes, paths.nodes[0], p):
        if mode >= 0:
            avoided = _chosen(blocks, modes, mode, ego.usual / 2)
            count, _ = _add(paths, count, targets, avoided, lanes.right, lanes.left, *given)
    for path in paths.rows:
        path.can_go_round = can_go_round
    return Paths(paths.rows[:count], paths.nodes[:count])


@leaf
def _nearest_lane(offset: float, reference: Reference, ego: Ego, lanes: Lanes) -> float:
    """The centre of the lane at an offset, or of the next towards the route that there is."""
    width, number = reference.lane_width, round(offset / reference.lane_width)
    here, ahead = (
        sample_at(reference, ego.station),
        sample_at(reference, ego.station + 2 * ego.speed),
    )
    right = max(min(here.own_right, ahead.own_right), lanes.right) + width / 4
    left = min(max(here.own_left, ahead.own_left), lanes.left) - width / 4
    while number and not right < number * width < left:
        number -= 1 if number > 0 else -1
    return number * width


@nested
def _in_lane(centre: float, lanes: Lanes, ego: Ego, width: float) -> Array:
    if abs(centre - ego.home) <= width / 2:
        return lanes.homeward
    return np.full(len(lanes.homeward), centre)


@nested
def _chosen(blocks: Records, modes: Modes, mode: int, fastest: float) -> Records:
    """Those of everybody's likeliest mode, with the scenario of `mode` in their place.

    Of those who move, it takes persons and traffic under the speed `fastest`. The others are
    followed or waited for, unless that speed is infinite.
    """
    chosen, count = np.empty_like(blocks), 0
    for block in blocks:
        row = modes.rows[block.mode]
        is_replaced = mode >= 0 and modes.rows[mode].agent == row.agent
        is_true = block.mode == row.likeliest
        if mode >= 0 and modes.rows[mode].group == row.group:
            is_true = row.scenario == modes.rows[mode].scenario
        is_slow = (
            0 < block.speed < fastest or fastest == math.inf or (row.is_person and fastest > 0)
        )
        if is_true and (is_slow or row.stands or is_replaced):
            chosen[count] = block
            count += 1
    return chosen[:count]


@nested
def _threats(blocks: Records, modes: Modes, nodes: Records, p: Parameters) -> Array:
    """The likeliest few of the other modes that a path would run into. The rest are −1."""
    chances = np.zeros(len(modes.rows) + 1)
    for block in blocks:
        row, node = modes.rows[block.mode], 0
        while node < len(nodes) - 1 and nodes[node].station < block.begins:
            node += 1
        room = max(nodes[node].offset - block.left, block.right - nodes[node].offset)
        pose, start = modes.poses[block.mode, 0], nodes[0]
        aside = (pose.y - start.y) * start.cos - (pose.x - start.x) * start.sin
        is_lead = abs(aside) < p.width / 2 and pose.speed > p.root and not row.is_person
        is_lead &= pose.cos * start.cos + pose.sin * start.sin > 0.5  # A lane change evades it.
        if row.likeliest != block.mode and room < p.width / 2 + row.clearance and not is_lead:
            chances[block.mode] = row.probability
    found = np.full(MOST_EVASIONS, -1)
    for index in range(MOST_EVASIONS):
        mode = np.argmax(chances)
        if chances[mode] > 0:
            found[index] = mode
            for r, row in enumerate(modes.rows):
                chances[r] *= row.scenario != modes.rows[mode].scenario
    return found


@nested
def _add(
    paths: Paths,
    count: int,
    targets: Array,
    blocks: Records,
    right: float,
    left: float,
    lanes: Lanes,
    reference: Reference,
    stations: Stations,
    ego: Ego,
    p: Parameters,
) -> tuple[int, int]:
    """One more path, unless it is like another. Returns the count, and the block that stops it."""
    if count == MOST_PATHS:
        return count, -1
    line = targets
    if is_near_any(targets, blocks, stations, ego, p):
        drawn = targets.copy()
        for node, previous in enumerate(lanes.previous):  # So that a tie keeps the last side.
            if not math.isnan(previous):
                drawn[node] += min(max(previous - drawn[node], -p.width), p.width) / 4
        line = thread(blocks, drawn, right, left, reference, stations, ego, p)
    corridor, hit, pushing = corridor_along(line, blocks, right, left, reference, stations, ego, p)
    knots = optimise(Problem(targets, corridor, reference, stations, ego, p), line)
    for other in paths.nodes[:count]:
        apart = 0.0
        for node, knot in enumerate(knots):
            apart = max(apart, abs(knot.offset - other[node].offset))
        if apart < ALIKE_M * p.scale:
            return count, hit
    paths.rows[count].avoids = blocks[pushing].mode if pushing >= 0 else -1
    _describe(paths, count, knots, lanes, reference, stations, ego, p)
    return count + 1, hit


@leaf
def _describe(
    paths: Paths,
    index: int,
    knots: Records,
    lanes: Lanes,
    reference: Reference,
    stations: Stations,
    ego: Ego,
    p: Parameters,
) -> None:
    path, distances, last = paths.rows[index], stations.distances, len(knots) - 1
    path.wall = path.halt = path.slows_at = overhangs = math.inf
    path.end = ego.end
    path.cost = 0.0
    off_road, overhang = knots[0].off_road, knots[0].overhang
    for number, node in enumerate(paths.nodes[index]):
        knot, after = knots[number], knots[min(number + 1, last)]
        before, gone = knots[max(number - 1, 0)], distances[number]
        node.x, node.y = knot.x + p.rear_axle * knot.cos, knot.y + p.rear_axle * knot.sin
        node.yaw, node.cos, node.sin, node.curvature = knot.yaw, knot.cos, knot.sin, knot.curvature
        node.station, node.offset = knot.station, knot.offset
        road = sample_at(reference, knot.station)
        node.borrowed = borrowed(knot.offset, road, p)
        node.lane_cost = lane_cost(knot.offset, ego.home, road, reference.lane_width, p)
        node.legal = min(
            ego.limit,
            road.speed_limit,
            sample_at(reference, before.station).speed_limit,
            sample_at(reference, after.station + SETTLED_S * stations.speeds[number]).speed_limit,
        )
        steering = p.wheelbase * max(abs(knot.control), abs(before.control), 1e-9)
        turning = p.max_steering_rate * (1 + (p.wheelbase * knot.curvature) ** 2) / steering
        node.bend_speed = bend_speed(knot.curvature, p)
        agile = max(min(turning, node.bend_speed), CRAWLING_MPS * p.root)
        node.top = min(node.legal, agile, p.max_speed)
        # In a bend, a controller needs a reserve: either of room to the edge, or of speed.
        reserve = min(TIGHT_SHARE + max(-knot.overhang, 0.0) / p.scale, 1.0)
        careful = max(reserve * node.bend_speed, CRAWLING_MPS * p.root)
        node.wanted = min(node.top, careful, road_speed(road.speed_limit, ego.cruise, p))
        if knot.station - ego.station <= ego.end:
            path.end = gone + ego.end - (knot.station - ego.station)
        # An ego that begins off the road may come back, but may go no further out.
        off_road, overhang = min(off_road, knot.off_road), min(overhang, knot.overhang)
        if knot.off_road > (off_road + p.width / 2 if off_road > 0 else OFF_ROAD_M * p.scale):
            path.wall = min(path.wall, distances[max(number - 1, 0)])
        if knot.overhang > (overhang + p.width / 2 if overhang > 0 else OFF_ROAD_M * p.scale):
            overhangs = min(overhangs, gone)
            node.wanted = min(node.wanted, SWEEPING_MPS * p.root)
        node.left_to_do = lanes.left_to_do * lanes_away(
            abs(knot.offset - ego.home) / reference.lane_width
        )
        if number and not math.isnan(lanes.previous[number]):
            moved = min(abs(knot.offset - lanes.previous[number]) / p.width, 1.0)
            path.cost += p.prices_switching * moved / last
    path.cost += p.prices_blocked / 4 * math.exp(-overhangs / ego.usual / FADING_S)
