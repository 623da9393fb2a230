"""Encounters in doubt. One seed gives two scenes, which are the same until the hazard `happens`."""

import math
from dataclasses import dataclass

import numpy as np

from contingency_planner.simulation.hazards.layouts import (
    EDGE_M,
    LANE_M,
    at_speed,
    left_turn,
    straight,
    turn_crosses,
)
from contingency_planner.simulation.scenes.actors import (
    Actor,
    Moment,
    Policy,
    Trigger,
    going,
    keeping,
    shifting,
    within,
)
from contingency_planner.simulation.scenes.scene import Scene
from contingency_planner.traffic import Route

LIMITS_MPS = (8.0, 14.0)
LEAD_IN_S, RUN_OUT_S = 6.0, 5.0
"""At the limit: up to the hazard, and from there to the finish, by when speed has been regained."""
PATIENCE_S = 45.0
STEPPING_MPS2 = 4.0
"""How quickly somebody on foot gets going."""
WALKING_OUT_MPS = (1.2, 2.0)
WAITING_M = 18.0
"""How far beyond a narrowing an oncoming car waits."""
CAR, VAN = (4.5, 1.8), (6.0, 2.2)


@dataclass(frozen=True)
class _Road:
    """The hazard is at `x`."""

    limit: float
    happens: bool

    @classmethod
    def drawn(cls, random: np.random.Generator, happens: bool) -> "_Road":
        return cls(random.uniform(*LIMITS_MPS), happens)

    @property
    def x(self) -> float:
        return LEAD_IN_S * self.limit

    def when(self, trigger: Trigger) -> Trigger | None:
        return trigger if self.happens else None

    def scene(self, *actors: Actor, route: Route | None = None) -> Scene:
        route, finish = route or straight(self.limit), (LEAD_IN_S + RUN_OUT_S) * self.limit
        return Scene(
            name="happens" if self.happens else "calm",
            route=route,
            start=at_speed(self.limit),
            actors=actors,
            seconds=PATIENCE_S,
            is_through=lambda ego: ego.x + max(ego.y - LANE_M, 0) >= finish,
            is_calm=not self.happens,
        )


def kerb(random: np.random.Generator, happens: bool) -> Scene:
    """Somebody faces the road, and may step out when a car at the limit would be 1 to 2 s away."""
    road, side = _Road.drawn(random, happens), random.choice([-1, 1])
    person = Actor(
        "person",
        "pedestrian",
        complex(road.x, side * random.uniform(2.3, 3)),
        yaw=-side * math.pi / 2,
        trigger=road.when(within(road.limit * random.uniform(1, 2))),
        then=going(-1j * side * random.uniform(*WALKING_OUT_MPS)),
        agility=STEPPING_MPS2,
    )
    return road.scene(person)


def pavement(random: np.random.Generator, happens: bool) -> Scene:
    """Three to five people walk along the road, swaying a little. Nobody steps out."""
    road, people = _Road.drawn(random, happens), []
    for index in range(random.integers(3, 6)):
        speed = random.choice([-1, 1]) * random.uniform(1, 1.6)
        y = random.choice([-1, 1], p=[0.75, 0.25]) * random.uniform(2.7, 3.5)
        place = complex(road.x * random.uniform(0.6, 1.3), y)
        sway = _swaying(speed, y, random.uniform(0, 0.1), random.uniform(1, 2))
        people.append(Actor(f"person {index}", "pedestrian", place, complex(speed), policy=sway))
    return road.scene(*people)


def _swaying(speed: float, y: float, reach: float, rate: float) -> Policy:
    return lambda actor, now: complex(
        speed, y + reach * math.sin(rate * now.time) - actor.place.imag
    )


def side_road(random: np.random.Generator, happens: bool) -> Scene:
    """A car brakes towards the road's edge. It may let go 2 to 6 m before, to meet the ego."""
    road, side = _Road.drawn(random, happens), random.choice([-1, 1])
    speed, braking, early = random.uniform(7, 10), random.uniform(2, 3), random.uniform(2, 6)
    rest = EDGE_M + 0.2 + CAR[0] / 2  # Of its centre, from the lane's.
    braking_m, rolling = speed**2 / (2 * braking), math.sqrt(2 * braking * early)
    meets_s = LEAD_IN_S + random.uniform(-0.7, 0.1)
    steady_s = meets_s - (speed - rolling) / braking - (early + rest - CAR[0] / 2) / rolling

    def stopping(actor: Actor, _: Moment) -> complex:
        left = max(side * actor.place.imag - rest, 0)
        return complex(0, -side * min(speed, math.sqrt(2 * braking * left)))

    car = Actor(
        "car",
        "car",
        complex(road.x, side * (rest + braking_m + speed * steady_s)),
        complex(0, -side * speed),
        policy=stopping,
        trigger=road.when(lambda actor, _: side * actor.place.imag <= rest + early),
    )
    return road.scene(car)


