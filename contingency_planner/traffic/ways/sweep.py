"""The ground that the ego's body covers along a way."""

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.compiled import Kernel
from contingency_planner.maps import paths
from contingency_planner.maps.paths import LEAST_STRETCH
from contingency_planner.traffic.footing import Footing
from contingency_planner.traffic.vehicle import Vehicle
from contingency_planner.traffic.ways.grid import Grid

SIDES = np.array([-1.0, 1.0])
"""Right, then left: the order of every pair in this package."""
IS_BUMPER = np.array([1, 0, 0, 1])
"""For each of `body_points`."""
OUTLINE = Kernel(__file__, "../kernel/outline.h", paths)
ENVELOPE = Kernel(__file__, "../kernel/envelope.h")
WIDEST = Kernel(__file__, "../kernel/widest.h")


def body_points(vehicle: Vehicle) -> Array:
    """Bumpers and axles, ahead of the rear axle. In a bend that is innermost."""
    return np.array([vehicle.rear, 0.0, vehicle.wheelbase, vehicle.front])


def outline(
    half_width: float,
    ahead: Array,
    axles: Array,
    under: Array,
    bends: Array,
    offsets: Array,
    slopes: Array,
) -> Array:
    """See `Sweeper.outline`. `under` is the route's curvature at the `axles`' stations."""
    stretch = np.maximum(1 - under * offsets, LEAST_STRETCH)
    length, across = np.hypot(stretch, slopes), SIDES[:, None, None] * half_width
    cos, sin = (stretch / length)[:, None, None], (slopes / length)[:, None, None]
    along = ahead[:, None] * cos - across * sin
    aside = offsets[:, None, None] + ahead[:, None] * sin + across * cos
    turned, nearer = bends * along, np.maximum(1 - bends * aside, LEAST_STRETCH)
    radius = np.hypot(nearer, turned)
    arc = 3 * along / (2 * radius + nearer)  # Nicholas of Cusa's arctangent: right to 1 % at 1 rad.
    return np.array([axles + arc, aside - turned * along / (nearer + radius)])


class Sweeper:
    """`drifting` is the `outline` of the grid's drift."""

    def __init__(self, footing: Footing, grid: Grid) -> None:
        vehicle, self._grid, ahead = footing.vehicle, grid, body_points(footing.vehicle)
        # The circle that stands in for the route between the axle and each point.
        bends = footing.path.curvature(grid.axles + ahead[:, None] / 3)
        axles = grid.stations - vehicle.wheelbase / 2
        self._given = vehicle.width / 2, ahead, axles, grid.bend, bends
        self.drifting = self.outline(*grid.drift[:2, None])

    def outline(self, offsets: Array, slopes: Array) -> Array:
        """(2, L, 2, 4, G) stations, then offsets, of each side's points at each pose."""
        if not OUTLINE.function:
            return outline(*self._given, offsets, slopes)
        count, shape = len(offsets), self._given[-1].shape
        return OUTLINE((2, count, 2, *shape), count, *shape, *self._given, offsets, slopes)

    def envelope(self, stations: Array, offsets: Array) -> Array:
        """(L, 2, N) how far the outline ever reaches to each side at each node, signed outwards."""
        nodes = self._grid.nodes
        if not ENVELOPE.function:
            return envelope(nodes, stations, offsets)
        count, _, *shape = offsets.shape
        return ENVELOPE((count, 2, len(nodes)), count, *shape, len(nodes), nodes, stations, offsets)

    def curvature(self, offsets: Array, slopes: Array, seconds: Array) -> Array:
        """Of the rear axle's path."""
        bend = self._grid.bend
        stretch = np.maximum(1 - bend * offsets, LEAST_STRETCH)
        squared = stretch**2 + slopes**2
        return (stretch * seconds + bend * (squared + slopes**2)) / squared**1.5


def envelope(nodes: Array, stations: Array, offsets: Array) -> Array:
    """Each point's track is drawn back to the rear corner, which covers the present body's side."""
    reached = np.empty((*offsets.shape[:3], len(nodes)))
    for way, side, point in np.ndindex(offsets.shape[:3]):
        along, aside = (
            np.append(v[way, side, 0, 0], v[way, side, point]) for v in (stations, offsets)
        )
        reached[way, side, point] = np.interp(nodes, np.maximum.accumulate(along), aside)
    return (SIDES[:, None, None] * reached).max(axis=2)


def widest(envelope: Array, backs: Array, fronts: Array) -> Array:
    """(k, n) the greatest of `envelope` (N, k) between each pair of fractional node indices."""
    nodes = np.arange(len(envelope))
    ends = np.maximum(1 - abs(np.array([backs, fronts])[..., None] - nodes), 0)
    found = np.tensordot(ends, envelope, 1).max(axis=0)
    for node in nodes:
        is_within = (backs < node) & (node < fronts)
        found[is_within] = np.maximum(found[is_within], envelope[node])
    return found.T


def reach_between(envelope: Array, grid: Grid, back: Array, front: Array) -> Array:
    """(L, 2, …) how far each way reaches to each side between the stations `back` and `front`."""
    ends = np.interp([back.ravel(), front.ravel()], grid.nodes, np.arange(len(grid.nodes)))
    by_node = envelope.reshape(-1, len(grid.nodes)).T
    if WIDEST.function:
        found = WIDEST((by_node.shape[1], back.size), *by_node.T.shape, back.size, by_node, *ends)
    else:
        found = widest(by_node, *ends)
    return found.reshape(*envelope.shape[:2], *back.shape)
