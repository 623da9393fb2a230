"""From what is in the way to the ways that the search chooses among."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from contingency_planner.arrays import Array, Mask
from contingency_planner.forecasts import Forecasts
from contingency_planner.traffic.footing import Footing
from contingency_planner.traffic.occupancy import Occupancy, room_share
from contingency_planner.traffic.paces import Paces
from contingency_planner.traffic.ways.bending import Bender
from contingency_planner.traffic.ways.blocks import Blocks, find_blocks
from contingency_planner.traffic.ways.grid import Grid
from contingency_planner.traffic.ways.sides import choose_sides
from contingency_planner.traffic.ways.sweep import SIDES, Sweeper
from contingency_planner.traffic.ways.verges import ROAD_MARGIN_M, Verges
from contingency_planner.traffic.ways.wishes import Wish, Wisher

EXTRA_ROOM_M = 0.15
"""A way aims for this much more than the clearance, which absorbs the errors of following it."""
LEAST_ROAD_MARGIN_M = 0.05
SAME_WAY_M = 0.02
"""Of ways that are never further apart, only the first is kept."""
RETURN_S = 3.0
"""An ego that is off the road is given this long to be back on it."""


@dataclass(frozen=True, eq=False)
class Ways:
    """L ways at the grid's G poses. The first keeps the lane.

    Attributes:
        offsets: (L, G) of the rear axle, with its `slopes` along the route and its `curvatures`.
        centres: (L, G) the offsets of the ego's centre.
        envelope: (L, 2, N) how far the body reaches to the right and to the left, at each node.
        reach: (L, 2, G) likewise at each pose, or the one before.
        road_room: (L, 2, G) between the body and each edge.
        last: (G,) the `centres` of the last cycle's way, if there was one.
    """

    grid: Grid
    verges: Verges
    offsets: Array
    slopes: Array
    curvatures: Array
    centres: Array
    envelope: Array
    reach: Array
    road_room: Array
    keeps_lane: Mask
    is_put_off: Mask
    last: Array | None


def find_ways(
    footing: Footing,
    paces: Paces,
    occupancy: Occupancy,
    forecasts: Forecasts,
    last: tuple[Array, Array] | None,
) -> Ways:
    """`last` has the stations and the offsets of the last cycle's way."""
    grid = Grid(footing, paces)
    verges, sweeper = Verges(footing, grid), Sweeper(footing, grid)
    blocks = find_blocks(footing, paces, occupancy, forecasts)
    before = None if last is None else np.interp(grid.stations, *last)
    wishes = Wisher(footing, grid, verges, blocks, before).wishes()
    sides = choose_sides(footing, grid, verges, blocks, wishes)
    road = _road_limits(footing, grid, verges, sweeper, wishes)
    roads = np.stack([road - (verges.at_nodes - verges.for_wheels), road], axis=3)
    limits = np.minimum(roads, _block_limits(footing, grid, blocks, sides)[:, :, :, None])
    curves, stations, sideways = Bender(footing, grid, sweeper).bend(wishes, *limits)
    flags = np.array([(wish.keeps_lane, wish.is_put_off) for wish in wishes])
    is_same = abs(curves[0, :, None] - curves[0]).max(axis=-1) < SAME_WAY_M * footing.vehicle.scale
    kept = ~np.tril(is_same & (flags[:, None, 0] <= flags[:, 0]), -1).any(axis=1)
    (offsets, slopes, seconds), outline = curves[:, kept], (stations[kept], sideways[kept])
    half = footing.vehicle.wheelbase / 2
    return Ways(
        grid=grid,
        verges=verges,
        offsets=offsets,
        slopes=slopes,
        curvatures=sweeper.curvature(offsets, slopes, seconds),
        centres=offsets + half * slopes - grid.bend * half**2 / 2,
        envelope=sweeper.envelope(*outline),
        reach=maximum_filter1d((SIDES[:, None, None] * outline[1]).max(axis=2), 2),
        road_room=verges.room(*outline),
        keeps_lane=flags[kept, 0],
        is_put_off=flags[kept, 1],
        last=before,
    )


def _road_limits(
    footing: Footing, grid: Grid, verges: Verges, sweeper: Sweeper, wishes: Sequence[Wish]
) -> Array:
    """(2, L, 2, N) needed and wanted. A road that leaves a wish's window does not take it along."""
    vehicle = footing.vehicle
    margins = np.array([LEAST_ROAD_MARGIN_M, ROAD_MARGIN_M])[:, None, None] * vehicle.scale
    spare = np.maximum(verges.at_nodes.sum(axis=0) - vehicle.width, 0)
    edges = verges.at_nodes - np.minimum(margins, spare / 4)
    outside = np.maximum(-verges.room(*(own[..., :1] for own in sweeper.drifting))[0], 0)
    since = np.interp(grid.nodes - vehicle.length / 2, grid.stations, grid.times)
    edges += (outside > 0) * (outside + margins) * np.clip(2 - 2 * since / RETURN_S, 0, 1)
    windows = np.array([SIDES * wish.window for wish in wishes])
    furthest = vehicle.width + ROAD_MARGIN_M * vehicle.scale - windows[:, ::-1, None]
    return np.maximum(edges[:, None], furthest)


def _block_limits(footing: Footing, grid: Grid, blocks: Blocks, sides: Array) -> Array:
    """Likewise. A block holds from a little before it to a little after, so no pose misses it."""
    used, gaps = np.flatnonzero(sides.any(axis=0)), grid.gaps
    spans = (grid.nodes + gaps > blocks.back[used, None]) & (
        grid.nodes - gaps < blocks.front[used, None]
    )
    clearance = blocks.clearance[used, None]
    times = np.interp(grid.nodes - footing.vehicle.length / 2, grid.stations, grid.times)
    extra = EXTRA_ROOM_M * footing.vehicle.scale
    margins = np.broadcast_arrays(clearance * room_share(times) + extra / 3, clearance + extra)
    edges = (
        np.array([-blocks.left[used], blocks.right[used]])[..., None] - np.array(margins)[:, None]
    )
    # Passing a block on its left limits the ego's right.
    holds = (sides[:, None, used] == -SIDES[:, None])[..., None] & spans
    return np.where(holds, edges[:, None], np.inf).min(axis=3, initial=np.inf)
