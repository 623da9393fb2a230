"""How far the ego's body may reach to each side of the route."""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from contingency_planner.arrays import Array
from contingency_planner.traffic.footing import Footing
from contingency_planner.traffic.ways.grid import Grid
from contingency_planner.traffic.ways.sweep import SIDES

ROAD_MARGIN_M = 0.2
"""What a way leaves between the body and the edge, where it can."""


class Verges:
    """Each array has the right side and then the left, both counted outwards.

    Attributes:
        at_nodes: (2, N) the least around each of the grid's nodes.
        own: (2, N) without the lanes of oncoming traffic.
    """

    def __init__(self, footing: Footing, grid: Grid) -> None:
        route, stations = footing.route, footing.path.stations
        edges = SIDES[:, None] * route.edges(stations)
        overhang = _overhang(footing, edges.sum(axis=0))
        self._stations, self._edges = stations - footing.start.station, edges + overhang
        gaps = np.gradient(grid.nodes)
        around = grid.nodes + gaps * np.linspace(-0.5, 0.5, 3)[:, None]
        self.at_nodes = np.array([np.interp(around, self._stations, e) for e in self._edges])
        self.at_nodes = self.at_nodes.min(axis=1)
        own = SIDES[:, None] * route.edges(stations, oncoming=False) + overhang
        self.own = np.array([np.interp(grid.nodes, self._stations, edge) for edge in own])

    def room(self, stations: Array, offsets: Array) -> Array:
        """(L, 2, G) from the outline (L, 2, 4, G) to the edge on its side, at each pose."""
        rooms = [
            np.interp(stations[:, side], self._stations, self._edges[side])
            - sign * offsets[:, side]
            for side, sign in enumerate(SIDES)
        ]
        return np.stack(rooms, axis=1).min(axis=2)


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
