"""What the driver is shown is wrong, or is no concern of its own."""

import cmath
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from contingency_planner.simulation.hazards.field_cases import checks
from contingency_planner.simulation.hazards.field_cases.behaviour import (
    CAR_M,
    straight_on,
)
from contingency_planner.simulation.hazards.field_cases.places import (
    LIMIT_MPS,
    ego_at,
    route_along,
)
from contingency_planner.simulation.hazards.layouts import straight
from contingency_planner.simulation.scenes import (
    Actor,
    Roads,
    Route,
    Scene,
    stream,
    street,
)
from contingency_planner.simulation.scenes.following import station_of
from contingency_planner.traffic import Agent, TrafficObservation

UNHINDERED_SHARE = 0.7
"""Of the speed that the ego could keep. Below it, the ego has braked for nothing."""
BRIDGE_X, BRIDGE_M = 45.0, 7.0
"""Where a road crosses overhead, and how high."""


def localisation_jump(random: np.random.Generator) -> Scene:
    """For 0.3 to 2 s the ego is shown up to 2 m along the road from its place, and 0.7 m aside."""
    speed, from_s = random.uniform(8, 14), random.uniform(1, 2)
    until_s = from_s + random.uniform(0.3, 2)
    along, aside = random.uniform(-2, 2), random.choice([-1, 1]) * random.uniform(0.3, 0.7)

    def jumped(seen: TrafficObservation) -> TrafficObservation:
        ego = replace(seen.ego, x=seen.ego.x + along, y=seen.ego.y + aside)
        return replace(seen, ego=ego) if from_s < seen.time < until_s else seen

    return Scene(
        route=straight(speed),
        start=ego_at(0, speed),
        distortion=jumped,
        finish=6 * speed,
        seconds=12,
        check=checks.keeps_speed(UNHINDERED_SHARE * speed),
        script=straight_on(speed),
    )


def _flipping(random: np.random.Generator, misread: Callable[[Agent], Agent]) -> Scene:
    """The ego follows a car, and passes a parked one. Both are `misread` half of the time."""
    speed, period_s = random.uniform(8, 12), int(random.integers(1, 6)) / 10
    lead = Actor("lead", "car", CAR_M + speed * random.uniform(1.8, 2.5), speed)
    parked = Actor("parked", "car", complex(4 * speed, -random.uniform(2.9, 3.3)))

    def flipped(seen: TrafficObservation) -> TrafficObservation:
        is_wrong = round(seen.time / period_s) % 2
        return replace(seen, agents=list(map(misread, seen.agents))) if is_wrong else seen

    return Scene(
        route=straight(speed),
        start=ego_at(0, speed),
        actors=[lead, parked],
        distortion=flipped,
        finish=6 * speed,
        seconds=12,
        check=checks.keeps_speed(speed / 2),
        script=straight_on(speed),
    )


def class_flips(random: np.random.Generator) -> Scene:
    """Cars are reported as another kind, by turns."""
    kind = str(random.choice(["truck", "obstacle", "cyclist", "pedestrian"]))
    return _flipping(random, lambda agent: replace(agent, kind=kind))


def yaw_flips(random: np.random.Generator) -> Scene:
    """Cars are reported back to front, by turns."""
    return _flipping(random, lambda agent: replace(agent, yaw=agent.yaw + math.pi))


def overpass(random: np.random.Generator) -> Scene:
    """Cars cross on a bridge as the ego goes under it."""
    roads, route = _with_bridge(int(random.choice([45, 90, 135])))
    bridge, speed = roads.path("bridge"), random.uniform(8, 12)
    first = station_of(bridge, BRIDGE_X) - speed * random.uniform(1, 3)
    cars = stream(
        bridge, random, first=first, count=5, speed=speed, gap_s=(0.8, 1.5), style="assertive"
    )
    for car in cars:
        car.is_overhead = True
    return Scene(
        route=route,
        start=ego_at(0, LIMIT_MPS),
        actors=cars,
        finish=BRIDGE_X + 15,
        seconds=14,
        check=checks.keeps_speed(UNHINDERED_SHARE * LIMIT_MPS),
        script=straight_on(),
    )


@cache
def _with_bridge(degrees: int) -> tuple[Roads, Route]:
    roads, half = street(LIMIT_MPS, end=200), cmath.rect(150, math.radians(degrees))
    roads.lane("bridge", [BRIDGE_X - half, BRIDGE_X + half], limit=12, height=BRIDGE_M)
    return roads, route_along(roads)
