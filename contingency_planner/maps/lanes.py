"""A map: the lanes that other road users may follow."""

import pathlib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from contingency_planner.maps.line_index import LineIndex, samples_of
from contingency_planner.maps.paths import SPACING_M, Path
from contingency_planner.maps.route import checked_points
from contingency_planner.support.arrays import Array, Points, as_points
from contingency_planner.support.errors import InputError, require_known, require_type
from contingency_planner.support.records import Records

ALIGNED_RAD = 0.7
"""Somebody runs the way of a lane whose heading is this near to theirs."""
SHORTEST_M = 0.1
"""Of a lane with a direction of its own."""


@dataclass(frozen=True, eq=False)
class Lane:
    """A centre line (n, 2) in the direction of travel, and the ids of the lanes that follow it."""

    points: ArrayLike
    successors: Sequence[str] = ()

    def __post_init__(self) -> None:
        if isinstance(self.successors, str) or not isinstance(self.successors, Collection):
            raise InputError(f"a lane's successors must be a list of ids, not {self.successors!r}")


class LaneMap:
    """Lanes by id. Which lie side by side is seen from their geometry.

    Attributes:
        file: The one that it was read from, if any.
        names: The ids, in the order in which `index` numbers the lanes.
    """

    file: pathlib.Path | None = None

    def __init__(self, lanes: Mapping[str, Lane]) -> None:
        require_type("the lanes", lanes, Mapping)
        for name, lane in lanes.items():
            require_type(f"lane {name!r}", lane, Lane)
        if not lanes:
            raise InputError("a map needs at least one lane")
        self.given = dict(lanes)
        points = {n: checked_points(f"lane {n!r}", lane.points) for n, lane in lanes.items()}
        for name in {name for lane in lanes.values() for name in lane.successors} - lanes.keys():
            require_known("lane", name, lanes)
        self.paths = {name: Path.through(own, 0.5) for name, own in points.items()}
        self.names, paths = list(lanes), self.paths.values()
        self.index = LineIndex(samples_of([(p.points, p.stations, p.headings) for p in paths]))
        self._tree = cKDTree(np.concatenate([path.points for path in paths]))

    def match(
        self, places: Points, headings: Array, reach_m: float, within_rad: float = ALIGNED_RAD
    ) -> Records:
        """The `LineIndex`'s matches with those lanes beside each pose that run its way."""
        return self.index.near(places, headings, reach_m, SPACING_M, within_rad)

    def near_each(self, poses: Array, reach_m: float) -> list[list[tuple[str, float, float]]]:
        """For each of `poses` (n, 3), the lanes that `match` it: id, station and offset."""
        found: list[list[tuple[str, float, float]]] = [[] for _ in poses]
        matches = self.match(as_points(poses), poses[:, 2], reach_m)
        for pose, lane, station, offset, *_ in matches.tolist():
            found[pose].append((self.names[lane], station, offset))
        return found

    def passing(
        self, path: Path, within_m: float
    ) -> dict[str, tuple[tuple[float, float], tuple[float, float], float]]:
        """The lanes that come this near a path: between which stations of each, and how near."""
        pairs = cKDTree(path.points).sparse_distance_matrix(
            self._tree, within_m, output_type="ndarray"
        )
        samples, found = self.index.samples, {}
        owners = samples["line"][pairs["j"]]
        for owner in np.unique(owners).tolist():
            own = pairs[owners == owner]
            ours, theirs = (
                (float(stations.min()), float(stations.max()))
                for stations in (path.stations[own["i"]], samples["station"][own["j"]])
            )
            found[self.names[owner]] = ours, theirs, float(own["v"].min())
        return found


def stretches_of(
    chain: Sequence[str], successors: Callable[[str], Sequence[str]]
) -> list[list[str]]:
    """A chain in runs of lanes that lie side by side."""
    found = [[chain[0]]]
    for name, following in pairwise(chain):
        if following in successors(name):
            found.append([])
        found[-1].append(following)
    return found
