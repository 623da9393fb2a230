"""The room that a path has: on which side it passes each obstacle, and the bounds that follow."""

import math
from typing import NamedTuple

import numpy as np

from contingency_planner.jit import compiled, leaf, nested
from contingency_planner.prediction.occlusion import SCREEN_M
from contingency_planner.prediction.surprises import SWERVING_MPS
from contingency_planner.support.arrays import Array
from contingency_planner.support.records import Record, Records, record_type
from contingency_planner.traffic.clock import Clock
from contingency_planner.traffic.parameters import Parameters
from contingency_planner.traffic.route.reference import (
    Reference,
    locate,
    place_at,
    project,
    sample_at,
)
from contingency_planner.traffic.search.modes import Modes
from contingency_planner.traffic.search.stations import Ego, Stations, node_before

BLOCK = record_type(
    mode=np.intp,
    **dict.fromkeys(("begins", "ends", "right", "left", "clearance", "comfort", "speed"), float),
)
"""A box of stations and offsets in which the ego would meet a mode, and its `speed` along the
route. A path must keep the `clearance`, and keeps the `comfort` where there is room."""
BOUNDS = record_type(**dict.fromkeys(("right", "left", "soft_right", "soft_left"), float))
MOST_BLOCKS, MOST_LAPS, CELLS_PER_LANE, LANES_ASIDE = 400, 2, 16, 1.7
RESERVE_M = 0.08
"""Beyond a clearance or within an edge, for what the optimiser leaves unmet."""
EDGE_COMFORT_M = 0.4
"""Within an edge, for an ordinary controller."""
CROSSING_SHARE = 0.3
"""Who moves across the route at more of their speed is driven round only when too late to stop."""
LEAST_SHARE = 0.85
"""Of a block's clearance. With less room, it is in the way."""
BLOCKED = 100.0
"""For each metre through an obstacle, against one metre driven a metre off the target."""


class Corridor(NamedTuple):
    """`bounds` for the ego's body, one for each sample of the reference from `first` on."""

    bounds: Records
    first: float
    spacing: float


@leaf
def bounds_at(corridor: Corridor, station: float) -> Record:
    index = int((station - corridor.first) / corridor.spacing + 0.5)
    return corridor.bounds[min(max(index, 0), len(corridor.bounds) - 1)]


@compiled
def find_blocks(
    modes: Modes, reference: Reference, stations: Stations, ego: Ego, clock: Clock, p: Parameters
) -> Records:
    """Where each mode stands, or is while a free run is beside it."""
    blocks, count = np.empty(MOST_BLOCKS, BLOCK), 0
    first, last = ego.station - 2 * p.length, ego.station + stations.distances[-1]
    station, stop = 0.0, ego.speed**2 / (2 * p.max_braking)
    lap = (
        reference.spacing * (len(reference.samples) - 1) if reference.is_lap else 2 * (last - first)
    )
    run = np.empty((len(clock.times), 3))  # Its x, y and speed.
    for t, gone in enumerate(stations.unhindered):
        run[t, 0], run[t, 1] = place_at(reference, ego.station + gone, ego.offset)
        run[t, 2] = stations.speeds[node_before(stations.distances, gone, 0)]
    for r, row in enumerate(modes.rows):
        if row.likeliest == r:
            pose = modes.poses[r, 0]
            station = locate(reference, pose.x, pose.y, first, min(last, first + lap))[0]
        if row.yields:
            continue
        reach = row.half_length + row.half_width + p.length
        pieces = int(row.half_length / p.length * 2) + 1
        is_too_near = station - ego.station < stop + p.length / 2
        # What stands is met once in each lap, and `t` counts those.
        steps = min(int((last - station) / lap) + 1, MOST_LAPS) if row.stands else len(clock.times)
        for t in range(0, steps, 1 if is_too_near or row.stands else 2):
            pose, ours = modes.poses[r, t], ego.station + stations.unhindered[t]
            apart = math.sqrt((pose.x - run[t, 0]) ** 2 + (pose.y - run[t, 1]) ** 2)
            passing = (run[t, 2] + pose.speed) * (1 + clock.times[t] / 2) / 2
            if apart > 2 * reach + passing and not row.stands:
                continue
            near, offset = project(
                reference, pose.x, pose.y, station + t * lap if row.stands else ours
            )
            road = sample_at(reference, near)
            along = pose.speed * (pose.cos * road.cos + pose.sin * road.sin)
            across = pose.speed * (pose.sin * road.cos - pose.cos * road.sin)
            closing = abs(run[t, 2] - along)
            if abs(offset - ego.offset) > LANES_ASIDE * reference.lane_width + reach:
                continue
            beside = reach + closing * (1 + (along < 0) * clock.times[t] / 2) / 2
            if abs(across) > CROSSING_SHARE * pose.speed:
                is_unavoidable = is_too_near and ours - ego.station < stop + p.length
                beside = (
                    p.length / 2 + row.half_width + closing * clock.time_step / 2
                ) * is_unavoidable
            if not row.stands and (abs(near - ours) >= beside or (t % 2 and t >= clock.horizon)):
                continue
            for piece in range(pieces if count + pieces <= MOST_BLOCKS else 0):
                block = blocks[count]
                _outline(block, pose, row, piece, pieces, near, reference)
                block.mode, block.speed = r, 0.0 if row.stands else along
                block.clearance = block.comfort = row.clearance + RESERVE_M * p.scale
                if row.is_person or (2 * row.half_length >= SCREEN_M * p.scale and along > -p.root):
                    # What they, or somebody whom they hide, would cover before the ego has braked.
                    answer_s = p.reaction + closing / (2 * p.max_braking)
                    swerve = SWERVING_MPS * p.scale * min(answer_s, closing / p.comfort_braking)
                    block.comfort = max(block.comfort, swerve)
                count += block.ends > first and block.begins < last
    return blocks[:count]


