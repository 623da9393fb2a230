"""What forecasts need to know of a map, worked out before the first cycle asks for it."""

import numpy as np

from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.prediction.duties import signal_lines
from contingency_planner.prediction.lane_graph import learn_junctions

MOST_LANES = 1024
"""On a larger map, junctions are learnt as they are met."""


def learn(road: RuleMap) -> None:
    names = road.names if len(road.names) <= MOST_LANES else []
    signal_lines(road)
    learn_junctions(road, np.arange(len(names)))
    for name in names:
        road.conflicts(name)
        road.approaches(name)
