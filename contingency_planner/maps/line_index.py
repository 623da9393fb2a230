"""Finds which of many lines run past a place, by a grid over their samples."""

import math
from collections.abc import Sequence

import numpy as np

from contingency_planner.jit import compiled, inlined
from contingency_planner.maps.plane import in_frame, norm, squared_norm
from contingency_planner.support.arrays import Array, Indices, Points, packed
from contingency_planner.support.records import Record, Records, record_type

CELL_M, COLUMN = 4.0, 2**32
"""A cell's key is its column times `COLUMN`, plus its row."""
SAMPLE = record_type(line=int, place=complex, tangent=complex, station=float, heading=float)
MATCH = record_type(
    query=int, line=int, station=float, offset=float, place=complex, heading=float, distance=float
)
"""The place with the index `query` lies beside a line. The last three are of its nearest sample."""


def samples_of(lines: Sequence[tuple[Array, Array, Array]]) -> Records:
    """All in a row, from each line's points (n, 2), stations and headings."""
    samples = np.zeros(sum(len(points) for points, _, _ in lines), SAMPLE)
    if lines:
        points, samples["station"], headings = map(np.concatenate, zip(*lines, strict=True))
        samples["line"] = np.repeat(range(len(lines)), [len(own) for own, _, _ in lines])
        samples["place"], samples["heading"] = points @ [1, 1j], headings
        samples["tangent"] = np.exp(1j * headings)
    return samples


class LineIndex:
    def __init__(self, samples: Records) -> None:
        self.samples = samples
        places = samples["place"] / CELL_M
        keys = np.floor(places.real).astype(int) * COLUMN + np.floor(places.imag).astype(int)
        order = keys.argsort()
        self._by_cell, self._keys = samples[order], keys[order]

    def near(
        self, places: Points, headings: Array, reach_m: float, level_m: float, within_rad: float
    ) -> Records:
        """A `MATCH` for each place and each line, in that order.

        It is with the nearest sample that is within `reach_m` and abreast to within `level_m`,
        if the line's heading there is within `within_rad` of the place's.
        """
        poses = packed(places, complex), packed(headings)
        limits = float(reach_m), float(level_m), float(within_rad)
        matches = np.empty(16 * len(places), MATCH)
        while (count := _match(self._by_cell, self._keys, *poses, *limits, matches)) < 0:
            matches = np.empty(4 * len(matches), MATCH)
        return matches[:count]


@compiled
def _match(
    samples: Records,
    keys: Indices,
    places: Points,
    headings: Array,
    reach: float,
    level: float,
    within: float,
    matches: Records,
) -> int:
    """How many `matches` it has filled in, or −1 if they are too few."""
    kept = 0
    for query in range(len(places)):
        place, first, count = places[query], kept, kept
        for column in range(_cell(place.real - reach), _cell(place.real + reach) + 1):
            begins = _first_from(keys, column * COLUMN + _cell(place.imag - reach))
            last_key = column * COLUMN + _cell(place.imag + reach)
            for index in range(begins, len(keys)):
                if keys[index] > last_key:
                    break
                sample = samples[index]
                seen = in_frame(place - sample.place, sample.tangent)
                if abs(seen.real) < level and squared_norm(seen) <= reach**2:
                    if count == len(matches):
                        return -1
                    count = _keep_nearest(matches, first, count, sample, seen)
        for row in range(first, count):
            if math.cos(headings[query] - matches[row].heading) >= math.cos(within):
                matches[kept] = matches[row]
                matches[kept].query = query
                kept += 1
    return kept


@inlined
def _keep_nearest(matches: Records, first: int, count: int, sample: Record, seen: complex) -> int:
    """Among the rows from `first` to `count`, which are in order of line. Returns the new count."""
    row, distance = first, norm(seen)
    while row < count and matches[row].line < sample.line:
        row += 1
    if row == count or matches[row].line > sample.line:
        for later in range(count, row, -1):
            matches[later] = matches[later - 1]
        matches[row].distance, count = math.inf, count + 1
    match = matches[row]
    if distance < match.distance:
        match.line, match.station, match.offset = sample.line, sample.station + seen.real, seen.imag
        match.place, match.heading, match.distance = sample.place, sample.heading, distance
    return count


@inlined
def _cell(coordinate: float) -> int:
    return math.floor(coordinate / CELL_M)


@inlined
def _first_from(keys: Indices, key: int) -> int:
    """By bisection. `np.searchsorted` takes much longer to compile."""
    low, high = 0, len(keys)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if keys[middle] < key else (low, middle)
    return low
