"""Drivers who keep to the route's line: a blind one, and a plain one that slows near hazards."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from contingency_planner.environment.agents import KINDS
from contingency_planner.maps.route import NO_LIMIT
from contingency_planner.planning import Plan
from contingency_planner.simulation.car import Command
from contingency_planner.simulation.scenes.script import pursuit
from contingency_planner.support.arrays import Array
from contingency_planner.traffic import Agent, TrafficObservation
from contingency_planner.traffic.vehicle import Vehicle

CAREFUL_SPEED = "careful_speed"
"""The plain driver's one setting."""
SHORTEST_PURSUIT_M = 5.0
GENTLE_MPS2, RESPONSE_S = 2.0, 0.5
USUAL_MPS = 10.0
"""Where the route has no limit."""
CAREFUL_MPS, BESIDE_M, TRAFFIC_MPS = 7.0, 2.0, 2.0
"""The speed past anybody who comes this near the lane, but for vehicles this fast along it."""
FORESIGHT_S = np.linspace(0, 4, 21)
SIDE_ROOM_M, STOPPING_ROOM_M, GAP_S, REACTION_S = 0.3, 2.0, 0.8, 0.1


class _Course(NamedTuple):
    """At constant velocity: from the ego's front to both ends, and from the route's line."""

    to_back: Array
    to_front: Array
    aside: Array

    @property
    def onward(self) -> float:
        return float((self.to_back[1] - self.to_back[0]) / FORESIGHT_S[1])


class Scripted(NamedTuple):
    step: Callable[[TrafficObservation], Plan | Command]


def along_the_line(vehicle: Vehicle, gain: Callable[[TrafficObservation], float]) -> Scripted:
    def step(seen: TrafficObservation) -> Command:
        ego, path = seen.ego, seen.route.path
        centre, shortest = complex(ego.x, ego.y), SHORTEST_PURSUIT_M * vehicle.scale
        return Command(gain(seen), pursuit(path, centre, ego.yaw, ego.speed, vehicle, 0, shortest))

    return Scripted(step)


def blind(vehicle: Vehicle) -> Scripted:
    return along_the_line(vehicle, cruising)


def plain(vehicle: Vehicle, careful_mps: float) -> Scripted:
    return along_the_line(vehicle, lambda seen: minding(seen, vehicle, careful_mps))


def braking_at_first_sight(target: str, vehicle: Vehicle) -> Scripted:
    has_seen = False

    def gain(seen: TrafficObservation) -> float:
        nonlocal has_seen
        has_seen |= any(agent.id == target for agent in seen.agents)
        return -vehicle.max_braking if has_seen else cruising(seen)

    return along_the_line(vehicle, gain)


def cruising(seen: TrafficObservation, most: float = math.inf) -> float:
    """The acceleration towards the limit, or towards `most`."""
    limit = float(seen.route.speed_limits.min())
    wanted = min(limit if limit < NO_LIMIT else seen.route.cruise_speed or USUAL_MPS, most)
    return min(max((wanted - seen.ego.speed) / RESPONSE_S, -GENTLE_MPS2), GENTLE_MPS2)


def minding(seen: TrafficObservation, vehicle: Vehicle, careful_mps: float) -> float:
    """The plain driver's acceleration."""
    front = float(seen.route.path.locate([seen.ego.x, seen.ego.y])[0]) + vehicle.length / 2
    asked = [cruising(seen)]
    for agent in seen.agents:
        if (course := _course(agent, seen, front)).to_front[0] > 0:
            asked += [_slowing(agent, course, seen, careful_mps), _braking(course, seen, vehicle)]
    return min(asked)


def _course(agent: Agent, seen: TrafficObservation, front: float) -> _Course:
    places = np.array([agent.x, agent.y]) + np.outer(FORESIGHT_S + agent.age, [agent.vx, agent.vy])
    stations, offsets = seen.route.path.locate(places)
    turn = agent.yaw - seen.route.path.heading(stations)
    cos, sin = abs(np.cos(turn)) / 2, abs(np.sin(turn)) / 2
    along, across = agent.length * cos + agent.width * sin, agent.length * sin + agent.width * cos
    return _Course(stations - along - front, stations + along - front, abs(offsets) - across)


def _slowing(agent: Agent, course: _Course, seen: TrafficObservation, careful_mps: float) -> float:
    is_traffic = abs(course.onward) > TRAFFIC_MPS and not KINDS[agent.kind].is_person
    if is_traffic or course.aside.min() >= seen.route.lane_width / 2 + BESIDE_M:
        return math.inf
    room = max(course.to_back[0] - seen.ego.speed * RESPONSE_S, 0)
    return cruising(seen, math.sqrt(careful_mps**2 + GENTLE_MPS2 * room))


def _braking(course: _Course, seen: TrafficObservation, vehicle: Vehicle) -> float:
    """For somebody who gets into the ego's line before it is past."""
    speed, onward = seen.ego.speed, max(course.onward, 0)
    in_way = course.aside < vehicle.width / 2 + SIDE_ROOM_M
    in_way &= course.to_front + vehicle.length > speed * FORESIGHT_S
    if not in_way.any():
        return math.inf
    room = (course.to_back - onward * FORESIGHT_S)[in_way.argmax()] - STOPPING_ROOM_M
    needed = max(speed - onward, 0) ** 2 / (2 * max(room - speed * REACTION_S, 0.01))
    if needed > GENTLE_MPS2:
        return -float(needed)
    spare = max(room - GAP_S * onward, 0)
    return cruising(seen, onward + math.sqrt(GENTLE_MPS2 * spare) if room > 0 else 0)
