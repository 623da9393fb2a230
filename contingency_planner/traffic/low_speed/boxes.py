"""How far apart rectangles are. The check has its own geometry, and does not use this."""

from typing import NamedTuple

import numpy as np

from contingency_planner.prediction.tracker import Tracks
from contingency_planner.support.arrays import Array, Indices, Mask, Points


class Boxes(NamedTuple):
    """Their centres and unit headings, in any shape, and (…, 2) half their lengths and widths."""

    places: Points
    facings: Points
    halves: Array

    @classmethod
    def of(cls, tracks: Tracks) -> "Boxes":
        return cls(tracks.places, np.exp(1j * tracks.yaws), tracks.sizes / 2)

    @classmethod
    def alike(cls, places: Points, yaws: Array, length: float, width: float) -> "Boxes":
        halves = np.broadcast_to([length / 2, width / 2], (*places.shape, 2))
        return cls(places, np.exp(1j * yaws), halves)

    def pick(self, chosen: Indices | Mask) -> "Boxes":
        return Boxes(self.places[chosen], self.facings[chosen], self.halves[chosen])

    def outline(self) -> Points:
        """(…, 6) the corners, and the middles of the long sides."""
        along = self.halves[..., :1] * [1, 0, -1, -1, 0, 1]
        aside = self.halves[..., 1:] * [1, 1, 1, -1, -1, -1]
        return self.places[..., None] + self.facings[..., None] * (along + 1j * aside)

    def rooms(self, others: "Boxes", within_m: float) -> Array:
        """(…, n) to each of n `others`: at most their distance, and negative if they overlap.

        It may be infinite for a pair that is further apart than `within_m`.
        """
        away = others.places - self.places[..., None]
        reach = np.hypot(*self.halves.T).max(initial=0) + np.hypot(*others.halves.T) + within_m
        *ours, theirs = pairs = np.nonzero(away.real**2 + away.imag**2 < reach**2)
        facings, rooms = self.facings[tuple(ours)], np.full(away.shape, np.inf)
        rooms[pairs] = _separation(
            away[pairs] / facings,
            others.facings[theirs] / facings,
            self.halves[tuple(ours)].T,
            others.halves[theirs].T,
        )
        return rooms


def _separation(centres: Points, turned: Points, ours: Array, theirs: Array) -> Array:
    """By separating axes, of boxes with these halves, theirs in the frame of ours."""
    cos, sin, back = abs(turned.real), abs(turned.imag), centres / turned
    return np.maximum.reduce(
        [
            abs(centres.real) - (ours[0] + cos * theirs[0] + sin * theirs[1]),
            abs(centres.imag) - (ours[1] + sin * theirs[0] + cos * theirs[1]),
            abs(back.real) - (theirs[0] + cos * ours[0] + sin * ours[1]),
            abs(back.imag) - (theirs[1] + sin * ours[0] + cos * ours[1]),
        ]
    )


def standing(tracks: Tracks, slowest_mps: float) -> Indices:
    """The tracks that a manoeuvre is planned round. For anybody else, it stops."""
    return np.flatnonzero((abs(tracks.velocities) < slowest_mps) & ~tracks.on_foot)
