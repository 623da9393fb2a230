"""Faults that planners have shown in the field."""

from collections.abc import Callable

import numpy as np

from contingency_planner.simulation.hazards.family import BOTH, Family
from contingency_planner.simulation.hazards.field_cases import (
    giving_way,
    passing,
    perception,
    queues,
    signals,
    surprises,
    tracking,
    walkers,
)
from contingency_planner.simulation.scenes import Scene


def _once(draw: Callable[[np.random.Generator], Scene]) -> Family:
    return Family(lambda random, _: draw(random))


FAMILIES = {
    "sharp-corner": _once(tracking.sharp_corner),
    "lead-brakes": _once(queues.lead_brakes),
    "motorway-queue": _once(queues.motorway_queue),
    "tight-turn": _once(tracking.tight_turn),
    "near-goal": _once(tracking.near_goal),
    "kerb-runner": Family(walkers.kerb_runner, BOTH),
    "blind-give-way": _once(giving_way.blind_give_way),
    "behind-lorry": _once(passing.behind_lorry),
    "cycle-lane-turn": _once(giving_way.cycle_lane_turn),
    "leave-shoulder": _once(giving_way.leave_shoulder),
    "parked-lorries": _once(passing.parked_lorries),
    "van-before-light": _once(passing.van_before_light),
    "arterial-queue": _once(queues.arterial_queue),
    "van-at-zebra": _once(queues.van_at_zebra),
    "queue-past-zebra": _once(queues.queue_past_zebra),
    "stop-order": _once(giving_way.stop_order),
    "narrow-stretch": _once(passing.narrow_stretch),
    "edge-out": _once(passing.edge_out),
    "blocked-turn": _once(giving_way.blocked_turn),
    "overpass": _once(perception.overpass),
    "priority-right": _once(giving_way.priority_right),
    "red-runner": _once(surprises.red_runner),
    "bicycles-at-stop": _once(signals.bicycles_at_stop),
    "start-on-line": _once(signals.start_on_line),
    "goal-past-line": _once(signals.goal_past_line),
    "other-arrow": _once(signals.other_arrow),
    "light-drops-out": _once(signals.light_drops_out),
    "queue-at-red": _once(signals.queue_at_red),
    "stop-on-snow": _once(signals.stop_on_snow),
    "localisation-jump": _once(perception.localisation_jump),
    "beside-zebra": _once(walkers.beside_zebra),
    "halts-on-zebra": _once(walkers.halts_on_zebra),
    "class-flips": _once(perception.class_flips),
    "yaw-flips": _once(perception.yaw_flips),
    "cones": _once(passing.cones),
    "opening-door": _once(surprises.opening_door),
    "car-reverses": _once(surprises.car_reverses),
    "bus-pulls-out": _once(surprises.bus_pulls_out),
    "wrong-way": _once(surprises.wrong_way),
    "unmarked-street": _once(passing.unmarked_street),
}
