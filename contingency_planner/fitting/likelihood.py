"""The belief over all samples at once, for any priors and switching rate, and the best of those."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from contingency_planner.fitting.samples import Sample
from contingency_planner.planning.belief import LEAST_LOG_PROBABILITY, switched
from contingency_planner.prediction import priors
from contingency_planner.support.arrays import Array, Indices

RATE = "switch_rate"
FITTED = (*priors.FITTED_KEYS, RATE)
RATES = (0.01, 10.0)
STIFFNESS = 1.0
"""In nats, for moving a number by a factor of e. One that no sample bears on stays as it was."""


class _Step(NamedTuple):
    """The n-th samples of all tracks that have so many, in a row.

    `earlier` is the place of each intent in the step before, or −1 if it is new.
    """

    part: slice
    counts: Indices
    earlier: Indices
    since_s: Array


class Samples:
    """S samples with P intents in all. Whatever is (P,) is in one order.

    Attributes:
        counts: (S,) the intents of each, like `on_foot`.
        labels: (S,) places among the P, like `coasting`.
    """

    def __init__(self, tracks: Sequence[Sequence[Sample]]) -> None:
        tracks = sorted(tracks, key=len, reverse=True)
        self._steps: list[_Step] = []
        ordered: list[Sample] = []
        places: dict[tuple[int, str], int] = {}
        for n in range(len(tracks[0])):
            own = [track[n] for track in tracks if len(track) > n]
            named = [(track, name) for track, sample in enumerate(own) for name in sample.names]
            counts = np.array([len(sample.names) for sample in own])
            first = self._steps[-1].part.stop if n else 0
            since_s = [track[n - 1].elapsed_s for track in tracks[: len(own)]]
            earlier = np.array([places.get(name, -1) for name in named])
            part = slice(first, first + len(named))
            self._steps.append(_Step(part, counts, earlier, np.repeat(since_s, counts)))
            places = {name: place for place, name in enumerate(named)}
            ordered += own
        self.counts = np.concatenate([step.counts for step in self._steps])
        starts = self.counts.cumsum() - self.counts
        self.labels = starts + [sample.label for sample in ordered]
        self.coasting = starts + [sample.coasting for sample in ordered]
        self.on_foot = np.array([sample.on_foot for sample in ordered])
        self._log_weights = np.concatenate([sample.log_weights for sample in ordered])
        self._keys = np.concatenate([sample.keys for sample in ordered])
        self._errors = np.concatenate([sample.errors for sample in ordered])

    def log_beliefs(self, settings: Mapping[str, float]) -> Array:
        """(P,) as the planner's filter has them, if it is given one measurement for each sample."""
        odds = np.log([*(settings[key] for key in priors.FITTED_KEYS), 1.0])
        log_priors = normalised_runs(self._log_weights + odds[self._keys], self.counts)
        fits, found = -self._errors / (2 * settings["variance"]), np.empty_like(log_priors)
        evidence: Array = np.zeros(0)
        for part, counts, earlier, since_s in self._steps:
            evidence = switched(np.append(evidence, 0)[earlier], settings[RATE] * since_s)
            found[part] = normalised_runs(log_priors[part] + evidence, counts)
            evidence = normalised_runs(found[part] + fits[part], counts) - log_priors[part]
        return found

    def log_coasting(self, trust: float) -> Array:
        """(P,) if constant velocity gets the probability `trust`, and the others share the rest."""
        found = np.log((1 - trust) / (self.counts - 1)).repeat(self.counts)
        found[self.coasting] = np.log(trust)
        return found

    @property
    def coasting_share(self) -> float:
        """How often constant velocity is right, by Laplace's rule."""
        return float((np.count_nonzero(self.labels == self.coasting) + 1) / (len(self.labels) + 2))


def normalised_runs(logs: Array, counts: Indices) -> Array:
    """Log probabilities that sum to one over each run of `counts` in a row."""
    starts = counts.cumsum() - counts
    relative = logs - np.maximum.reduceat(logs, starts).repeat(counts)
    totals = np.log(np.add.reduceat(np.exp(relative), starts))
    return np.maximum(relative - totals.repeat(counts), LEAST_LOG_PROBABILITY)


def fit(samples: Samples, settings: Mapping[str, float]) -> dict[str, float]:
    """The numbers `FITTED` with the least log loss, to three figures, starting from `settings`."""
    limits = np.log([(priors.LEAST, priors.GREATEST)] * len(priors.FITTED_KEYS) + [RATES])
    first = np.log(np.clip([settings[key] for key in FITTED], *np.exp(limits.T)))

    def loss(logs: Array) -> float:
        tried = {**settings, **dict(zip(FITTED, np.exp(logs), strict=True))}
        total = -samples.log_beliefs(tried)[samples.labels].sum()
        return float(total + STIFFNESS * np.square(logs - first).sum()) / len(samples.labels)

    best = minimize(loss, first, method="L-BFGS-B", bounds=limits, options={"gtol": 1e-7}).x
    return {key: float(f"{value:.3g}") for key, value in zip(FITTED, np.exp(best), strict=True)}
