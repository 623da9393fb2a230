"""Drives one scene. The brakes take time to build up, and the judge sees the true world."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from contingency_planner.simulation.contacts import Referee, corners
from contingency_planner.simulation.control import ControlledCar, course_of, moved
from contingency_planner.simulation.hazards.drivers import PERIOD_S, Command, Driver
from contingency_planner.simulation.hazards.scene import EDGE_M, TICK_S, Actor, Moment, Scene, Size
from contingency_planner.simulation.hazards.sight import Sight
from contingency_planner.simulation.replay import Cycle
from contingency_planner.traffic import Ego, Route, TrafficObservation
from contingency_planner.traffic.vehicle import Vehicle

OFF_ROAD_M = 0.05
"""By which a corner must be over an edge. The route's edges are smoothed by about as much."""
NEAR_PERSON_M = 1.0
CLOSING_MPS, LONGEST_CLOSING_S = 0.3, 20.0
TICKS = round(PERIOD_S / TICK_S)


@dataclass(eq=False)
class Log:
    """`through_s` is when the ego got through, if it did. `cycles` are the planner's."""

    referee: Referee
    cycles: list[Cycle] = field(default_factory=list)
    through_s: float | None = None
    left_road: bool = False
    hardest_braking: float = 0.0
    speed_near_person: float = 0.0


def drive(scene: Scene, driver: Driver, vehicle: Vehicle, car: ControlledCar | None = None) -> Log:
    """With a `car`, its controller follows the plans, which are made on its localisation."""
    size, ego, actors = (vehicle.length, vehicle.width), scene.start, scene.actors
    log, sight = Log(Referee(*size)), Sight(ego, actors, PERIOD_S)
    under_way = deque([(0.0, 0.0)] * round(vehicle.delay / TICK_S))
    command, steering = Command(0.0, 0.0), 0.0
    for tick in count():
        time = round(tick * TICK_S, 9)
        if tick % TICKS == 0:
            seen = TrafficObservation(
                time=time,
                ego=car.sense(ego) if car else ego,
                route=scene.route,
                agents=sight.report(ego),
            )
            command = driver(seen)
            if command.plan is not None:
                log.cycles.append(Cycle(seen, command.plan, None))
                if car is not None:
                    car.controller.follow(course_of(command.plan, vehicle))
            log.left_road |= _is_off(scene.route, ego, size)
        steering += (command.steering - steering) / (TICKS - tick % TICKS)
        under_way.append((command.acceleration, steering))
        now, exact = Moment(time, ego, size), under_way.popleft()
        ego = car.drive(ego, TICK_S) if car else moved(ego, *exact, vehicle, TICK_S)
        for actor in actors:
            actor.advance(now)
        _watch(log, time + TICK_S, ego, size, actors)
        if log.through_s is None and scene.is_through is not None and scene.is_through(ego):
            log.through_s = time + TICK_S
        if log.referee.contacts or _is_over(scene, log, round(time + TICK_S, 9), ego):
            break
    return log


def _is_over(scene: Scene, log: Log, time: float, ego: Ego) -> bool:
    if log.through_s is not None:
        return time >= log.through_s + scene.afterwards_s - 1e-9
    if time < scene.seconds:
        return False
    if scene.is_through is not None or time >= scene.seconds + LONGEST_CLOSING_S:
        return True
    return not any(
        own.place.real > ego.x
        and abs(own.place.imag - ego.y) < EDGE_M
        and ego.speed - own.velocity.real > CLOSING_MPS
        for own in scene.actors
    )


def _watch(log: Log, time: float, ego: Ego, size: Size, actors: Sequence[Actor]) -> None:
    log.hardest_braking = max(log.hardest_braking, -(ego.acceleration or 0))
    centre, facing = complex(ego.x, ego.y), complex(math.cos(ego.yaw), math.sin(ego.yaw))
    near = [own for own in actors if abs(own.place - centre) < size[0] + max(own.size)]
    log.referee.watch(time, ego, [actor.agent() for actor in near])
    for actor in near:
        seen = (actor.place - centre) / facing
        outside = max(abs(seen.real) - size[0] / 2, 0), max(abs(seen.imag) - size[1] / 2, 0)
        if (
            actor.kind == "pedestrian"
            and math.hypot(*outside) - max(actor.size) / 2 < NEAR_PERSON_M
        ):
            log.speed_near_person = max(log.speed_near_person, ego.speed)


def _is_off(route: Route, ego: Ego, size: Size) -> bool:
    stations, offsets = route.path.locate(corners(ego.x, ego.y, ego.yaw, *size))
    right, left = route.edges(stations)
    return bool((np.maximum(right - offsets, offsets - left) > OFF_ROAD_M).any())
