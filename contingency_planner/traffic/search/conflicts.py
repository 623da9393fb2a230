"""Where along each path, and when, the ego's footprint would meet each mode's."""

import math
from typing import NamedTuple

import numpy as np

from contingency_planner.jit import compiled, leaf, nested
from contingency_planner.support.arrays import Array, Indices
from contingency_planner.support.records import Record, Records, record_type
from contingency_planner.traffic.clock import Clock
from contingency_planner.traffic.parameters import Parameters
from contingency_planner.traffic.search.modes import Modes
from contingency_planner.traffic.search.paths import Paths
from contingency_planner.traffic.search.stations import Stations

CONFLICT = record_type(**dict.fromkeys(("near", "far", "gap", "margin", "along", "cos"), float))
"""Between the distances `near` and `far`, the least `gap` is under the clearance. If it is under
the `margin` too, the path is blocked there. The mode moves at the speed `along` the path, and at an
angle with this `cos`. A negative `near` is how far the ego is within the margin where it is now."""
LEAST_MARGIN, REGAINING_S = 0.5, 1.5
"""The share of the clearance that is a margin at once. Round what moves, it grows to all of it."""
ALONG_COSINE = 0.7
"""A mode at a smaller angle to the path moves along it."""


class Conflicts(NamedTuple):
    """`cells` (W, R, X). Only the steps from `first` to `last` (W, R) have any."""

    cells: Records
    first: Indices
    last: Indices


@leaf
def is_blocked(cell: Record) -> bool:
    return cell.gap < cell.margin


