"""One trip in closed loop: Autoware's messages out, its trajectory in, and a controller."""

import cmath
import math
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from contingency_planner.maps.paths import nearest_sides
from contingency_planner.onboard import courses
from contingency_planner.onboard.autoware import topics
from contingency_planner.simulation.autoware import messages
from contingency_planner.simulation.autoware.acceptance import Axle, Validator
from contingency_planner.simulation.autoware.controller import AutowareController, actual_vehicle
from contingency_planner.simulation.autoware.street import START_M, Street
from contingency_planner.simulation.car import Car
from contingency_planner.support.arrays import Array
from contingency_planner.traffic import Ego
from contingency_planner.traffic.vehicle import Vehicle

PERIOD_S, LONGEST_S = 0.1, 200.0
BLIND_MPS = 6.0
AHEAD_S = 1.0
"""Two trajectories are compared over what is driven in this time."""
Link: TypeAlias = Callable[[Mapping[str, Any]], Any]
"""Takes one instant's records by topic, and gives the Trajectory that answers them."""


def drive(street: Street, vehicle: Vehicle, link: Link | None, seed: int) -> dict[str, Any]:
    """With no `link`, the controller follows the lanes' centres blindly.

    The car has the size and steering of the planner's `vehicle`, but Autoware's limits.
    """
    car = Car(actual_vehicle(vehicle), seed=seed, controller=AutowareController)
    assert car.controller is not None
    validator = Validator(vehicle.wheelbase)
    (x, y, yaw), faults, jumps = street.pose(START_M), Counter[str](), [0.0]
    ego, last, cycles, hardest = Ego(x=x, y=y, yaw=yaw, speed=0.0), None, 0, 0.0
    if link is None:
        car.controller.follow(_centre_line(street, vehicle))
    while not street.has_arrived(ego) and street.time < LONGEST_S:
        if link is not None:
            sent = {
                topics.ROUTE: messages.route(street, vehicle.axles),
                topics.SIGNALS: messages.lights(street),
                topics.OBJECTS: messages.objects(street),
                topics.ODOMETRY: messages.odometry(car.sense(ego), street.time, vehicle.axles),
            }
            trajectory, axle = link(sent), complex(ego.x, ego.y)
            axle -= cmath.rect(vehicle.axles.rear, ego.yaw)
            now = messages.EPOCH_NS / 1e9 + street.time
            state = Axle(now, axle, ego.yaw, ego.speed, ego.acceleration or 0.0)
            found = validator.faults(trajectory, state)
            faults.update([*found, *["any"] * bool(found)])
            car.controller.follow(rows := _rows(trajectory))
            jumps += [] if last is None else [jump(last, rows, AHEAD_S)]
            last, cycles = rows, cycles + 1
        ego = car.follow(None, ego, 0.0, PERIOD_S)
        street.advance(ego, PERIOD_S)
        hardest = max(hardest, -(ego.acceleration or 0))
    return {
        "route_m": round(street.goal - START_M),
        "seconds": round(street.time, 1),
        "arrived": street.has_arrived(ego),
        "at_fault": sum(own.at_fault for own in street.detector.contacts),
        "off_road_m": round(street.off_road_m, 2),
        "lights": len(street.lights),
        "red_lights": street.red_lights,
        "emergency_stops": int(street.barrier_time < math.inf),
        "departures": len(street.departures_s),
        "slowest_departure_s": round(max(street.departures_s, default=0.0), 1),
        "trajectories": cycles,
        "refused": faults.pop("any", 0),
        "hardest_braking": hardest,
        "usual_jump_m": float(np.median(jumps)),
        "greatest_jump_m": max(jumps),
        "lateral_jerk": validator.worst["lateral jerk"],
        "faults": sorted(faults.items()),
    }


def jump(old: Array, new: Array, seconds: float) -> float:
    """How far a course's first `seconds` lie beside the course before it."""
    soon = new[(new[:, courses.TIME] >= 0) & (new[:, courses.TIME] <= seconds)]
    ours, theirs = (own[:, courses.X] + 1j * own[:, courses.Y] for own in (soon, old))
    sides = nearest_sides(ours, theirs)[0]
    directions = np.exp(1j * np.angle(theirs[sides + 1] - theirs[sides]))
    return float(abs(((ours - theirs[sides]) / directions).imag).max())


def _rows(trajectory: Any) -> Array:
    rows = np.zeros((len(trajectory.points), courses.Z + 1))
    rows[:, [courses.TIME, courses.X, courses.Y, courses.SPEED, courses.ACCELERATION]] = [
        (
            own.time_from_start.sec + own.time_from_start.nanosec / 1e9,
            own.pose.position.x,
            own.pose.position.y,
            own.longitudinal_velocity_mps,
            own.acceleration_mps2,
        )
        for own in trajectory.points
    ]
    return rows


def _centre_line(street: Street, vehicle: Vehicle) -> Array:
    end = street.goal - vehicle.axles.rear
    stations = np.linspace(0, end, math.ceil(end) + 1)
    rows = np.zeros((len(stations), courses.Z + 1))
    rows[:, courses.X : courses.Y + 1] = street.path.position(stations)
    rows[:, courses.SPEED] = np.minimum(np.sqrt(end - stations), BLIND_MPS)
    return rows
