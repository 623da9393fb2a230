"""What the ego has yet to find out about the players. That sets the branching time."""

import math

import numpy as np

from contingency_planner.arrays import Array, Indices
from contingency_planner.forecasts import Forecasts
from contingency_planner.planning.belief import normalised
from contingency_planner.planning.options import Options
from contingency_planner.planning.outlook import Outlook
from contingency_planner.prediction.beliefs import LAG_S, features
from contingency_planner.traffic.crowds import CROWD_TRUNK_S
from contingency_planner.traffic.footing import Footing

SHORTEST_TRUNK_S = 0.6
"""No tracker shows a change of intent sooner."""


def outlook_on(
    groups: list[Indices], forecasts: Forecasts, options: Options, footing: Footing, now: float
) -> Outlook:
    """On which of `groups` of forecasts is true. With none, there is nothing to find out."""
    belief = np.ones(1)
    forecast: Array = np.zeros((1, 1, 1))
    if groups:
        belief = np.array([forecasts.probabilities[group].sum() for group in groups])
        forecast = features(forecasts.states[[group[0] for group in groups], 1:])
    clock, shortest_s = footing.clock, CROWD_TRUNK_S if footing.crowded else SHORTEST_TRUNK_S
    earliest = 1 + math.ceil(shortest_s / clock.time_step - 1e-9)
    # A belief compares over its lag, and counts one time step's part of that.
    lag = min(max(round(LAG_S / clock.time_step), 1), forecast.shape[1])
    one_step = forecast[:, lag - 1] / math.sqrt(lag)
    log_belief = normalised(np.log(belief))
    return options.outlook(log_belief, forecast, one_step, now, clock.horizon, earliest)
