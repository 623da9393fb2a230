"""A map: the lanes that other road users may follow."""

import pathlib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from contingency_planner.arrays import Array, as_points
from contingency_planner.errors import InputError, require_known, require_type
from contingency_planner.maps.paths import SPACING_M, Path, wrapped
from contingency_planner.maps.route import checked_points

REACH_M = 5.5
"""An agent may be on a lane, or about to change to it, within this distance of its centre."""
ALIGNED = 0.7
LOOK_AHEAD_M = 100.0
MAX_WAYS = 6
SHORTEST_M = 0.1
"""Of a lane with a direction of its own."""
REMEMBERED = 1024
"""The lanes whose ways are kept."""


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

    `file` is the one that it was read from, if any.
    """

    file: pathlib.Path | None = None

    def __init__(self, lanes: Mapping[str, Lane]) -> None:
        require_type("the lanes", lanes, Mapping)
        for name, lane in lanes.items():
            require_type(f"lane {name!r}", lane, Lane)
        if not lanes:
            raise InputError("a map needs at least one lane")
        self.given = dict(lanes)
        self._points = {n: checked_points(f"lane {n!r}", lane.points) for n, lane in lanes.items()}
        for name in {name for lane in lanes.values() for name in lane.successors} - lanes.keys():
            require_known("lane", name, lanes)
        self.paths = {name: Path.through(points, 0.5) for name, points in self._points.items()}
        paths, self._names = self.paths.values(), list(lanes)
        self._owners = np.repeat(np.arange(len(lanes)), [len(path.stations) for path in paths])
        self._stations = np.concatenate([path.stations for path in paths])
        self._headings = np.concatenate([path.headings for path in paths])
        self._tree = cKDTree(np.concatenate([path.points for path in paths]))
        self._ways: dict[str, dict[Path, Sequence[str]]] = {}

    def near_each(
        self, poses: Array, reach_m: float = REACH_M
    ) -> list[list[tuple[str, float, float]]]:
        """For each of `poses` (n, 3), the lanes beside it that run its way: id, station, offset."""
        found: list[list[tuple[str, float, float]]] = [[] for _ in poses]
        pairs = cKDTree(poses[:, :2]).sparse_distance_matrix(
            self._tree, reach_m, output_type="ndarray"
        )
        away = as_points(poses)[pairs["i"]] - self._tree.data.view(complex)[pairs["j"], 0]
        seen = away * np.exp(-1j * self._headings[pairs["j"]])
        is_level = abs(seen.real) < SPACING_M
        pairs, seen = pairs[is_level], seen[is_level]
        keys = pairs["i"] * len(self._names) + self._owners[pairs["j"]]
        order = np.lexsort([pairs["v"], keys])
        nearest = order[np.diff(keys[order], prepend=-1) > 0]
        turned = wrapped(poses[pairs["i"][nearest], 2] - self._headings[pairs["j"][nearest]])
        kept = nearest[abs(turned) < ALIGNED]
        samples = pairs["j"][kept]
        stations = self._stations[samples] + seen.real[kept]
        columns = pairs["i"][kept], self._owners[samples], stations, seen.imag[kept]
        for pose, lane, station, offset in zip(*(own.tolist() for own in columns), strict=True):
            found[pose].append((self._names[lane], station, offset))
        return found

    def passing(
        self, path: Path, within_m: float
    ) -> dict[str, tuple[tuple[float, float], tuple[float, float], float]]:
        """The lanes that come this near a path: between which stations of each, and how near."""
        pairs = cKDTree(path.points).sparse_distance_matrix(
            self._tree, within_m, output_type="ndarray"
        )
        owners, found = self._owners[pairs["j"]], {}
        for owner in np.unique(owners).tolist():
            own = pairs[owners == owner]
            ours, theirs = (
                (float(stations.min()), float(stations.max()))
                for stations in (path.stations[own["i"]], self._stations[own["j"]])
            )
            found[self._names[owner]] = ours, theirs, float(own["v"].min())
        return found

    def ways(self, name: str) -> list[Path]:
        """The paths that begin with a lane and go on through its successors."""
        return list(self.chains(name))

    def chains(self, name: str) -> Mapping[Path, Sequence[str]]:
        """The lanes that each of those runs through."""
        if name not in self._ways:
            if len(self._ways) >= REMEMBERED:
                del self._ways[next(iter(self._ways))]
            chains = islice(self._chains([name], LOOK_AHEAD_M), MAX_WAYS)
            self._ways[name] = {Path.through(self._joined(chain)): chain for chain in chains}
        return self._ways[name]

    def _chains(self, chain: list[str], remaining_m: float) -> Iterator[list[str]]:
        following = [name for name in self.given[chain[-1]].successors if name not in chain]
        if remaining_m <= 0 or not following or len(chain) > 100:
            yield chain
            return
        # Breadth matters near the agent. Of the forks far ahead, one stands for all.
        for name in following if remaining_m > LOOK_AHEAD_M - 25 else following[:1]:
            yield from self._chains([*chain, name], remaining_m - self.paths[name].length)

    def _joined(self, chain: Sequence[str]) -> Array:
        return np.concatenate([self._points[name] for name in chain])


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
