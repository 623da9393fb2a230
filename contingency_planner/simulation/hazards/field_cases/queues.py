"""Stopping behind others, and staying there."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from contingency_planner.simulation.hazards.encounters import STEPPING_MPS2
from contingency_planner.simulation.hazards.field_cases import checks
from contingency_planner.simulation.hazards.field_cases.behaviour import (
    CAR_M,
    SHORT_M,
    VAN,
    queue,
    stop_and_go,
    straight_on,
    timetable,
    waiting,
)
from contingency_planner.simulation.hazards.field_cases.places import (
    LIMIT_MPS,
    STOP_LINE_X,
    ZEBRA_M,
    ZEBRA_X,
    eastwards,
    ego_at,
    junction,
    two_lanes,
    way,
    zebra_street,
)
from contingency_planner.simulation.hazards.layouts import LANE_M, straight
from contingency_planner.simulation.scenes import (
    Actor,
    Habits,
    Motorist,
    Route,
    Scene,
    after,
    going,
    stream,
)
from contingency_planner.simulation.scenes.following import station_of

BRAKES_AT_S, PULLING_AWAY_MPS2 = 1.5, 2.0
MOTORWAY_MPS = 29.0
GAP_M = 2.2
"""A script stops this far behind the lead."""


def _lead_stops(x: float, speed: float, braking: float, for_s: float, limit: float) -> Scene:
    """The lead brakes to a stop, stands for so long, and drives on."""
    stopped_s = BRAKES_AT_S + speed / braking
    onward_s = stopped_s + for_s
    schedule = timetable(
        (BRAKES_AT_S, speed),
        (stopped_s, 0),
        (onward_s, 0),
        (onward_s + speed / PULLING_AWAY_MPS2, speed),
    )
    rest_x = x + speed * BRAKES_AT_S + speed**2 / (2 * braking)
    return Scene(
        route=straight(limit),
        start=ego_at(0, speed),
        actors=[Actor("lead", "car", x, speed, policy=schedule)],
        finish=rest_x + 5,
        seconds=2 * onward_s + 8,
        check=checks.keeps_gap("lead"),
        script=stop_and_go(rest_x - CAR_M / 2 - GAP_M, lambda now: now.time > onward_s, limit),
    )


def lead_brakes(random: np.random.Generator) -> Scene:
    """The lead, at 18 to 22 m/s and 1.1 to 1.5 s ahead, brakes to a stop at 7 to 8 m/s²."""
    speed, braking = random.uniform(18, 22), random.uniform(7, 8)
    x = CAR_M + speed * random.uniform(1.1, 1.5)
    return _lead_stops(x, speed, braking, for_s=3, limit=speed)


def motorway_queue(random: np.random.Generator) -> Scene:
    """In dense traffic the lead stops. The next lane flows on, and the follower keeps close."""
    speed, braking = random.uniform(5, 9), random.uniform(1.5, 3)
    x = CAR_M + speed * random.uniform(1, 1.5)
    scene = _lead_stops(x, speed, braking, random.uniform(4, 6), MOTORWAY_MPS)
    close = Habits(least_gap=0.5, time_gap=0.4)
    follower = Motorist("follower", eastwards(), at=-CAR_M - speed, speed=speed, habits=close)
    beside = stream(
        eastwards(LANE_M),
        random,
        first=20,
        count=10,
        speed=speed,
        gap_s=(0.6, 1),
        style="assertive",
    )
    return replace(scene, route=two_lanes(MOTORWAY_MPS), actors=[*scene.actors, follower, *beside])


def arterial_queue(random: np.random.Generator) -> Scene:
    """Three to five cars wait for cross traffic, at lights that the map does not have."""
    roads, until_s = junction("none"), random.uniform(7, 10)
    cars = queue(STOP_LINE_X - 1, int(random.integers(3, 6)), until_s)
    across = way(roads, "south", "north")
    last = station_of(across, 0) - LIMIT_MPS * (until_s - 1.5)
    crossing = [
        Motorist(f"crossing {number}", across, at=last + 30 * number, speed=LIMIT_MPS)
        for number in range(3)
    ]
    start_x = cars[-1].place.real - 35
    return Scene(
        route=_arterial(),
        start=ego_at(start_x, LIMIT_MPS),
        actors=[*cars, *crossing],
        finish=STOP_LINE_X - start_x,
        seconds=2 * until_s + 8 + 2 * len(cars),
        check=checks.keeps_lane(),
        script=straight_on(),
    )


@cache
def _arterial() -> Route:
    return Route([[-140, 0], [140, 0]], oncoming_left=LANE_M, speed_limits=LIMIT_MPS)


def van_at_zebra(random: np.random.Generator) -> Scene:
    """A van waits at a zebra. Somebody lingers in front of it, unseen, and then walks on."""
    walker = Actor(
        "walker",
        "pedestrian",
        complex(ZEBRA_X, random.uniform(-0.6, 0.2)),
        yaw=math.pi / 2,
        trigger=after(random.uniform(3, 6)),
        then=going(1j * random.uniform(1, 1.5)),
        agility=STEPPING_MPS2,
    )
    front_x = ZEBRA_X - ZEBRA_M / 2 - 1
    van = Motorist(
        "van",
        eastwards(),
        at=front_x - VAN[0] / 2,
        speed=LIMIT_MPS,
        first_speed=0,
        kind="truck",
        size=VAN,
        hold=waiting(front_x, lambda _: walker.place.imag > LANE_M),
    )
    return Scene(
        route=zebra_street(),
        start=ego_at(-5, random.uniform(7, 10)),
        actors=[van, walker],
        finish=ZEBRA_X + 10,
        seconds=26,
        check=checks.keeps_lane(),
        script=straight_on(),
    )


def queue_past_zebra(random: np.random.Generator) -> Scene:
    """A queue ends 3 to 5 m beyond a zebra, which leaves no room for the ego."""
    near_x, far_x = ZEBRA_X - ZEBRA_M / 2, ZEBRA_X + ZEBRA_M / 2
    cars = queue(far_x + random.uniform(3, 5) + 2 * CAR_M + 2, 2, random.uniform(8, 10))
    return Scene(
        route=zebra_street(oncoming=0),
        start=ego_at(5, random.uniform(7, 10)),
        actors=cars,
        finish=ZEBRA_X + 5,
        seconds=28,
        check=checks.keeps_clear(near_x, far_x, "zebra"),
        script=stop_and_go(near_x - SHORT_M, lambda _: cars[-1].speed > 1),
    )
