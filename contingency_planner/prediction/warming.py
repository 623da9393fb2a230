"""Compiles prediction before it is needed."""

import numpy as np

from contingency_planner.environment.agents import Agent
from contingency_planner.maps.lanes import Lane, LaneMap
from contingency_planner.planning.options import Options
from contingency_planner.prediction.courtesy import Bid, LaneBid
from contingency_planner.prediction.forecaster import Forecaster
from contingency_planner.prediction.intents import Context
from contingency_planner.prediction.sources import find_intents
from contingency_planner.prediction.tracker import Tracker


def warm_up() -> None:
    """Two cycles with a map and a bid call every compiled function of the forecaster."""
    lanes, times = LaneMap({"lane": Lane([(0, 0), (50, 0)])}), np.arange(3.0)
    route, bounds = lanes.paths["lane"], {"entropy_threshold": 0, "pruning_threshold": 0}
    options = Options(
        method="heuristic", belief=None, variance=1, switch_rate=0, deadline_s=1, **bounds
    )
    context = Context(
        times=times, acceleration=0, turn_rate=0, route=route, lane_width=3.5, lanes=lanes
    )
    tracker, forecaster = Tracker(), Forecaster(find_intents, options)
    lane = LaneBid(route, 0.0, 3.5, rears=times, speeds=times, scale=1.0)
    bid = Bid(np.eye(2), 1.0, lane, courtesy=0.5, shown=())
    for now in (0.0, 0.5):
        tracks = tracker.update(now, [Agent(id="car", x=now, y=0, vx=1)])
        forecaster.forecast(
            now, tracks, np.arange(1), context, ego=0j, ego_waits=False, delay=0.0, bid=bid
        )
