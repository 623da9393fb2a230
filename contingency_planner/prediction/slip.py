"""A turning vehicle's body lags its course, so its tail cuts the corner."""

import math

from contingency_planner.environment.forecasts import Forecasts
from contingency_planner.jit import compiled
from contingency_planner.prediction.tracker import Tracks
from contingency_planner.support.arrays import Array, Indices

FADING_LENGTHS = 2.0
"""The angle that is measured now falls to 1/e while the vehicle drives so far."""


def add_slip(forecasts: Forecasts, tracks: Tracks) -> None:
    """Turns the forecasts' yaws, which are courses, into those of the bodies."""
    _add_slip(forecasts.states, forecasts.owners, tracks.slips, tracks.sizes)


@compiled
def _add_slip(states: Array, owners: Indices, slips: Array, sizes: Array) -> None:
    for index, own in enumerate(states):
        slip, length = slips[owners[index]], sizes[owners[index], 0]
        for t in range(len(own) if slip else 0):
            gone = math.hypot(own[t, 0] - own[0, 0], own[t, 1] - own[0, 1])
            own[t, 3] -= slip * math.exp(-gone / (FADING_LENGTHS * length))