@leaf
def _outline(
    block: Record, pose: Record, row: Record, piece: int, pieces: int, near: float, ref: Reference
) -> None:
    """A long body is taken in pieces, so that it bends with the route."""
    block.begins = block.right = math.inf
    block.ends = block.left = -math.inf
    road = sample_at(ref, near)
    cos, sin = (road.cos, road.sin) if row.on_foot else (pose.cos, pose.sin)
    for corner in range(4):
        along = row.half_length * (2 * (piece + corner // 2) / pieces - 1)
        aside = row.half_width * (2 * (corner % 2) - 1)
        x, y = pose.x + along * cos - aside * sin, pose.y + along * sin + aside * cos
        station, offset = project(ref, x, y, near)
        block.begins, block.ends = min(block.begins, station), max(block.ends, station)
        block.right, block.left = min(block.right, offset), max(block.left, offset)


@leaf
def is_near_any(line: Array, blocks: Records, stations: Stations, ego: Ego, p: Parameters) -> bool:
    """Whether a block is near the offsets `line`, or near the way from the ego's to them."""
    for block in blocks:
        offset = line[node_before(stations.distances, block.begins - ego.station, 0)]
        reach = p.width / 2 + block.clearance
        if block.right - reach < max(offset, ego.offset) and block.left + reach > min(
            offset, ego.offset
        ):
            return True
    return False


@nested
def thread(
    blocks: Records,
    targets: Array,
    right: float,
    left: float,
    reference: Reference,
    stations: Stations,
    ego: Ego,
    p: Parameters,
) -> Array:
    """(G,) coarse offsets near the `targets` that hit as little as may be, by dynamic programming.

    The body stays between the offsets `right` and `left`.
    """
    nodes, size = len(targets), reference.lane_width / CELLS_PER_LANE
    aside = int(LANES_ASIDE * CELLS_PER_LANE)
    cells, least = 2 * aside + 1, ego.offset - aside * size
    costs = np.empty((nodes, cells))
    for node in range(nodes):
        road = sample_at(reference, ego.station + stations.distances[node])
        lowest = max(right, road.right) + p.width / 2 - size / 2
        highest = min(left, road.left) - p.width / 2 + size / 2
        for cell in range(cells):
            offset = least + cell * size
            is_off = (offset < lowest) | (offset > highest)
            costs[node, cell] = abs(offset - targets[node]) / p.scale + 2 * BLOCKED * is_off
    for block in blocks:
        reach = (p.width - size) / 2 + LEAST_SHARE * block.clearance
        first = max(math.ceil((block.right - reach - least) / size), 0)
        last = min(math.floor((block.left + reach - least) / size), cells - 1)
        node = node_before(stations.distances, block.begins - ego.station - p.length / 2, 0)
        while node < nodes and stations.distances[node] < block.ends - ego.station + p.length / 2:
            for cell in range(first, last + 1):
                costs[node, cell] = max(
                    costs[node, cell], BLOCKED + abs(least + cell * size - targets[node]) / p.scale
                )
            node += 1
    totals, origins = np.full(cells, np.inf), np.empty((nodes, cells), np.intp)
    totals[aside] = 0.0
    for node in range(1, nodes):
        for cell in range(cells):
            origins[node, cell] = cell
        for step in (1, -1):
            for cell in range(1 if step > 0 else cells - 2, cells if step > 0 else -1, step):
                moved = totals[cell - step] + size * (1 + costs[node - 1, cell])
                if moved < totals[cell]:
                    totals[cell], origins[node, cell] = moved, origins[node, cell - step]
        for cell in range(cells):
            totals[cell] += costs[node, cell] * (
                stations.distances[node] - stations.distances[node - 1]
            )
    line, cell = np.full(nodes, ego.offset), int(np.argmin(totals))
    for node in range(nodes - 1, 0, -1):
        line[node], cell = least + cell * size, origins[node, cell]
    return line


@nested
def corridor_along(
    line: Array,
    blocks: Records,
    right: float,
    left: float,
    reference: Reference,
    stations: Stations,
    ego: Ego,
    p: Parameters,
) -> tuple[Corridor, int, int]:
    """Also the first block that the `line` runs into, and the one that moves it most, or −1.

    A block that it runs into sets no bound: the ego will have to wait for it. Comfort
    takes the body no further than the offsets `right` and `left`.
    """
    spacing = reference.spacing
    first = spacing * math.floor((ego.station - 2 * p.length) / spacing)
    count = int((ego.station + stations.distances[-1] + 2 * p.length - first) / spacing)
    bounds = np.empty(count, BOUNDS)
    for index, own in enumerate(bounds):
        road = sample_at(reference, first + index * spacing)
        own.right, own.left = -math.inf, math.inf
        # A route may run nearer to an edge, as to a goal at the kerb.
        own.soft_right = min(road.right + EDGE_COMFORT_M * p.scale, max(-p.width / 2, road.right))
        own.soft_left = max(road.left - EDGE_COMFORT_M * p.scale, min(p.width / 2, road.left))
    hit, pushing, push = -1, -1, 0.0
    for number, block in enumerate(blocks):
        node = node_before(stations.distances, (block.begins + block.ends) / 2 - ego.station, 0)
        room = max(line[node] - block.left, block.right - line[node]) - p.width / 2
        road = sample_at(reference, (block.begins + block.ends) / 2)
        beside = road.left - block.left if line[node] > block.left else block.right - road.right
        if (
            beside < p.width + LEAST_SHARE * block.clearance
            or room
            < LEAST_SHARE * block.clearance - reference.lane_width / CELLS_PER_LANE / 2 - 1e-6
        ):
            is_ahead = block.ends > ego.station - p.length / 2
            hit = number if is_ahead and (hit < 0 or block.begins < blocks[hit].begins) else hit
            continue
        half_step = (
            stations.distances[node + 1] - stations.distances[node]
        ) / 2 + block.clearance / 2
        begins = max(int((block.begins - half_step - first) / spacing), 0)
        for own in bounds[begins : max(int((block.ends + half_step - first) / spacing) + 2, 0)]:
            if line[node] > block.left:
                own.right = max(own.right, block.left + block.clearance)
                own.soft_right = max(
                    own.soft_right, min(block.left + block.comfort, left - p.width)
                )
            else:
                own.left = min(own.left, block.right - block.clearance)
                own.soft_left = min(
                    own.soft_left, max(block.right - block.comfort, right + p.width)
                )
        home = ego.home - block.left if line[node] > block.left else block.right - ego.home
        if p.width / 2 + block.comfort - home > push and room < 2 * block.comfort + p.width:
            pushing, push = number, p.width / 2 + block.comfort - home
    return Corridor(bounds, first, spacing), hit, pushing
