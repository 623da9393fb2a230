"""How much of a gap each player opens in the game. It follows the right of way."""

from collections.abc import Collection

from contingency_planner.environment.forecasts import Forecasts
from contingency_planner.prediction.priors import BREACHES

GIVES_WAY, GOES_FIRST = 10.0, 0.1
"""Factors on `responsibility`."""


def responsibility(forecasts: Forecasts, agent: int, preceding: Collection[str]) -> float:
    """A factor for one player. Whoever could breach a duty to stop has one."""
    if forecasts.ids[agent] in preceding:
        return GOES_FIRST
    first, last = forecasts.owners.searchsorted((agent, agent + 1)).tolist()
    intents = "\n".join(forecasts.intents[first:last])
    return GIVES_WAY if any(name in intents for name in BREACHES) else 1.0
