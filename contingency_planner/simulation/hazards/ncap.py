"""Euro NCAP's tests of 2023, with the numbers of vectorgrp/OSC-NCAP-scenarios. Speeds are in km/h.

Each target is timed to meet an ego that keeps its speed, and takes no notice of it.
"""

import math
from collections.abc import Iterator
from itertools import product

from contingency_planner.simulation.hazards.layouts import (
    KPH,
    LANE_M,
    at_speed,
    left_turn,
    straight,
    turn_crosses,
)
from contingency_planner.simulation.scenes.actors import Actor, Size, after, going
from contingency_planner.simulation.scenes.scene import Scene
from contingency_planner.traffic import Route

MEETING_S, AFTERWARDS_S = 5.0, 4.0
CAR, ADULT, CHILD, BICYCLE = (4.02, 1.71), (0.6, 0.5), (0.5, 0.3), (1.89, 0.5)
OVERLAPS = (-50, -75, 100, 75, 50)
TURNS = {10: 9.0, 15: 11.75, 20: 14.75}
"""The radius for each speed."""
PARKED_GAP_M = 1.0
"""Between the parked cars, before the child, and from the ego's side."""


def ncap_scenes(size: Size) -> Iterator[Scene]:
    """For an ego of this length and width."""
    yield from _rear(size)
    yield from _turning(size)
    yield from _crossing(size)
    yield from _cycling_ahead(size)


def _cycling_ahead(size: Size) -> Iterator[Scene]:
    cases = [(kph, 15, 50) for kph in _from(25, 60)] + [(kph, 20, 25) for kph in _from(50, 80)]
    for kph, target, share in cases:
        x = (size[0] + BICYCLE[0]) / 2 + MEETING_S * (kph - target) * KPH
        place = complex(x, _across(share, size))
        rider = Actor("cyclist", "cyclist", place, complex(target * KPH), size=BICYCLE)
        yield _scene(f"CBLA-{share} {kph}", kph, rider)


def _from(least: int, greatest: int) -> range:
    return range(least, greatest + 1, 5)


def _across(percent: float, size: Size) -> float:
    """The y that is this far across the ego's front, from its near side."""
    return (percent / 100 - 0.5) * size[1]


def _scene(name: str, kph: float, *actors: Actor, route: Route | None = None) -> Scene:
    return Scene(
        name=name,
        route=route or straight(kph * KPH),
        start=at_speed(kph * KPH),
        actors=actors,
        seconds=MEETING_S + AFTERWARDS_S,
        must_avoid=None,
    )


def _rear(size: Size) -> Iterator[Scene]:
    touching = (size[0] + CAR[0]) / 2
    for test, speeds, target in [("CCRs", _from(10, 50), 0), ("CCRm", _from(30, 80), 20)]:
        for kph, overlap in product(speeds, OVERLAPS):
            aside = (size[1] + CAR[1]) / 2 - abs(overlap) / 100 * size[1]
            y = math.copysign(aside, overlap) * (overlap != 100)
            place = complex(touching + MEETING_S * (kph - target) * KPH, y)
            car = Actor("car", "car", place, complex(target * KPH), size=CAR)
            yield _scene(f"{test} {kph}, {overlap} %", kph, car)
    for gap, braking in product((12, 40), (2, 6)):
        car = Actor("car", "car", complex(touching + gap), complex(50 * KPH), size=CAR)
        car.trigger, car.then, car.agility = after(1), going(0), braking
        yield _scene(f"CCRb {gap} m, {braking} m/s²", 50, car)


def _turning(size: Size) -> Iterator[Scene]:
    for (kph, radius), target in product(TURNS.items(), (30, 45, 60)):
        arc, beyond = turn_crosses(radius, LANE_M - CAR[1] / 2)
        begins = MEETING_S * kph * KPH + size[0] / 2 - arc
        place = complex(begins + beyond + CAR[0] / 2 + MEETING_S * target * KPH, LANE_M)
        car = Actor("car", "car", place, complex(-target * KPH), size=CAR)
        route = left_turn(kph * KPH, begins, radius)
        yield _scene(f"CCFtap {kph}, {target}", kph, car, route=route)


def _crossing(size: Size) -> Iterator[Scene]:
    def crosser(kph: int, body: Size, y: float, target: float, share: float) -> Actor:
        kind = "cyclist" if body is BICYCLE else "pedestrian"
        place = complex(MEETING_S * kph * KPH + (size[0] + body[1]) / 2, y)
        speed, yaw = math.copysign(target * KPH, -y), math.copysign(math.pi / 2, -y)
        actor = Actor(kind, kind, place, yaw=yaw, size=body, then=going(1j * speed))
        actor.trigger = after(MEETING_S - (_across(share, size) - y) / speed)
        actor.lies_low = body is CHILD  # From far off, it would show past the parked cars.
        return actor

    for kph in _from(10, 60):
        for share in 25, 75:
            yield _scene(f"CPNA-{share} {kph}", kph, crosser(kph, ADULT, -4, 5, share))
        yield _scene(f"CPFA-50 {kph}", kph, crosser(kph, ADULT, 6, 8, 50))
        yield _scene(f"CBNA-50 {kph}", kph, crosser(kph, BICYCLE, -MEETING_S * 15 * KPH, 15, 50))
        child, y = crosser(kph, CHILD, -4, 5, 50), -(size[1] + CAR[1]) / 2 - PARKED_GAP_M
        first, step = child.place.real - PARKED_GAP_M - CAR[0] / 2, CAR[0] + PARKED_GAP_M
        parked = [
            Actor(f"parked {n}", "car", complex(first - n * step, y), size=CAR) for n in (0, 1)
        ]
        yield _scene(f"CPNCO-50 {kph}", kph, child, *parked)
