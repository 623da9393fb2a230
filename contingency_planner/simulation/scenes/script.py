"""A scripted driver of the ego. It knows the scene and sees everything, hidden or not."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from contingency_planner.maps.paths import Path
from contingency_planner.simulation.car import Command
from contingency_planner.simulation.scenes.actors import Moment
from contingency_planner.simulation.scenes.following import (
    Habits,
    bend_speeds,
    bodies_on,
    first_ahead,
)
from contingency_planner.traffic.vehicle import Vehicle

PURSUIT_S, SHORTEST_PURSUIT_M = 0.6, 3.5
RESPONSE_S = 0.5
STEEPEST = 0.4
"""The slope at which it moves over to a path when it is slow."""
SIDE_ROOM_M = 0.15
HABITS = Habits(gaining=2.0, time_gap=0.6, hardest=8.0)


@dataclass(frozen=True, eq=False)
class Leg:
    """The ego's rear axle follows `path`, at up to `speed` and behind whoever is on it.

    Attributes:
        stop_at: The station on `path` beyond which its nose does not go, or in reverse its tail.
        until: Whether the next leg begins.
        is_reverse: Whether it backs along `path`, which then runs the way that it moves.
        follows: Whether it keeps behind those who are on `path`.
        sideways: The speed at which it moves over to `path`, as in a change of lane.
    """

    path: Path
    speed: float | Callable[[Moment], float]
    stop_at: float | None = None
    until: Callable[[Moment], bool] = lambda _: False
    is_reverse: bool = False
    follows: bool = True
    sideways: float = math.inf


class Script:
    """Its `legs` one after another. It has the ego's own car, and so its limits."""

    def __init__(self, *legs: Leg) -> None:
        self._legs = list(legs)

    def __call__(self, now: Moment, vehicle: Vehicle) -> Command:
        while len(self._legs) > 1 and self._legs[0].until(now):
            del self._legs[0]
        leg, ego = self._legs[0], now.ego
        gear = -1 if leg.is_reverse else 1
        if gear * ego.speed < 0:
            return Command(gear * HABITS.braking, ego.steering or 0.0)
        gain = _acceleration(leg, now, abs(ego.speed), vehicle.delay)
        offset = _offset_ahead(leg, now, vehicle)
        steering = pursuit(leg.path, now.place, ego.yaw, ego.speed, vehicle, offset)
        return Command(gear * gain, steering, gear)


def _offset_ahead(leg: Leg, now: Moment, vehicle: Vehicle) -> float:
    """How far it is still to be from the path, at the point that it steers for."""
    if leg.sideways == math.inf:
        return 0.0
    speed, offset = abs(now.ego.speed), float(leg.path.locate([now.ego.x, now.ego.y])[1])
    slope = leg.sideways / max(speed, leg.sideways / STEEPEST)
    return math.copysign(max(abs(offset) - slope * _reach(speed, vehicle), 0), offset)


def _reach(speed: float, vehicle: Vehicle, shortest_m: float = SHORTEST_PURSUIT_M) -> float:
    return max(shortest_m, (PURSUIT_S + vehicle.delay) * abs(speed))


def _acceleration(leg: Leg, now: Moment, speed: float, delay: float) -> float:
    station = float(leg.path.locate([now.ego.x, now.ego.y])[0])
    front = station + now.size[0] / 2 + speed * delay
    wanted = leg.speed(now) if callable(leg.speed) else leg.speed
    bend = float(np.interp(station + speed * RESPONSE_S, leg.path.stations, bend_speeds(leg.path)))
    gain = min(max((min(wanted, bend) - speed) / RESPONSE_S, -1.5 * HABITS.braking), HABITS.gaining)
    if leg.stop_at is not None:
        gain = min(gain, HABITS.before(speed, leg.stop_at - front))
    rows = [
        (a.place.real, a.place.imag, a.velocity.real, a.velocity.imag, a.yaw, *a.size)
        for a in now.actors
        if leg.follows and not a.is_overhead
    ]
    bodies = bodies_on(leg.path, np.array(rows)) if rows else []
    if leader := first_ahead(bodies, station, now.size[1] / 2 + SIDE_ROOM_M, skip=-1):
        gain = min(gain, HABITS.behind(speed, leader.rear - front, max(leader.speed, 0)))
    return gain


def pursuit(
    path: Path,
    centre: complex,
    yaw: float,
    speed: float,
    vehicle: Vehicle,
    offset: float = 0.0,
    shortest_m: float = SHORTEST_PURSUIT_M,
) -> float:
    """The steering angle that takes the rear axle to a point ahead, `offset` beside the path."""
    reach = _reach(speed, vehicle, shortest_m)
    axle = centre - cmath.rect(vehicle.axles.rear, yaw)
    ahead = complex(*path.position(path.locate([axle.real, axle.imag])[0] + reach, offset))
    aim = (ahead - axle) * cmath.rect(1, -yaw)
    return math.atan(2 * vehicle.wheelbase * aim.imag / abs(aim) ** 2)
