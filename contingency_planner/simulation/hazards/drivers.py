"""Who may drive a hazard: the planner by any method, or a script to show what a figure is worth."""

import cmath
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from contingency_planner.planning import Plan
from contingency_planner.simulation.hazards.plain import CAREFUL_MPS, cruising, minding
from contingency_planner.traffic import TrafficModel, TrafficObservation
from contingency_planner.traffic.vehicle import ACCELERATION, STEERING, Vehicle

PERIOD_S = 0.1
PLAIN, BLIND = "plain", "blind"
CAREFUL_SPEED = "careful_speed"
"""The plain driver's one setting."""
PURSUIT_S, SHORTEST_PURSUIT_M = 0.6, 5.0


class Command(NamedTuple):
    """The steering angle is for the end of the period."""

    acceleration: float
    steering: float
    plan: Plan | None = None


Driver: TypeAlias = Callable[[TrafficObservation], Command]


def driver_named(name: str, model: TrafficModel, tuning: Mapping[str, float]) -> Driver:
    vehicle = Vehicle.of(model.settings)
    if name == BLIND:
        return lambda seen: _scripted(seen, vehicle, cruising(seen))
    if name == PLAIN:
        careful = tuning.get(CAREFUL_SPEED, CAREFUL_MPS)
        return lambda seen: _scripted(seen, vehicle, minding(seen, vehicle, careful))
    planner = model.adjusted(tuning).planner(method=name)

    def decide(seen: TrafficObservation) -> Command:
        plan = planner.step(seen)
        states = plan.likeliest.players[plan.ego].states
        steering = np.interp(PERIOD_S / plan.time_step, range(len(states)), states[:, STEERING])
        return Command(float(states[1, ACCELERATION]), float(steering), plan)

    return decide


def braking_at_first_sight(target: str, model: TrafficModel) -> Driver:
    vehicle, has_seen = Vehicle.of(model.settings), False

    def decide(seen: TrafficObservation) -> Command:
        nonlocal has_seen
        has_seen |= any(agent.id == target for agent in seen.agents)
        return _scripted(seen, vehicle, -vehicle.max_braking if has_seen else cruising(seen))

    return decide


def _scripted(seen: TrafficObservation, vehicle: Vehicle, acceleration: float) -> Command:
    """With pure pursuit of the route's line."""
    ego, path = seen.ego, seen.route.path
    reach = max(SHORTEST_PURSUIT_M, (PURSUIT_S + vehicle.delay) * ego.speed)
    axle = complex(ego.x, ego.y) - cmath.rect(vehicle.wheelbase / 2, ego.yaw)
    ahead = complex(*path.position(path.locate([axle.real, axle.imag])[0] + reach))
    aim = (ahead - axle) * cmath.rect(1, -ego.yaw)
    return Command(acceleration, math.atan(2 * vehicle.wheelbase * aim.imag / abs(aim) ** 2))
