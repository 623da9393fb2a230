"""The belief over hypotheses: the paper's Bayes filter, in logarithms, with switching."""

import numpy as np

from contingency_planner.support.arrays import Array

LEAST_LOG_PROBABILITY = -700.0
"""Near the smallest float. No observation rules a hypothesis out for good."""
REPEAT_S = 1e-4
"""Measurements closer in time than this are the same one."""


def normalised(log_belief: Array) -> Array:
    """Log probabilities that sum to one along the last axis."""
    relative = log_belief - log_belief.max(axis=-1, keepdims=True)
    total = np.log(np.exp(relative).sum(axis=-1, keepdims=True))
    return np.maximum(relative - total, LEAST_LOG_PROBABILITY)


def updated(log_belief: Array, observed: Array, predicted: Array, variance: float) -> Array:
    """Bayes' rule for `observed` (n,), drawn from N(one of `predicted` (K, n), variance·I)."""
    # Measured from the mean prediction, the square of a wild observation cancels exactly.
    centre = predicted.mean(axis=0)
    offsets, seen = predicted - centre, np.clip(observed - centre, -1e100, 1e100)
    fits = (offsets * (seen - offsets / 2)).sum(axis=1) / max(variance, 1e-100)
    return normalised(log_belief + (fits - fits.max()))


def switched(evidence: Array, expected: Array) -> Array:
    """After an `expected` number of fresh draws from the prior, which take it towards none.

    The evidence is the logarithm of the factor by which the past has changed a prior.
    """
    drawn = -np.expm1(-expected)
    log_drawn = np.log(drawn, out=np.full_like(drawn, -np.inf), where=drawn > 0)
    return np.logaddexp(evidence - expected, log_drawn)
