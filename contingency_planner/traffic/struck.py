"""An ego that is struck at rest stays where it is, since driving off would scrape or drag."""

import math

import numpy as np

from contingency_planner.agents import STANDING_MPS
from contingency_planner.forecasts import Forecasts
from contingency_planner.safety.contacts import are_touching
from contingency_planner.traffic.footing import Footing

RESTING_MPS = 0.5


def is_struck(footing: Footing, forecasts: Forecasts) -> bool:
    """Only by somebody who moves. A box that is drawn too large must not hold the ego for ever."""
    if footing.start.speed > RESTING_MPS * math.sqrt(footing.vehicle.scale):
        return False
    moving = forecasts.likeliest[forecasts.states[forecasts.likeliest, 0, 2] > STANDING_MPS]
    if not len(moving):
        return False
    return bool(np.any(are_touching(footing.state, footing.vehicle.body, forecasts, moving)))
