"""The belief over hypotheses: the paper's Bayes filter, in logarithms, with switching.

A fixed cast has one belief, and open traffic has one for each agent. Any number are updated at
once, with the hypotheses of all in one row.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from contingency_planner.arrays import Array, Indices

LEAST_LOG_PROBABILITY = -700.0
"""Near the smallest float. No observation rules a hypothesis out for good."""
REPEAT_S = 1e-4
"""Measurements closer in time than this are the same one."""


class Rules(NamedTuple):
    """A measurement is compared with what was predicted `lag_s` before, and at most `oldest_s`.

    Those that come more often than the lag count for less each, so a belief settles in the same
    time at any rate.
    """

    time_step: float
    lag_s: float
    oldest_s: float
    variance: float
    switch_rate: float


class Prediction(NamedTuple):
    """What would be measured from `time` on: (K, T, n) `features`, under K named hypotheses."""

    time: float
    names: Sequence[str]
    log_priors: Array
    features: Array


@dataclass
class Belief:
    """It was last measured at `time`, which was `elapsed_s` after the time before.

    Hypotheses and their priors may change from cycle to cycle. So what is kept for each name is its
    `evidence`: the logarithm of the factor by which the past has changed its prior.
    """

    time: float = -math.inf
    elapsed_s: float = 0.0
    evidence: dict[str, float] = field(default_factory=dict)
    predictions: deque[Prediction] = field(default_factory=lambda: deque(maxlen=1000))

    def prediction_for(self, time: float, rules: Rules) -> Prediction | None:
        history = self.predictions
        while len(history) > 1 and time - history[1].time >= 0.99 * rules.lag_s:
            history.popleft()
        return history[0] if history and 0 < time - history[0].time < rules.oldest_s else None


def normalised(log_belief: Array) -> Array:
    """Log probabilities that sum to one along the last axis."""
    relative = log_belief - log_belief.max(axis=-1, keepdims=True)
    total = np.log(np.exp(relative).sum(axis=-1, keepdims=True))
    return np.maximum(relative - total, LEAST_LOG_PROBABILITY)


def normalised_runs(logs: Array, counts: Indices) -> Array:
    """Like `normalised`, for each run of `counts` in a row."""
    starts = counts.cumsum() - counts
    relative = logs - np.maximum.reduceat(logs, starts).repeat(counts)
    totals = np.log(np.add.reduceat(np.exp(relative), starts))
    return np.maximum(relative - totals.repeat(counts), LEAST_LOG_PROBABILITY)


def updated(
    log_belief: Array, observed: Array, predicted: Array, variances: Array, counts: Indices
) -> Array:
    """Bayes' rule for each of `observed` (B, n), drawn from N(its `predicted`, its variance·I)."""
    # Measured from the mean prediction, the square of a wild observation cancels exactly.
    starts = counts.cumsum() - counts
    centres = np.add.reduceat(predicted, starts) / counts[:, None]
    offsets = predicted - centres.repeat(counts, axis=0)
    seen = np.minimum(np.maximum(observed - centres, -1e100), 1e100).repeat(counts, axis=0)
    fits = (offsets * (seen - offsets / 2)).sum(axis=1) / np.maximum(variances, 1e-100).repeat(
        counts
    )
    fits -= np.maximum.reduceat(fits, starts).repeat(counts)
    return normalised_runs(log_belief + fits, counts)


def switched(evidence: Array, expected: Array) -> Array:
    """After an `expected` number of fresh draws from the prior, which take it towards none."""
    drawn = -np.expm1(-expected)
    log_drawn = np.log(drawn, out=np.full_like(drawn, -np.inf), where=drawn > 0)
    return np.logaddexp(evidence - expected, log_drawn)


def evidence_of(beliefs: Sequence[Belief], names: Sequence[Sequence[str]]) -> Array:
    pairs = zip(beliefs, names, strict=True)
    return np.array([belief.evidence.get(name, 0.0) for belief, own in pairs for name in own])


def observe(
    beliefs: Sequence[Belief], times: Sequence[float], observed: Array, rules: Rules
) -> None:
    """Take in `observed` (B, n), each measured at its own time. A repeat counts once."""
    fresh, pasts, rows, predicted = [], [], [], []
    for row, (belief, time) in enumerate(zip(beliefs, times, strict=True)):
        if (elapsed_s := time - belief.time) < REPEAT_S:
            continue
        belief.time = time
        if past := belief.prediction_for(time, rules):
            belief.elapsed_s = elapsed_s
            steps = min((time - past.time) / rules.time_step, past.features.shape[1] - 1 - 1e-12)
            fresh.append(belief)
            pasts.append(past)
            rows.append((row, elapsed_s, steps % 1, len(past.names)))
            predicted.append(past.features[:, int(steps) : int(steps) + 2])
    if not fresh:
        return
    chosen, elapsed, shares, sizes = np.array(rows).T
    counts, (before, after) = sizes.astype(int), np.concatenate(predicted).swapaxes(0, 1)
    log_priors = np.concatenate([past.log_priors for past in pasts])
    evidence = evidence_of(fresh, [past.names for past in pasts])
    if rules.switch_rate:
        evidence = switched(evidence, rules.switch_rate * elapsed.repeat(counts))
    posterior = updated(
        log_priors + evidence,
        observed[chosen.astype(int)],
        before + shares.repeat(counts)[:, None] * (after - before),
        rules.variance * rules.lag_s / np.minimum(elapsed, rules.lag_s),
        counts,
    )
    found = iter((posterior - log_priors).tolist())
    for belief, past in zip(fresh, pasts, strict=True):
        belief.evidence = dict(zip(past.names, found, strict=False))
