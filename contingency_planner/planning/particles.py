"""A distribution over a game's uncertain parameters, as weighted particles."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from contingency_planner.game.priors import PARTICLES, JointPrior
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError, real_number, require_known

RESAMPLE_BELOW = 0.5
"""The effective share of the particles."""
LEAST_EFFECTIVE, MOST_STAGES = 0.15, 8
"""An observation that would leave a smaller share is taken in stages, with resampling between."""
JITTER = 0.3
"""Of the cloud's own deviation, what resampling adds to each particle."""
FRESH = PARTICLES // 10
"""How many particles stand for a change of mind."""


@dataclass(frozen=True, eq=False)
class Particles:
    """The belief over the parameters that have a prior.

    Attributes:
        values: By parameter, (P, size).
        weights: (P,) they sum to one.
        hypotheses: (P,) the one that each belongs to.
    """

    values: Mapping[str, Array]
    weights: Array
    hypotheses: NDArray[np.str_]

    def mean(self, name: str) -> Array:
        require_known("parameter with a prior", name, self.values)
        return self.weights @ self.values[name]

    def interval(self, name: str, probability: float = 0.9) -> Array:
        """(2, size) the ends of each entry's central interval that has this `probability`."""
        require_known("parameter with a prior", name, self.values)
        if not 0 <= (probability := real_number("the probability", probability)) <= 1:
            raise InputError(f"the probability must be from 0 to 1, not {probability}")
        levels, ends = [(1 - probability) / 2, (1 + probability) / 2], []
        for entry in self.values[name].T:
            order = np.argsort(entry)
            below = np.cumsum(self.weights[order]) - self.weights[order] / 2
            ends.append(np.interp(levels, below, entry[order]))
        return np.transpose(ends)


class Cloud:
    """The particles of one hypothesis.

    They move as standard normal scores, which the prior takes to `units`, so none leaves its range.
    """

    units: Array
    weights: Array

    def __init__(self, prior: JointPrior) -> None:
        self.prior, self._random = prior, np.random.default_rng(0)
        self._place(prior.even_scores(), np.full(PARTICLES, 1 / PARTICLES))

    def update(self, log_likelihood: Callable[[Array], Array]) -> float:
        """Bayes' rule for a function of the units. Returns the logarithm of its mean."""
        left, evidence = 1.0, 0.0
        for _ in range(MOST_STAGES):
            fits, part = log_likelihood(self.units), left
            best = fits[self.weights > 0].max()
            misfits = np.minimum(fits - best, 0)
            while _effective(weights := self.weights * np.exp(part * misfits)) < LEAST_EFFECTIVE:
                part /= 4
            evidence += part * best + math.log(weights.sum())
            self.weights, left = weights / weights.sum(), left - part
            if _effective(weights) < RESAMPLE_BELOW or left:
                self._resample()
            if not left:
                return evidence
        return evidence + left * best  # It is too far out to be followed any further.

    def refresh(self, share: float) -> None:
        """Gives this `share` of the weight to new draws, which replace the lightest particles."""
        scores, weights = self._scores.copy(), self.weights.copy()
        lightest = np.argpartition(weights, FRESH)[:FRESH]
        scores[lightest] = self._random.standard_normal(scores[lightest].shape)
        weights[lightest] = 0
        weights *= (1 - share) / weights.sum()
        weights[lightest] = share / FRESH
        self._place(scores, weights)
        if _effective(weights) < RESAMPLE_BELOW:
            self._resample()

    def _resample(self) -> None:
        """Systematically, with Liu and West's kernel, which keeps the mean and the covariance."""
        mean = self.weights @ self._scores
        offsets = self._scores - mean
        variances, axes = np.linalg.eigh((self.weights * offsets.T) @ offsets)
        noise = self._random.standard_normal(offsets.shape) * np.sqrt(abs(variances)) @ axes.T
        marks = (np.arange(PARTICLES) + self._random.random()) / PARTICLES
        chosen = np.searchsorted(np.cumsum(self.weights)[:-1], marks)
        moved = mean + math.sqrt(1 - JITTER**2) * offsets[chosen] + JITTER * noise
        self._place(moved, np.full(PARTICLES, 1 / PARTICLES))

    def _place(self, scores: Array, weights: Array) -> None:
        self._scores, self.units, self.weights = scores, self.prior.units(scores), weights


def _effective(weights: Array) -> float:
    """The effective sample size, as a share of all."""
    relative = weights / weights.max()
    return float(relative.sum() ** 2 / (relative @ relative)) / len(weights)
