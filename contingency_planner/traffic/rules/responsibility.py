"""How much of a gap each player opens in the game. It follows the right of way."""

from collections.abc import Collection

import numpy as np

from contingency_planner.arrays import Array, Indices
from contingency_planner.forecasts import Forecasts
from contingency_planner.prediction.priors import BREACHES

GIVES_WAY, GOES_FIRST = 10.0, 0.1
"""Factors on `responsibility`."""


def responsibilities(forecasts: Forecasts, players: Indices, preceding: Collection[str]) -> Array:
    """A factor for each player. Whoever could breach a duty to stop has one."""
    own = np.flatnonzero((forecasts.owners == players[:, None]).any(axis=0)).tolist()
    breaching = [p for p in own if any(name in forecasts.intents[p] for name in BREACHES)]
    has_duty = (players[:, None] == forecasts.owners[breaching]).any(axis=1)
    goes_first = [forecasts.ids[agent] in preceding for agent in players.tolist()]
    return np.where(goes_first, GOES_FIRST, np.where(has_duty, GIVES_WAY, 1.0))
