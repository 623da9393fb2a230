"""The types of scene of mh0797/interPlan (Apache-2.0), on roads of our own."""

from functools import partial

from contingency_planner.simulation.hazards.family import Family
from contingency_planner.simulation.hazards.interplan import obstacles
from contingency_planner.simulation.hazards.interplan.lane_changes import lane_changes
from contingency_planner.simulation.scenes import STYLES

FAMILIES = {
    "interplan-nudge": Family(obstacles.nudge),
    "interplan-overtake": Family(obstacles.overtake, STYLES),
    "interplan-cones": Family(obstacles.cones),
    "interplan-crash": Family(obstacles.crash),
    "interplan-jaywalker": Family(obstacles.jaywalker),
    "interplan-light-traffic": Family(partial(lane_changes, longest_gap_m=100), STYLES),
    "interplan-medium-traffic": Family(partial(lane_changes, longest_gap_m=50), STYLES),
    "interplan-dense-traffic": Family(partial(lane_changes, longest_gap_m=33), STYLES),
}