@compiled
def find_conflicts(
    paths: Paths, modes: Modes, stations: Stations, clock: Clock, p: Parameters
) -> Conflicts:
    count, (rows, steps) = len(paths.rows), modes.poses.shape
    found = Conflicts(
        np.empty((count, rows, steps), CONFLICT),
        np.full((count, rows), steps),
        np.full((count, rows), -1),
    )
    discs, start = _discs(paths, stations, p), paths.nodes[0, 0]
    for r, row in enumerate(modes.rows):
        # Room that is lacking already cannot be had at once.
        now = gap_to(start, modes.poses[r, 0], row.half_length, row, 0.0, 0.0, p)
        for t in range(steps):
            pose, seconds = modes.poses[r, t], clock.times[t]
            if t and row.stands:
                for w in range(count):
                    found.cells[w, r, t] = found.cells[w, r, 0]
                    found.last[w, r] = t if found.last[w, r] >= 0 else -1
                continue
            grown = 0.0 if row.stands else min(seconds / REGAINING_S, 1.0)
            margin = row.clearance * (LEAST_MARGIN + (1 - LEAST_MARGIN) * grown)
            margin = max(min(margin, now / 2 + grown * row.clearance / 4), 0.02 * p.scale)
            # In the tail it is drawn out, so that it skips nothing, unless it goes the ego's way.
            drawn = pose.speed * (seconds - clock.times[t - 1]) / 2 * (t >= clock.horizon)
            reach = row.half_length + drawn + row.half_width + row.clearance
            first, last = _near_nodes(discs, pose, reach)
            middle = paths.nodes[0, (first + last) // 2]
            is_along = pose.cos * middle.cos + pose.sin * middle.sin > ALONG_COSINE
            half = row.half_length + (0.0 if is_along else drawn)
            if row.on_foot and t >= clock.horizon and pose.speed > 0:
                last = -1  # Nobody knows where a walker will be by then.
            for w in range(count):
                cell = found.cells[w, r, t]
                cell.near, cell.far, cell.gap, cell.margin = math.inf, -math.inf, math.inf, margin
                if first <= last and not _is_aside(paths.nodes[w], first, last, pose, half, row, p):
                    _meet(cell, paths.nodes[w], stations.distances, first, last, pose, half, row, p)
                if cell.gap < math.inf:
                    found.first[w, r], found.last[w, r] = min(found.first[w, r], t), t
        for w in range(count if not row.stands else 0):
            _pad(found, w, r, clock)
    return found


@nested
def _discs(paths: Paths, stations: Stations, p: Parameters) -> Array:
    """(3, G) x, y and radius of a disc that holds the ego's body at that node of any path."""
    discs, last = np.empty((3, len(stations.distances))), len(stations.distances) - 1
    for node in range(last + 1):
        x = y = radius = 0.0
        for nodes in paths.nodes:
            x, y = x + nodes[node].x / len(paths.rows), y + nodes[node].y / len(paths.rows)
        for nodes in paths.nodes:
            radius = max(radius, (nodes[node].x - x) ** 2 + (nodes[node].y - y) ** 2)
        step = stations.distances[min(node + 1, last)] - stations.distances[max(node - 1, 0)]
        discs[0, node], discs[1, node] = x, y
        discs[2, node] = math.sqrt(radius) + math.hypot(p.length + step / 2, p.width) / 2
    return discs


@leaf
def _near_nodes(discs: Array, pose: Record, reach: float) -> tuple[int, int]:
    first, last, x, y = discs.shape[1], -1, pose.x, pose.y
    for node in range(discs.shape[1]):
        is_near = (discs[0, node] - x) ** 2 + (discs[1, node] - y) ** 2 < (
            discs[2, node] + reach
        ) ** 2
        first = min(first, node if is_near else discs.shape[1])
        last = max(last, node if is_near else -1)
    return first, last


@leaf
def _seen(node: Record, pose: Record, on_foot: bool) -> tuple[float, float, float, float]:
    """In the ego's frame: ahead, aside, cos and sin. A walker is a square that faces along."""
    x, y = pose.x - node.x, pose.y - node.y
    cos = 1.0 if on_foot else pose.cos * node.cos + pose.sin * node.sin
    sin = 0.0 if on_foot else pose.sin * node.cos - pose.cos * node.sin
    return x * node.cos + y * node.sin, y * node.cos - x * node.sin, cos, sin


@leaf
def _is_aside(
    nodes: Records, first: int, last: int, pose: Record, half: float, row: Record, p: Parameters
) -> bool:
    """A quick test: whether a pose is well to one side of a stretch that is nearly straight."""
    ours, other = nodes[first], nodes[last]
    turn = abs(other.yaw - ours.yaw) + abs(nodes[(first + last) // 2].yaw - ours.yaw)
    _, aside, cos, sin = _seen(nodes[(first + last) // 2], pose, row.on_foot)
    length = abs(other.x - ours.x) + abs(other.y - ours.y) + half + row.half_width
    reach = p.width / 2 + half * abs(sin) + row.half_width * abs(cos) + row.clearance
    return abs(aside) > reach + turn * length


@leaf
def gap_to(
    node: Record, pose: Record, half: float, row: Record, back: float, on: float, p: Parameters
) -> float:
    """By separating axes, once the ego has slid as near as it can between `back` and `on`."""
    ahead, aside, cos, sin = _seen(node, pose, row.on_foot)
    ahead -= min(max(ahead, back), on)
    c, s = abs(cos), abs(sin)
    return max(
        abs(ahead) - (p.length / 2 + half * c + row.half_width * s),
        abs(aside) - (p.width / 2 + half * s + row.half_width * c),
        abs(ahead * cos + aside * sin) - (half + (p.length * c + p.width * s) / 2),
        abs(aside * cos - ahead * sin) - (row.half_width + (p.length * s + p.width * c) / 2),
    )


@leaf
def _within(back: float, on: float, value: float, rate: float, reach: float) -> tuple[float, float]:
    """The part of a slide in which |value − slide · rate| < reach."""
    if abs(rate) < 1e-6:
        return (back, on) if abs(value) < reach else (1.0, -1.0)
    middle, half = value / rate, reach / abs(rate)
    return max(back, middle - half), min(on, middle + half)


@leaf
def _meet(
    cell: Record,
    nodes: Records,
    distances: Array,
    first: int,
    last: int,
    pose: Record,
    half: float,
    row: Record,
    p: Parameters,
) -> None:
    """The ego slides from each node halfway to the next. Only the first blocked stretch counts."""
    for number in range(first, last + 1):
        node, gone = nodes[number], distances[number]
        ahead, aside, cos, sin = _seen(node, pose, row.on_foot)
        c, s = abs(cos), abs(sin)
        beside = abs(aside) - (p.width / 2 + half * s + row.half_width * c)
        if beside > row.clearance:
            continue
        back = (distances[max(number - 1, 0)] - gone) / 2
        on = (distances[min(number + 1, len(nodes) - 1)] - gone) / 2
        if is_blocked(cell) and gone + back > cell.far + p.length:
            return
        reach = p.length / 2 + half * c + row.half_width * s
        if abs(ahead) - reach > row.clearance + 2 * (on - back):
            continue
        gap = gap_to(node, pose, half, row, back, on, p)
        if gap > row.clearance + on - back:
            continue
        near, far, margin = 1.0, -1.0, cell.margin
        if beside < margin:
            near, far = max(back, ahead - reach - margin), min(on, ahead + reach + margin)
            reach = half + (p.length * c + p.width * s) / 2 + margin
            near, far = _within(near, far, ahead * cos + aside * sin, cos, reach)
            reach = row.half_width + (p.length * s + p.width * c) / 2 + margin
            near, far = _within(near, far, aside * cos - ahead * sin, -sin, reach)
        if near <= far:
            if not is_blocked(cell):
                cell.near, cell.cos = gone + near, pose.cos * node.cos + pose.sin * node.sin
                if cell.near <= 0:
                    cell.near = min(gap_to(node, pose, half, row, 0.0, 0.0, p) - margin, 0.0)
            cell.far, cell.gap = gone + far, min(cell.gap, gap, 0.999 * margin)
        elif gap < row.clearance and not is_blocked(cell):
            cell.near, cell.far = min(cell.near, gone + back), gone + on
            cell.gap, cell.cos = min(cell.gap, max(gap, margin)), 0.0
        if cell.gap < math.inf:
            cell.along = pose.speed * cell.cos


@leaf
def _pad(found: Conflicts, w: int, r: int, clock: Clock) -> None:
    """Somebody who crosses into or out of the path between two steps blocks it at both."""
    cells, first, last = found.cells[w, r], found.first[w, r], found.last[w, r]
    for t in range(max(first, 2), min(last + 1, clock.horizon)):
        if _is_crossed(cells[t]) and not is_blocked(cells[t - 1]):
            cells[t - 1], found.first[w, r] = cells[t], min(found.first[w, r], t - 1)
    for t in range(min(last, clock.horizon - 2), first - 1, -1):
        if _is_crossed(cells[t]) and not is_blocked(cells[t + 1]):
            cells[t + 1], found.last[w, r] = cells[t], max(found.last[w, r], t + 1)


@leaf
def _is_crossed(cell: Record) -> bool:
    return is_blocked(cell) and abs(cell.cos) < ALONG_COSINE
