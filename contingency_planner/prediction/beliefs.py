"""The belief of each agent in open traffic, over intents that are found anew in each cycle."""

import math
from collections.abc import Sequence

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.planning.belief import (
    Belief,
    Prediction,
    Rules,
    evidence_of,
    normalised_runs,
    switched,
)
from contingency_planner.planning.options import Options

LAG_S = 0.4
"""A measurement is compared with what was predicted this long before. Sooner, noise would win."""
OLDEST_S = 5 * LAG_S
"""An older prediction says little about the intent of today."""
LEAST_LOG_PRIOR = math.log(1e-12)


def rules_for(time_step: float, options: Options) -> Rules:
    return Rules(time_step, LAG_S, OLDEST_S, options.variance, options.switch_rate)


def features(states: Array) -> Array:
    """What the belief compares: (…, 4) states as x, y, vx and vy."""
    speed, yaw = states[..., 2:3], states[..., 3:]
    return np.concatenate([states[..., :2], speed * np.cos(yaw), speed * np.sin(yaw)], axis=-1)


def weigh(
    beliefs: Sequence[Belief],
    now: float,
    names: Sequence[Sequence[str]],
    priors: Array,
    states: Array,
    rules: Rules,
) -> Array:
    """The probability of each intent, from all agents' `priors` and `states` (P, T, 4) in a row.

    It allows for a switch before the next measurement. The states are kept, to be compared with
    what happens.
    """
    if not beliefs:
        return priors
    steps = math.ceil(OLDEST_S / rules.time_step) + 2
    counts, predicted = np.array(list(map(len, names))), features(states[:, :steps])
    logs = np.log(np.maximum(priors, np.finfo(float).tiny))
    logs = np.maximum(normalised_runs(logs, counts), LEAST_LOG_PRIOR)
    for belief, own, end in zip(beliefs, names, counts.cumsum().tolist(), strict=True):
        part = slice(end - len(own), end)
        belief.predictions.append(Prediction(now, own, logs[part], predicted[part]))
    draws = rules.switch_rate * np.repeat([belief.elapsed_s for belief in beliefs], counts)
    return np.exp(normalised_runs(logs + switched(evidence_of(beliefs, names), draws), counts))
