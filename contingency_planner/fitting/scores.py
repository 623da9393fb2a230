"""How well a belief foretells the labels."""

import numpy as np

from contingency_planner.fitting.likelihood import Samples
from contingency_planner.support.arrays import Array, Mask

BINS = 10


def scores(samples: Samples, log_beliefs: Array, chosen: Mask, least: float) -> dict[str, float]:
    """Over the `chosen` samples. `least` is the probability under which an intent is pruned."""
    came_true = np.zeros(len(log_beliefs))
    came_true[samples.labels] = 1
    counted, given = chosen.repeat(samples.counts), log_beliefs[samples.labels[chosen]]
    beliefs = np.exp(log_beliefs[counted])
    bins = np.minimum(beliefs * BINS, BINS - 1).astype(int)
    gaps = np.bincount(bins, beliefs - came_true[counted])
    return {
        "samples": len(given),
        "log_loss": float(-given.mean()),
        "calibration_error": float(abs(gaps).sum() / len(beliefs)),
        "pruned": float(np.mean(np.exp(given) <= least)),
    }
