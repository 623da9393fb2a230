"""A belief for each agent over its own intents, which it may switch."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from contingency_planner.agents import STANDING_MPS, Agent
from contingency_planner.arrays import Array
from contingency_planner.maps.paths import wrapped
from contingency_planner.planning.belief import normalised, updated
from contingency_planner.planning.shifting import shifted
from contingency_planner.prediction.intents import Intent

LAG_S = 0.4
"""A measurement is compared with what was predicted this long before. Sooner, noise would win."""
SMOOTHING_S = 0.4
REPEAT_S = 1e-4
"""Measurements closer in time than this are the same one."""


def features(states: Array) -> Array:
    """What the belief compares: (…, 4) states as x, y, vx and vy."""
    speed, yaw = states[..., 2:3], states[..., 3:]
    return np.concatenate([states[..., :2], speed * np.cos(yaw), speed * np.sin(yaw)], axis=-1)


class Track:
    """One agent's past.

    Intents are found anew in each cycle, with new priors. So what is kept for each is its evidence:
    the factor by which the past has changed its prior. Switching draws that factor towards 1.
    """

    def __init__(self, agent: Agent, time: float) -> None:
        self.acceleration = self.turn_rate = self.standoff = 0.0
        self._agent, self._time = agent, time - agent.age
        self._evidence: dict[str, float] = {}
        self._predictions: deque[tuple[float, list[str], Array, Array]] = deque(maxlen=200)

    def observe(
        self, agent: Agent, now: float, time_step: float, variance: float, switch_rate: float
    ) -> None:
        time = now - agent.age
        if (elapsed := time - self._time) < REPEAT_S:
            return
        last, kept = self._agent, math.exp(-elapsed / SMOOTHING_S)
        acceleration = min(max((agent.speed - last.speed) / elapsed, -10.0), 6.0)
        turn_rate = float(wrapped(agent.course - last.course)) / elapsed * (agent.speed > 1)
        self.acceleration = kept * self.acceleration + (1 - kept) * acceleration
        self.turn_rate = kept * self.turn_rate + (1 - kept) * turn_rate
        self._agent, self._time = agent, time

        history = self._predictions
        while len(history) > 1 and time - history[1][0] >= 0.99 * LAG_S:
            history.popleft()
        if not history or not 0 < time - history[0][0] < 5 * LAG_S:
            return
        made, names, priors, forecast = history[0]
        predicted = shifted(forecast, (time - made) / time_step)[:, 0]
        observed = np.array([agent.x, agent.y, agent.vx, agent.vy])
        spread = variance * LAG_S / min(elapsed, LAG_S)
        belief = np.exp(updated(self._log_belief(names, priors), observed, predicted, spread))
        switched = 1 - math.exp(-switch_rate * elapsed)
        evidence = (1 - switched) * belief / priors + switched
        self._evidence = dict(zip(names, evidence.tolist(), strict=True))

    def wait(self, seconds: float) -> None:
        """Count time in which the ego was waiting."""
        self.standoff = self.standoff + seconds if self._agent.speed < STANDING_MPS else 0.0

    def believe(self, intents: Sequence[Intent], now: float) -> Array:
        """The probability of each intent. They are kept, to be compared with what happens."""
        names, priors = [intent.name for intent in intents], np.array([i.prior for i in intents])
        priors = np.maximum(priors / priors.sum(), 1e-12)
        forecast = features(np.array([intent.states for intent in intents]))
        self._predictions.append((now, names, priors, forecast))
        return np.exp(self._log_belief(names, priors))

    def _log_belief(self, names: Sequence[str], priors: Array) -> Array:
        evidence = np.array([self._evidence.get(name, 1.0) for name in names])
        return normalised(np.log(np.maximum(priors * evidence, 1e-300)))
