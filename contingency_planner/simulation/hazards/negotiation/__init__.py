"""Gaps that are too short to take without somebody's consent."""

from contingency_planner.simulation.hazards.family import Family
from contingency_planner.simulation.hazards.negotiation import all_way_stop, giving_way, merging
from contingency_planner.simulation.scenes import STYLES

FAMILIES = {
    "slow-lane-change": Family(merging.slow_lane_change, STYLES),
    "fast-lane-change": Family(merging.fast_lane_change, STYLES),
    "on-ramp": Family(merging.ramp, STYLES),
    "roundabout": Family(giving_way.enter_roundabout, STYLES),
    "unprotected-left": Family(giving_way.unprotected_left, STYLES),
    "cross-stream": Family(giving_way.cross_stream, STYLES),
    "parked-cars": Family(giving_way.parked_cars, STYLES),
    "single-track": Family(giving_way.single_track, STYLES),
    "all-way-stop": Family(all_way_stop.all_way_stop, STYLES),
}
