"""On which side each wish passes each block, which smooth bending cannot decide.

It is a shortest path through the stretches between knots. The offsets tried are not a fixed set:
they are the edges of the blocks and of the road, so no gap is missed.
"""

import sys
from collections.abc import Sequence

import numpy as np

from contingency_planner.arrays import Array, Indices
from contingency_planner.compiled import Kernel
from contingency_planner.traffic.footing import Footing
from contingency_planner.traffic.ways.blocks import Blocks
from contingency_planner.traffic.ways.grid import BODY_NODES, POSES_PER_KNOT, Grid
from contingency_planner.traffic.ways.sweep import SIDES
from contingency_planner.traffic.ways.verges import Verges
from contingency_planner.traffic.ways.wishes import Wish

SQUEEZE_SHARE = 0.35
"""Of its clearance: with less room than this, a block is not passed but run into."""
THROUGH_COST, WRONG_SIDE_COST, OUTSIDE_COST, CLOSE_COST = 100.0, 1e3, 1e4, 10.0
ASIDE_COST, STEEPNESS_COST = 0.1, 4.0
"""All are in metres of sideways travel, for one stretch."""
KERNEL = Kernel(__file__, "../kernel/cheapest.h", sys.modules[__name__])


def choose_sides(
    footing: Footing, grid: Grid, verges: Verges, blocks: Blocks, wishes: Sequence[Wish]
) -> Array:
    """(L, B) −1 to pass on the right, 1 on the left, and 0 to ignore the block or wait for it."""
    members = np.array([wish.blocks for wish in wishes])
    sides = np.zeros(members.shape)
    ways, used = np.flatnonzero(members.any(axis=1)), np.flatnonzero(members.any(axis=0))
    if not len(ways):
        return sides
    passing = [wishes[index] for index in ways.tolist()]
    half, scale = footing.vehicle.width / 2, footing.vehicle.scale
    right, left, clearance = blocks.right[used], blocks.left[used], blocks.clearance[used]
    firsts = np.append(0, np.arange(BODY_NODES + 1, len(grid.nodes), POSES_PER_KNOT))
    borders = np.append(grid.nodes[np.maximum(firsts - 1, 0)], np.inf)
    spans = (blocks.back[used, None] < borders[1:]) & (blocks.front[used, None] > borders[:-1])
    edges = np.minimum.reduceat(verges.at_nodes, firsts, axis=1) - half
    windows = np.array([SIDES * wish.window for wish in passing]) - half
    wanted = np.array([wish.offsets[::POSES_PER_KNOT] for wish in passing])

    squeeze = half + SQUEEZE_SHARE * clearance
    tried = [wanted[:, -1], wanted[:1, 0], SIDES * edges.min(axis=1)]
    for reach in (half + clearance, squeeze + 1e-6):
        tried += [right - reach, left + reach]
    offsets = np.unique(np.concatenate(tried))
    outward = SIDES[:, None] * offsets
    offsets = offsets[
        (outward <= np.maximum(edges, SIDES[:, None] * wanted[0, 0]).max(1)[:, None]).all(0)
    ]
    outward = SIDES[:, None] * offsets

    gaps = np.maximum(right[:, None] - offsets, offsets - left[:, None])
    is_through, is_left = gaps < squeeze[:, None], offsets > (right + left)[:, None] / 2
    prices = THROUGH_COST * is_through + CLOSE_COST * (gaps < (half + clearance - 1e-6)[:, None])
    costs = (members[np.ix_(ways, used)][:, None] * spans.T) @ prices
    limits = np.minimum(edges, windows[..., None])
    costs += OUTSIDE_COST * (outward[:, None] > limits[..., None] + 1e-6).any(axis=1)
    costs += ASIDE_COST * abs(offsets - wanted[..., None]) / scale
    for row, wish in enumerate(passing):
        if (forced := wish.forced) is not None:
            block = np.searchsorted(used, forced[0])
            is_wrong = is_through[block] | (is_left[block] != (forced[1] > 0))
            costs[row] += WRONG_SIDE_COST * np.outer(spans[block], is_wrong)

    costs[:, 0] = OUTSIDE_COST * abs(offsets - footing.start.centre_offset) / scale
    last = int(np.flatnonzero(spans.any(axis=0)).max(initial=0))
    given = last, costs, offsets / scale, grid.spans / scale
    if KERNEL.function:
        path = KERNEL(costs.shape[:2], *costs.shape, *given).astype(int)
    else:
        path = cheapest(*given)
    # Beside the present body the way is where the ego is, whatever the blocks ask for.
    passed = spans[:, None] & (np.arange(spans.shape[1]) > 0)
    lefts, throughs = (own[:, path] for own in (is_left, is_through))
    is_blocked = (throughs & passed).any(axis=-1)
    on_left, on_right = ((own & spans[:, None]).any(axis=-1) for own in (lefts, ~lefts))
    on_left, on_right = (
        np.where(passed.any(axis=-1), (own & passed).any(axis=-1), beside)
        for own, beside in [(lefts, on_left), (~lefts, on_right)]
    )
    sides[np.ix_(ways, used)] = ((on_left * 1.0 - on_right) * ~is_blocked).T
    return sides * members


def cheapest(last: int, costs: Array, offsets: Array, lengths: Array) -> Indices:
    """(ways, stretches) the index of the offset in each stretch up to the `last`."""
    moves = abs(offsets[:, None] - offsets)
    totals, choices = costs[:, 0], []
    for stretch in range(1, last + 1):
        through = totals[:, None] + moves * (1 + STEEPNESS_COST * moves / lengths[stretch - 1])
        choices.append(through.argmin(axis=-1))
        totals = through.min(axis=-1) + costs[:, stretch]
    path, rows = np.zeros(costs.shape[:2], dtype=int), np.arange(len(costs))
    path[:, last] = totals.argmin(axis=-1)
    for stretch in range(last, 0, -1):
        path[:, stretch - 1] = choices[stretch - 1][rows, path[:, stretch]]
    return path
