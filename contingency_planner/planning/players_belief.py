"""The belief about fixed players, which compares their states with what the game predicted."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from contingency_planner.planning.belief import REPEAT_S, normalised, switched, updated
from contingency_planner.planning.shifting import shifted
from contingency_planner.support.arrays import Array


class Prediction(NamedTuple):
    """The humans' `states` (K, T, n) from `time` on. `units` are a `ParticleBelief`'s."""

    time: float
    states: Array
    units: Array = np.empty(0)


class PlayersBelief:
    """A measurement is compared with what was predicted a time step before, if that reaches it.

    Those that come more often count for less each, so it settles in the same time at any rate.
    """

    def __init__(self, prior: Array, time_step: float, variance: float) -> None:
        with np.errstate(divide="ignore"):
            self.log_belief = self._log_prior = normalised(np.log(prior))
        self.probabilities, self.variance, self.switch_rate = prior, variance, 0.0
        self._time_step, self._time = time_step, -math.inf
        self._evidence: Array = np.zeros(len(prior))
        self._predictions: deque[Prediction] = deque(maxlen=1000)

    def update(self, time: float, observed: Array) -> None:
        """Take in the humans' joint state (n,). A repeat counts once."""
        if (elapsed_s := time - self._time) < REPEAT_S:
            return
        self._time, step = time, self._time_step
        if (predicted := self._predicted(time)) is not None:
            self._weigh(observed, predicted, self.variance * step / min(elapsed_s, step), elapsed_s)

    def _weigh(self, observed: Array, predicted: Prediction, variance: float, gap_s: float) -> None:
        """Bayes' rule, `gap_s` after the last measurement."""
        evidence = self._evidence
        if self.switch_rate:
            evidence = switched(evidence, np.full(len(evidence), self.switch_rate * gap_s))
        posterior = updated(self._log_prior + evidence, observed, predicted.states, variance)
        self._evidence = posterior - self._log_prior
        self.log_belief = normalised(self._log_prior + self._evidence)
        self.probabilities = np.exp(self.log_belief)

    def expect(self, time: float, states: Array) -> None:
        """Note a prediction (K, T, n) of the humans' states from `time` on."""
        self._predictions.append(Prediction(time, states))

    @property
    def one_step(self) -> Array | None:
        """(K, n) the first step of the last prediction."""
        return self._predictions[-1].states[:, 1] if self._predictions else None

    def forecast(self, time: float) -> Array | None:
        """(K, m, n) what is left of the last prediction, from one step after `time` on."""
        if not self._predictions:
            return None
        made, states, _ = self._predictions[-1]
        skipped = (time - made) / self._time_step + 1
        return shifted(states, skipped)[:, : max(int(states.shape[1] - skipped + 1e-9), 0)]

    def _predicted(self, time: float) -> Prediction | None:
        """With states (K, n) for a measurement at `time`. Older predictions are dropped."""
        history, step = self._predictions, self._time_step
        while len(history) > 1 and time - history[1].time >= 0.99 * step:
            history.popleft()
        if not history or not 0 < time - history[0].time < step * history[-1].states.shape[1]:
            return None
        made, states, units = history[0]
        steps = min((time - made) / step, states.shape[1] - 1 - 1e-12)
        before, after = states[:, int(steps)], states[:, int(steps) + 1]
        return Prediction(time, before + steps % 1 * (after - before), units)