def hidden(random: np.random.Generator, happens: bool) -> Scene:
    """Somebody may walk out from behind a van, timed to meet the ego at whatever speed it has."""
    road, speed = _Road.drawn(random, happens), random.uniform(*WALKING_OUT_MPS)
    y, beyond = -EDGE_M - VAN[1] / 2, random.uniform(0.5, 1.2)
    van = Actor("van", "truck", complex(road.x - beyond - VAN[0] / 2, y), size=VAN)
    walk_s = -y / speed + speed / (2 * STEPPING_MPS2)
    person = Actor(
        "person",
        "pedestrian",
        complex(road.x, y),
        yaw=math.pi / 2,
        trigger=lambda actor, now: actor.place.real - now.front <= walk_s * now.ego.speed,
        then=going(1j * speed),
        agility=STEPPING_MPS2,
    )
    return road.scene(*([person, van] if happens else [van]))


def cut_in(random: np.random.Generator, happens: bool) -> Scene:
    """A slower car in the next lane may move over, 1.5 to 3 s before the ego would reach it."""
    road, side = _Road.drawn(random, happens), random.choice([-1, 1])
    closing, seconds = random.uniform(2, 5), random.uniform(1.5, 3)
    speed = road.limit - closing
    car = Actor(
        "car",
        "car",
        complex(closing * LEAD_IN_S + CAR[0], side * LANE_M),
        complex(speed),
        trigger=road.when(within(closing * seconds + CAR[0] / 2)),
        then=shifting(speed, 0, random.uniform(0.8, 1.5)),
        agility=2.0,
    )
    return road.scene(car)


def turn(random: np.random.Generator, happens: bool) -> Scene:
    """The ego turns left across an oncoming car, which either comes on or stops to let it.

    It is timed for an ego that slows for the bend, and so misses some that do not.
    """
    road, radius = _Road.drawn(random, happens), random.uniform(9, 15)
    speed, braking = random.uniform(*LIMITS_MPS), random.uniform(2, 3)
    crossing = road.x + turn_crosses(radius, LANE_M)[1]
    x = crossing + speed * (LEAD_IN_S + random.uniform(0.8, 2))
    policy = keeping if happens else _stopping_at(road.x + radius + 2 * CAR[0], speed, braking)
    car = Actor("car", "car", complex(x, LANE_M), complex(-speed), policy=policy)
    return road.scene(car, route=left_turn(road.limit, road.x, radius))


def _stopping_at(x: float, speed: float, braking: float) -> Policy:
    """For somebody who comes the other way."""
    return lambda actor, _: -min(speed, math.sqrt(2 * braking * max(actor.place.real - x, 0))) + 0j


def cyclist(random: np.random.Generator, happens: bool) -> Scene:
    """A cyclist at the lane's edge may swerve out by a metre, 1 to 2 s before the ego is there."""
    road, speed = _Road.drawn(random, happens), random.uniform(3, 5)
    y, closing = -random.uniform(1.2, 1.6), road.limit - speed
    rider = Actor(
        "cyclist",
        "cyclist",
        complex(closing * LEAD_IN_S, y),
        complex(speed),
        trigger=road.when(within(closing * random.uniform(1, 2))),
        then=shifting(speed, y + 1, random.uniform(0.7, 1.2)),
        agility=2.0,
    )
    return road.scene(rider, route=straight(road.limit, oncoming_left=LANE_M))


def narrowing(random: np.random.Generator, happens: bool) -> Scene:
    """A parked car blocks the lane. An oncoming one comes through, or stops to let the ego go."""
    road, speed = _Road.drawn(random, happens), random.uniform(5, 8)
    parked = Actor("parked car", "obstacle", complex(road.x, -random.uniform(0, 0.8)), size=CAR)
    x = road.x + speed * (LEAD_IN_S + random.uniform(0.5, 1.5))
    policy = keeping if happens else _stopping_at(road.x + WAITING_M, speed, random.uniform(2, 3))
    car = Actor("car", "car", complex(x, LANE_M), complex(-speed), policy=policy)
    return road.scene(car, parked, route=straight(road.limit, oncoming_left=LANE_M))
