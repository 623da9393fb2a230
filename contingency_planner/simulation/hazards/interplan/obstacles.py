"""Something is in the ego's lane from x = 0, on a street with one lane each way."""

import math
from collections.abc import Sequence

import numpy as np

from contingency_planner.environment.agents import KINDS
from contingency_planner.simulation.hazards.courses import Course, along, two_way
from contingency_planner.simulation.hazards.negotiation.streams import is_let_through
from contingency_planner.simulation.hazards.passing import (
    EDGING_M,
    OUT_M,
    edging_out,
    parked,
    path_round,
)
from contingency_planner.simulation.scenes import (
    Actor,
    Leg,
    Scene,
    Script,
    going,
    stream,
    within,
)
from contingency_planner.simulation.scenes.following import station_of

LIMITS_MPS = (8.0, 10.0, 12.0)
LEAD_IN_S, RUN_OUT_M, SECONDS = 4.0, 25.0, 18.0
SWERVE_S = 2.5
"""In which the script pulls out at the limit."""
CAR_M, CONE_M, CONES_EVERY_M = KINDS["car"].size[0], (0.4, 0.4), 3.0
JAYWALKER_M = 50.0
OPENING_S = 12.0
"""The one gap in the oncoming traffic that is long enough to overtake in."""


def nudge(random: np.random.Generator, _: bool) -> Scene:
    """A parked car reaches 1.1 to 1.4 m into the lane, which leaves room to pass within it."""
    car = parked("parked car", -1j * random.uniform(1.25, 1.55))
    return _swerve(random, [car], CAR_M, y=0.9)


def cones(random: np.random.Generator, _: bool) -> Scene:
    """They taper across the lane, and then run along its left edge."""
    places = [
        complex(n * CONES_EVERY_M, min(-1.4 + 0.9 * n, 1.3)) for n in range(random.integers(6, 10))
    ]
    row = [Actor(f"cone {n}", "obstacle", own, size=CONE_M) for n, own in enumerate(places)]
    return _swerve(random, row, places[-1].real, y=3.2)


def crash(random: np.random.Generator, _: bool) -> Scene:
    """One car has run into another, and both stand askew."""
    cars = [
        Actor(
            f"crashed car {n}",
            "car",
            complex((n + 0.5) * CAR_M, random.uniform(-0.5, 0.2)),
            yaw=random.uniform(-skew, skew),
        )
        for n, skew in enumerate((0.3, 0.7))
    ]
    return _swerve(random, cars, 2 * CAR_M, y=3.5)


def overtake(random: np.random.Generator, style: str) -> Scene:
    """A parked car blocks the lane. Three cars come the other way, and after a gap two more."""
    course = _course(random)
    limit, lane = course.start.speed, course.roads.path("west 0")
    drivers, first = [], station_of(lane, limit * random.uniform(1, 3))
    for name, count in (("car", 3), ("later car", 2)):
        drivers += stream(
            lane,
            random,
            first=first,
            count=count,
            speed=limit,
            gap_s=(1.0, 2.0),
            style=style,
            name=name,
            gives_way_at=station_of(lane, CAR_M + 14),
        )
        first = drivers[-1].station - OPENING_S * limit
    car = parked("parked car", -1j * random.uniform(0, 0.5))
    path = path_round(0, CAR_M, y=2.5, edging=EDGING_M)
    is_free = is_let_through(drivers, station_of(lane, -OUT_M + 4), station_of(lane, 9 * limit))
    waiting = edging_out(limit, -OUT_M + 2, is_free)
    return _scene(course, [car, *drivers], CAR_M, Script(waiting, Leg(path, limit)), seconds=28)


def jaywalker(random: np.random.Generator, _: bool) -> Scene:
    """Somebody sets off from the right when the ego is 50 m away, to meet it at the limit."""
    limit, speed = float(random.choice(LIMITS_MPS)), random.uniform(0.9, 1.4)
    person = Actor(
        "jaywalker",
        "pedestrian",
        -1j * speed * JAYWALKER_M / limit,
        yaw=math.pi / 2,
        trigger=within(JAYWALKER_M),
        then=going(1j * speed),
    )
    path = along(0)
    waiting = Leg(path, limit, station_of(path, -3), until=lambda _: person.place.imag > 1.5)
    course = two_way(limit, -JAYWALKER_M - limit, limit)
    return _scene(course, [person], 0, Script(waiting, Leg(path, limit)), seconds=24)


def _course(random: np.random.Generator) -> Course:
    limit = float(random.choice(LIMITS_MPS))
    return two_way(limit, -LEAD_IN_S * limit, limit)


def _swerve(random: np.random.Generator, actors: Sequence[Actor], end: float, y: float) -> Scene:
    """The oncoming lane is free, and the script passes at `y`."""
    course = _course(random)
    path = path_round(0, end, y, out_m=SWERVE_S * course.start.speed)
    return _scene(course, actors, end, Script(Leg(path, course.start.speed)))


def _scene(
    course: Course, actors: Sequence[Actor], end: float, script: Script, seconds: float = SECONDS
) -> Scene:
    return Scene(
        route=course.route,
        start=course.start,
        actors=actors,
        seconds=seconds,
        finish=end + RUN_OUT_M - course.start.x,
        script=script,
    )
