"""What forecasts need to know of a map, worked out before the first cycle asks for it."""

from contingency_planner.maps.lanes import REMEMBERED
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.prediction.forks import top_speeds


def learn(road: RuleMap) -> None:
    """A map with more lanes than are `REMEMBERED` is learnt as it is driven."""
    for name in road.lanes if len(road.lanes) <= REMEMBERED else ():
        road.conflicts(name)
        road.approaches(name)
        for path in road.chains(name):
            _ = path.table, top_speeds(path)
