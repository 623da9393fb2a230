"""The belief of one agent in open traffic, over modes that are found anew in each cycle.

It is the paper's Bayes filter, in logarithms, with switching. Modes and their priors may change,
so what is kept for each name is its evidence: the logarithm of the factor by which the past has
changed its prior.
"""

import math
from collections import deque

import numpy as np

from contingency_planner.jit import compiled, inlined
from contingency_planner.maps.plane import squared_norm, unit
from contingency_planner.planning.belief import LEAST_LOG_PROBABILITY, REPEAT_S
from contingency_planner.planning.options import Options
from contingency_planner.prediction.modes import MODE
from contingency_planner.support.arrays import Array
from contingency_planner.support.records import Records

LAG_S = 0.4
"""A measurement is compared with what was predicted this long before. Sooner, noise would win."""
OLDEST_S = 5 * LAG_S
"""An older prediction says little about the mode of today."""
LEAST_PRIOR = 1e-12
NO_MODES = np.zeros(0, MODE)


def features(states: Array) -> Array:
    """What the belief compares: (…, 4) states as x, y, vx and vy."""
    speed, yaw = states[..., 2:3], states[..., 3:]
    return np.concatenate([states[..., :2], speed * np.cos(yaw), speed * np.sin(yaw)], axis=-1)


class Belief:
    """It begins with a measurement at `time`."""

    def __init__(self, time: float) -> None:
        self._time, self._elapsed_s, self._known = time, 0.0, NO_MODES
        self._predictions: deque[tuple[float, Records, Array]] = deque(maxlen=1000)

    def observe(
        self, time: float, place: complex, velocity: complex, time_step: float, options: Options
    ) -> None:
        """A repeat counts once. Measurements that come more often than `LAG_S` count for less."""
        if (elapsed_s := time - self._time) < REPEAT_S:
            return
        self._time, history = time, self._predictions
        while len(history) > 1 and time - history[1][0] >= 0.99 * LAG_S:
            history.popleft()
        if history and 0 < time - history[0][0] < OLDEST_S:
            made, modes, states = history[0]
            variance = options.variance * LAG_S / min(elapsed_s, LAG_S)
            steps, draws = (time - made) / time_step, options.switch_rate * elapsed_s
            _update(modes, states, steps, place, velocity, variance, self._known, draws)
            self._known, self._elapsed_s = modes, elapsed_s

    def weigh(self, now: float, modes: Records, states: Array, options: Options) -> None:
        """Sets each mode's probability, allowing for a switch before the next measurement.

        Both are kept, to be compared with what happens.
        """
        _weigh(modes, self._known, options.switch_rate * self._elapsed_s)
        self._predictions.append((now, modes, states.copy()))


@compiled
def _weigh(modes: Records, known: Records, draws: float) -> None:
    greatest = 0.0
    for mode in modes:
        greatest = max(greatest, mode.weight)
    for mode in modes:
        mode.log_prior = math.log(max(mode.weight / greatest, LEAST_PRIOR))
        mode.probability = mode.log_prior
    total = _log_total(modes)
    for mode in modes:
        mode.log_prior -= total
        mode.probability = mode.log_prior + _evidence(mode.name, known, draws)
    total = _log_total(modes)
    for mode in modes:
        mode.probability = math.exp(max(mode.probability - total, LEAST_LOG_PROBABILITY))


@compiled
def _update(
    modes: Records,
    states: Array,
    steps: float,
    place: complex,
    velocity: complex,
    variance: float,
    known: Records,
    draws: float,
) -> None:
    """Bayes' rule: sets the evidence of `modes`, whose `states` were predicted `steps` ago."""
    step = min(int(steps), states.shape[1] - 2)
    share = min(steps - step, 1.0)
    for index in range(len(modes)):
        place_error, velocity_error = place, velocity
        for row, weight in ((step, 1 - share), (step + 1, share)):
            speed, yaw = states[index, row, 2], states[index, row, 3]
            place_error -= weight * complex(states[index, row, 0], states[index, row, 1])
            velocity_error -= weight * speed * unit(yaw)
        error = min(squared_norm(place_error) + squared_norm(velocity_error), 1e100)
        mode, fit = modes[index], -error / (2 * max(variance, 1e-100))
        mode.probability = mode.log_prior + _evidence(mode.name, known, draws) + fit
    total = _log_total(modes)
    for mode in modes:
        mode.evidence = max(mode.probability - total, LEAST_LOG_PROBABILITY) - mode.log_prior


@inlined
def _evidence(name: int, known: Records, draws: float) -> float:
    """After an expected number of fresh `draws` from the prior, which take it towards none."""
    for mode in known:
        if mode.name == name:
            kept = math.exp(mode.evidence - draws)
            return math.log(kept - math.expm1(-draws))
    return 0.0


@inlined
def _log_total(modes: Records) -> float:
    """Of the logarithms that stand in `probability` while it is worked out."""
    greatest, total = -math.inf, 0.0
    for mode in modes:
        greatest = max(greatest, mode.probability)
    for mode in modes:
        total += math.exp(mode.probability - greatest)
    return greatest + math.log(total)
