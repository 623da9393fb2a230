"""The belief over hypotheses: the paper's Bayes filter, in logarithms."""

import math
from collections import deque

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.planning.shifting import shifted

LEAST_LOG_PROBABILITY = -700.0
"""Near the smallest float. No observation rules a hypothesis out for good."""


def normalised(log_belief: Array) -> Array:
    """Log probabilities that sum to one along the last axis."""
    relative = log_belief - log_belief.max(axis=-1, keepdims=True)
    total = np.log(np.exp(relative).sum(axis=-1, keepdims=True))
    return np.maximum(relative - total, LEAST_LOG_PROBABILITY)


def updated(log_belief: Array, observed: Array, predicted: Array, variance: float) -> Array:
    """Bayes' rule for `observed` (n,), drawn from N(`predicted` (K, n), variance·I)."""
    # Measured from the mean prediction, the square of a wild observation cancels exactly.
    centre = predicted.mean(axis=0)
    offsets = predicted - centre
    seen = np.clip(observed - centre, -1e100, 1e100)
    evidence = (offsets * (seen - offsets / 2)).sum(axis=1) / max(variance, 1e-100)
    return normalised(log_belief + (evidence - evidence.max()))


class BeliefFilter:
    """Compares what the humans did with what was predicted one time step earlier.

    Observations that come more often than that count for less, so the belief settles in the same
    time at any planning rate, and one that is repeated counts once.
    """

    def __init__(self, prior: Array, time_step: float, variance: float) -> None:
        with np.errstate(divide="ignore"):
            self.log_belief = normalised(np.log(prior))
        self.probabilities = prior
        self._time_step, self.variance, self._time = time_step, variance, -math.inf
        self.switch_rate, self._log_prior = 0.0, self.log_belief
        self._predictions: deque[tuple[float, Array]] = deque(maxlen=1000)

    def update(self, time: float, observed: Array) -> Array:
        """Take in the humans' joint state (n,), and return the probabilities (K,)."""
        history, elapsed = self._predictions, time - self._time
        self._time = max(self._time, time)
        if history and time > history[0][0] and elapsed > 1e-6:
            weight = min(elapsed / self._time_step, 1.0)
            while len(history) > 1 and time - history[1][0] >= 0.99 * self._time_step:
                history.popleft()
            made, states = history[0]
            age = (time - made) / self._time_step
            if age < states.shape[1]:
                predicted = shifted(states, age)[:, 0]
                variance = self.variance / weight
                self.log_belief = updated(self._switched(elapsed), observed, predicted, variance)
                self.probabilities = np.exp(self.log_belief)
        return self.probabilities

    def _switched(self, seconds: float) -> Array:
        if not self.switch_rate:
            return self.log_belief
        kept = -self.switch_rate * seconds
        return np.logaddexp(
            self.log_belief + kept, self._log_prior + math.log(-math.expm1(kept) or 1e-300)
        )

    def expect(self, time: float, states: Array) -> None:
        """Note a prediction (K, T, n) of the humans' states from `time` on."""
        self._predictions.append((time, states))

    @property
    def one_step(self) -> Array | None:
        """(K, n) the first step of the last prediction."""
        return self._predictions[-1][1][:, 1] if self._predictions else None

    def forecast(self, time: float) -> Array | None:
        """(K, m, n) what is left of the last prediction, from one step after `time` on."""
        if not self._predictions:
            return None
        made, states = self._predictions[-1]
        skipped = (time - made) / self._time_step + 1
        return shifted(states, skipped)[:, : max(int(states.shape[1] - skipped + 1e-9), 0)]
