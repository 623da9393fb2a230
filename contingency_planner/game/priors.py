"""Priors over a game's parameters, and a few values that stand for a whole distribution."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from contingency_planner.support.arrays import Array, Indices
from contingency_planner.support.errors import InputError, finite_array

PARTICLES = 1000
"""For each hypothesis."""
FIRST_ROUNDS = 60
"""Of k-means, from a random start."""


def _store_vectors(prior: "Prior") -> None:
    """Makes its two fields tuples of one length."""
    what = f"{type(prior).__name__}'s"
    fields = {n: np.atleast_1d(finite_array(f"{what} {n}", v)) for n, v in vars(prior).items()}
    size = max(len(own) for own in fields.values())
    if any(own.shape not in [(1,), (size,)] or not size for own in fields.values()):
        raise InputError(f"{what} {' and '.join(fields)} must be numbers, or vectors of one length")
    vars(prior).update({n: tuple(np.resize(own, size).tolist()) for n, own in fields.items()})


@dataclass(frozen=True)
class Uniform:
    """Any value from `low` to `high`. The entries of a vector are independent."""

    low: ArrayLike
    high: ArrayLike

    def __post_init__(self) -> None:
        _store_vectors(self)
        if np.greater(self.low, self.high).any():
            raise InputError(f"Uniform needs low ≤ high, not {self.low!r} and {self.high!r}")

    @property
    def centre_and_scale(self) -> tuple[Array, Array]:
        return np.add(self.low, self.high) / 2, np.subtract(self.high, self.low) / 2


@dataclass(frozen=True)
class Normal:
    """With this `mean` and standard `deviation`. The entries of a vector are independent."""

    mean: ArrayLike
    deviation: ArrayLike

    def __post_init__(self) -> None:
        _store_vectors(self)
        if np.less(self.deviation, 0).any():
            raise InputError(f"Normal needs a deviation of 0 or more, not {self.deviation!r}")

    @property
    def centre_and_scale(self) -> tuple[Array, Array]:
        return np.array(self.mean), np.array(self.deviation)


Prior: TypeAlias = Uniform | Normal


class JointPrior:
    """The d entries of all uncertain parameters under one hypothesis, as one vector.

    Its values are `centre` + `scale` · units. A unit is from −1 to 1 where it `is_uniform`, and
    else standard normal. An entry that is known has no scale.
    """

    def __init__(self, priors: Mapping[str, Prior]) -> None:
        self.slices: dict[str, slice] = {}
        entries: list[tuple[float, float, bool]] = []
        for name, prior in priors.items():
            first, is_uniform = len(entries), isinstance(prior, Uniform)
            entries += [(*own, is_uniform) for own in zip(*prior.centre_and_scale, strict=True)]
            self.slices[name] = slice(first, len(entries))
        self.centre, self.scale, kinds = np.reshape(entries, (-1, 3)).T
        self.is_uniform = kinds > 0

    def units(self, scores: Array) -> Array:
        """Takes standard normal `scores` (…, d) to units that are distributed as the prior."""
        return np.where(self.is_uniform, 2 * ndtr(scores) - 1, scores) * (self.scale > 0)

    def values(self, units: Array) -> Array:
        return self.centre + self.scale * units

    def slopes(self, scores: Array) -> Array:
        """The derivative of the values by the scores."""
        density = np.exp(-(scores**2) / 2) / math.sqrt(math.tau)
        return self.scale * np.where(self.is_uniform, 2 * density, 1)

    def scores(self, values: Array) -> Array:
        """Those of `values`. One at the end of its range, or past it, is taken as just inside."""
        units = (values - self.centre) / np.where(self.scale > 0, self.scale, np.inf)
        return np.where(self.is_uniform, ndtri(np.clip(1 + units, 0.01, 1.99) / 2), units)

    def named(self, values: Array) -> dict[str, Array]:
        return {name: values[..., where] for name, where in self.slices.items()}

    def draw(self, random: np.random.Generator) -> dict[str, Array]:
        return self.named(self.values(self.units(random.standard_normal(len(self.centre)))))

    def even_scores(self) -> Array:
        """(`PARTICLES`, d) a Latin hypercube, which is the same every time."""
        quantiles = ndtri((np.arange(PARTICLES) + 0.5) / PARTICLES)
        scores = np.tile(quantiles[:, None], len(self.centre))
        return np.random.default_rng(0).permuted(scores, axis=0)


class Representatives(NamedTuple):
    """K of P weighted points.

    Attributes:
        indices: (K,) which they are.
        shares: (K,) the weight of the points that each stands for.
        layout: (K, d) the centres of those cells, in deviations from the points' mean.
    """

    indices: Indices
    shares: Array
    layout: Array


def first_representatives(points: Array, count: int) -> Representatives:
    """Of equally likely `points` in random order, sorted by their first entry that varies."""
    layout = (points[:count] - points.mean(axis=0)) / np.maximum(points.std(axis=0), 1e-300)
    found = represent(points, np.full(len(points), 1 / len(points)), layout, FIRST_ROUNDS)
    order = np.lexsort(points[found.indices].T[::-1])
    return Representatives(found.indices[order], found.shares[order], found.layout[order])


def represent(points: Array, weights: Array, layout: Array, rounds: int) -> Representatives:
    """By k-means from an earlier `layout`, so that each keeps its place among the others.

    The means of cells vary less than the points do, and a plan would take that for certainty. So
    they are moved apart until they vary as much.
    """
    offsets = points - weights @ points
    deviations = np.sqrt(weights @ offsets**2)
    centres = layout * deviations
    for _ in range(rounds):
        members = (nearest(offsets, centres) == np.arange(len(centres))[:, None]) * weights
        shares = members.sum(axis=1)
        filled = shares > 0
        centres[filled] = members[filled] @ offsets / shares[filled, None]
    stretch = np.sqrt(deviations @ deviations / max(shares @ (centres**2).sum(axis=1), 1e-300))
    indices = nearest(centres * (stretch if filled.sum() > 1 else 1), offsets)
    layout = np.divide(centres, deviations, out=layout.copy(), where=deviations > 0)
    return Representatives(indices, shares, layout)


def nearest(points: Array, others: Array) -> Indices:
    """For each of `points` (P, d), which of the `others` (K, d) it is nearest to."""
    return ((others**2).sum(axis=1) - 2 * points @ others.T).argmin(axis=1)
