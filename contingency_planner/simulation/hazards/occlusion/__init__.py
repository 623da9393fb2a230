"""Something hides a street, a lane or a crossing."""

from contingency_planner.simulation.hazards.family import BOTH, Family
from contingency_planner.simulation.hazards.occlusion import crossings, standing_traffic

FAMILIES = {
    "hidden-street": Family(crossings.street, BOTH),
    "hidden-cycle-lane": Family(crossings.cycle_lane, BOTH),
    "hidden-zebra": Family(crossings.zebra, BOTH),
    "hidden-oncoming": Family(standing_traffic.oncoming, BOTH),
    "hidden-by-queue": Family(standing_traffic.queue, BOTH),
}
