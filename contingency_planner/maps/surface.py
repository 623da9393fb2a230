"""The ground that a car may be on, and how much of it a car needs."""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.ndimage import maximum_filter1d

from contingency_planner.maps.paths import SPACING_M, Path
from contingency_planner.support.arrays import Array, Mask, Points

SEAM_M = 0.1
"""Lanes that lie side by side leave slits this wide."""
SPARE_M = 0.4
"""Beside what the ego's body sweeps, for it to steer in."""
SWEEP = 0.27
"""A car's outer front corner swings out by this times its length squared times the curvature."""
PROBE_M = 0.1


def needed_room(path: Path, length: float, width: float) -> Array:
    """To each side of each sample, for a vehicle of this size."""
    bends = maximum_filter1d(abs(path.curvatures), 2 * round(length / SPACING_M) + 1)
    return width / 2 + SPARE_M + np.minimum(SWEEP * length**2 * bends, length / 2)


class Surface:
    def __init__(self, outlines: Sequence[Array]) -> None:
        areas = [shapely.Polygon(own) for own in outlines if len(own) > 2]
        self._tree = shapely.STRtree(shapely.make_valid(areas))

    def covers(self, points: Points, within_m: float = SEAM_M) -> Mask:
        """Whether each of `points` is on it, or this near."""
        probes = shapely.points(points.real.ravel(), points.imag.ravel())
        hits = self._tree.query(probes, "dwithin", within_m)[0]
        return (np.bincount(hits, minlength=points.size) > 0).reshape(points.shape)

    def near(self, line: shapely.Geometry, within_m: float) -> Array:
        return self._tree.geometries[self._tree.query(line, "dwithin", within_m)]

    def reach(self, origins: Points, directions: Points, known: Array, wanted: Array) -> Array:
        """How far it goes on from each origin: as far as is `known`, and up to what is `wanted`."""
        reach, going = known.copy(), np.flatnonzero(known < wanted)
        while len(going):
            further = np.minimum(reach[going] + PROBE_M, wanted[going])
            is_on = self.covers(origins[going] + further * directions[going])
            reach[going[is_on]] = further[is_on]
            going = going[is_on & (further < wanted[going])]
        return reach


def ground_along(points: Points, within_m: float, parts: Sequence[Surface]) -> shapely.Geometry:
    """What there is of them this near a line, as one area with no slits."""
    line = shapely.LineString(np.column_stack([points.real, points.imag]))
    line = line if line.length else shapely.Point(line.coords[0])
    pieces = np.concatenate([own.near(line, within_m) for own in parts])
    pieces = shapely.clip_by_rect(pieces, *np.add(line.bounds, np.repeat([-within_m, within_m], 2)))
    whole = shapely.union_all(shapely.buffer(pieces, SEAM_M, join_style="mitre"))
    shapely.prepare(whole := whole.buffer(-SEAM_M, join_style="mitre"))
    return whole
