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
    could_breach = [any(own in name for own in BREACHES) for name in forecasts.intents]
    has_duty = np.isin(players, forecasts.owners[np.flatnonzero(could_breach)])
    goes_first = [forecasts.ids[agent] in preceding for agent in players.tolist()]
    return np.where(goes_first, GOES_FIRST, np.where(has_duty, GIVES_WAY, 1.0))
