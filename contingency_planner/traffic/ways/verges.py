"""How far the ego's body may reach to each side of the route."""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from contingency_planner.arrays import Array
from contingency_planner.traffic.footing import Footing
from contingency_planner.traffic.ways.grid import Grid
from contingency_planner.traffic.ways.sweep import IS_BUMPER, SIDES

ROAD_MARGIN_M = 0.2
"""What a way leaves between the body and the edge, where it can."""


class Verges:
    """Each array has the right side and then the left, both counted outwards.

    Attributes:
        at_nodes: (2, N) the least around each of the grid's nodes.
        for_wheels: (2, N) the same, without what a long nose may swing over the edge.
        own: (2, N) without the lanes of oncoming traffic.
    """

    def __init__(self, footing: Footing, grid: Grid) -> None:
        route, stations = footing.route, footing.path.stations
        edges = SIDES[:, None] * route.edges(stations)
        overhang = _overhang(footing, edges.sum(axis=0))
        self._stations, self._edges = stations - footing.start.station, edges
        self._overhang = overhang if overhang.any() else None
        around = grid.nodes + grid.gaps * np.array([[-0.5], [0], [0.5]])
        self.for_wheels = self._along(edges, around).min(axis=1)
        beyond = self._along(overhang, grid.nodes)
        self.at_nodes = self.for_wheels + beyond
        own = SIDES[:, None] * route.edges(stations, oncoming=False)
        self.own = self._along(own, grid.nodes) + beyond

    def room(self, stations: Array, offsets: Array) -> Array:
        """(L, 2, G) from the outline (L, 2, 4, G) to the edge on its side, at each pose."""
        rooms = -SIDES[:, None, None] * offsets
        for side, own in enumerate(stations.swapaxes(0, 1)):
            rooms[:, side] += np.interp(own, self._stations, self._edges[side])
            if self._overhang is not None:
                beyond = np.interp(own, self._stations, self._overhang[side])
                rooms[:, side] += IS_BUMPER[:, None] * beyond
        return rooms.min(axis=2)

    def _along(self, sides: Array, stations: Array) -> Array:
        return np.array([np.interp(stations, self._stations, side) for side in sides])


def _overhang(footing: Footing, widths: Array) -> Array:
    """(2, n) how far the nose may sweep over the outer edge of a bend that the body does not fit.

    It is what the bend needs, but never so much that a wheel would leave the road.
    """
    vehicle, path = footing.vehicle, footing.path
    half, margin = vehicle.width / 2, ROAD_MARGIN_M * vehicle.scale
    if 2 * half + footing.overhang <= widths.min():
        return np.zeros((2, len(widths)))
    size = round(vehicle.length * len(widths) / (path.stations[-1] - path.stations[0])) | 1
    bend = uniform_filter1d(path.curvatures, size)
    radius = 1 / np.maximum(abs(bend), 1e-6) + half
    nose, wheel = (np.hypot(radius, reach) - radius for reach in (vehicle.front, vehicle.wheelbase))
    lacking = 2 * half + nose - minimum_filter1d(widths, size)
    is_wide_enough = 2 * half + wheel < widths
    needed = np.minimum(lacking + 2 * margin, nose - wheel) * (is_wide_enough & (lacking > 0))
    return maximum_filter1d(needed * (SIDES[:, None] * bend < 0), 2 * size + 1)
