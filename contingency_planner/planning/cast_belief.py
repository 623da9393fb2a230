"""The belief of a fixed cast, which compares the humans' states with what the game predicted."""

from collections.abc import Sequence

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.planning.belief import (
    Belief,
    Prediction,
    Rules,
    evidence_of,
    normalised,
    observe,
)
from contingency_planner.planning.shifting import shifted


class CastBelief:
    """Its lag is one time step. A prediction holds for as long as it reaches."""

    def __init__(
        self, names: Sequence[str], prior: Array, time_step: float, variance: float
    ) -> None:
        with np.errstate(divide="ignore"):
            self.log_belief = self._log_prior = normalised(np.log(prior))
        self.probabilities, self.variance, self.switch_rate = prior, variance, 0.0
        self._names, self._time_step, self._belief = names, time_step, Belief()

    def update(self, time: float, observed: Array) -> None:
        """Take in the humans' joint state (n,)."""
        belief, step = self._belief, self._time_step
        reach_s = step * belief.predictions[-1].features.shape[1] if belief.predictions else 0.0
        rules = Rules(step, step, reach_s, self.variance, self.switch_rate)
        observe([belief], [time], observed[None], rules)
        if belief.evidence:
            self.log_belief = normalised(self._log_prior + evidence_of([belief], [self._names]))
            self.probabilities = np.exp(self.log_belief)

    def expect(self, time: float, states: Array) -> None:
        """Note a prediction (K, T, n) of the humans' states from `time` on."""
        self._belief.predictions.append(Prediction(time, self._names, self._log_prior, states))

    @property
    def one_step(self) -> Array | None:
        """(K, n) the first step of the last prediction."""
        history = self._belief.predictions
        return history[-1].features[:, 1] if history else None

    def forecast(self, time: float) -> Array | None:
        """(K, m, n) what is left of the last prediction, from one step after `time` on."""
        if not self._belief.predictions:
            return None
        made, *_, states = self._belief.predictions[-1]
        skipped = (time - made) / self._time_step + 1
        return shifted(states, skipped)[:, : max(int(states.shape[1] - skipped + 1e-9), 0)]
