"""A belief for each agent over its own intents, which it may switch. All are updated at once."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from contingency_planner.arrays import Array, Indices
from contingency_planner.prediction.tracker import REPEAT_S

LAG_S = 0.4
"""A measurement is compared with what was predicted this long before. Sooner, noise would win."""
OLDEST_S = 5 * LAG_S
"""An older prediction says little about the intent of today."""
LEAST_PRIOR, LEAST_WEIGHT = 1e-12, 1e-300


def features(states: Array) -> Array:
    """What the belief compares: (…, 4) states as x, y, vx and vy."""
    speed, yaw = states[..., 2:3], states[..., 3:]
    return np.concatenate([states[..., :2], speed * np.cos(yaw), speed * np.sin(yaw)], axis=-1)


class _Prediction(NamedTuple):
    time: float
    names: Sequence[str]
    priors: Array
    features: Array


@dataclass
class Belief:
    """One agent's, which was last measured at `time`.

    Intents are found anew in each cycle, with new priors. So what is kept for each is its evidence:
    the factor by which the past has changed its prior. Switching draws that factor towards 1.
    """

    time: float
    evidence: dict[str, float] = field(default_factory=dict)
    predictions: deque[_Prediction] = field(default_factory=lambda: deque(maxlen=200))

    def prediction_for(self, time: float) -> _Prediction | None:
        history = self.predictions
        while len(history) > 1 and time - history[1].time >= 0.99 * LAG_S:
            history.popleft()
        return history[0] if history and 0 < time - history[0].time < OLDEST_S else None


def observe(
    beliefs: Sequence[Belief],
    times: Sequence[float],
    observed: Array,
    *,
    time_step: float,
    variance: float,
    switch_rate: float,
) -> None:
    """Take in each agent's `features`, measured at its own time. A repeat counts once."""
    fresh, numbers, pairs = [], [], []
    for index, (belief, time) in enumerate(zip(beliefs, times, strict=True)):
        if (elapsed := time - belief.time) < REPEAT_S:
            continue
        belief.time = time
        if past := belief.prediction_for(time):
            steps = min((time - past.time) / time_step, past.features.shape[1] - 1 - 1e-9)
            fresh.append((belief, past))
            numbers.append((index, elapsed, steps % 1))
            pairs.append(past.features[:, int(steps) : int(steps) + 2])
    if not fresh:
        return
    counts = np.array([len(past.names) for _, past in fresh])
    agents, elapsed_s, shares = np.repeat(numbers, counts, axis=0).T
    before, after = np.concatenate(pairs).swapaxes(0, 1)
    errors = before + shares[:, None] * (after - before) - observed[agents.astype(int)]
    # Measurements that come more often than the lag count for less each.
    spread = variance * LAG_S / np.minimum(elapsed_s, LAG_S)
    priors = np.concatenate([past.priors for _, past in fresh])
    scores = np.log(_weights([(b, past.names) for b, past in fresh], priors))
    scores -= np.square(errors).sum(axis=1) / (2 * spread)
    scores -= np.repeat(np.maximum.reduceat(scores, counts.cumsum() - counts), counts)
    kept = np.exp(-switch_rate * elapsed_s)
    evidence = iter((kept * _shares(np.exp(scores), counts) / priors + 1 - kept).tolist())
    for belief, past in fresh:
        belief.evidence = dict(zip(past.names, evidence, strict=False))


def weigh(
    beliefs: Sequence[Belief],
    now: float,
    names: Sequence[Sequence[str]],
    priors: Array,
    states: Array,
    time_step: float,
) -> Array:
    """The probability of each intent, from all agents' `priors` and `states` (P, T, 4) in a row.

    They are kept, to be compared with what happens.
    """
    if not beliefs:
        return priors
    steps = math.ceil(OLDEST_S / time_step) + 2
    counts, predicted = np.array(list(map(len, names))), features(states[:, :steps])
    priors = np.maximum(_shares(priors, counts), LEAST_PRIOR)
    for belief, own, end in zip(beliefs, names, counts.cumsum().tolist(), strict=True):
        part = slice(end - len(own), end)
        belief.predictions.append(_Prediction(now, own, priors[part], predicted[part]))
    return _shares(_weights(list(zip(beliefs, names, strict=True)), priors), counts)


def _weights(named: Sequence[tuple[Belief, Sequence[str]]], priors: Array) -> Array:
    evidence = [belief.evidence.get(name, 1.0) for belief, names in named for name in names]
    return np.maximum(priors * evidence, LEAST_WEIGHT)


def _shares(weights: Array, counts: Indices) -> Array:
    """So that each run of `counts` sums to one."""
    return weights / np.repeat(np.add.reduceat(weights, counts.cumsum() - counts), counts)
