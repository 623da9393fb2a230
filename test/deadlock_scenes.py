"""Scenes in which the ego stands blocked. It faces +x, and its lane runs along y = 0."""

import math

import numpy as np

from contingency_planner.simulation.hazards.field_cases.places import route_along
from contingency_planner.simulation.scenes import Actor, Motorist, Scene, line, narrows
from contingency_planner.simulation.scenes.merges import TAPER_M
from contingency_planner.traffic import Ego, Route

CAR_M, LANE_M = 4.5, 3.5
TWO_WAY = Route([(-80, 0), (200, 0)], oncoming_left=LANE_M)


def standing_at(x, y=0.0, yaw=0.0):
    return Ego(x=x, y=y, yaw=yaw, speed=0)


def waiting_car(path, x, y, name="car"):
    """It drives on once the ego is out of its way, and does not steer."""
    return Motorist(name, path, at=float(path.locate([x, y])[0]), speed=6, first_speed=0)


def head_on(inside_m, gap_m=3.0, others=(), *, is_mapped=True, side=1, **given):
    """The ego is `inside_m` into a stretch of 60 m that is one car wide. `side` −1 keeps left."""
    if is_mapped:
        roads, y = narrows(8, 60), LANE_M / 2
        route = route_along(roads)
        back = roads.path("west in", "west entry", "west exit", "west out")
    else:
        xs, y = np.array([-80, -TAPER_M, 0, 60, 60 + TAPER_M, 200]), 0.0
        widths = LANE_M * np.array([1, 1, 0, 0, 1, 1])
        beside = {"oncoming_left" if side > 0 else "oncoming_right": widths}
        route, back = Route(np.c_[xs, 0 * xs], **beside), line(*(xs + 1j * side * widths)[::-1])
    return Scene(
        route=route,
        start=standing_at(inside_m, y),
        actors=[waiting_car(back, inside_m + CAR_M + gap_m, y), *others],
        **{"is_through": lambda ego: ego.x > inside_m + 5, "seconds": 70} | given,
    )


def beside_parked_cars(passed):
    """The ego has `passed` so many, in the oncoming lane, and more are to come."""
    parked = [Actor(f"parked {n}", "car", 6 * n - 0.5j) for n in range(passed + 2)]
    x = 6 * passed - 3
    return Scene(
        route=TWO_WAY,
        start=standing_at(x, 2.8),
        actors=[waiting_car(line(100 + 3.5j, -100 + 3.5j), x + CAR_M + 3, 3.5), *parked],
        is_through=lambda ego: ego.x > x + 5,
        seconds=60,
    )


def close_behind(gap_m, width=1.8, kind="obstacle", others=(), y=0.0, **given):
    """Something 4 m long stands in the lane, `gap_m` from the ego's nose."""
    thing = Actor("thing", kind, complex(CAR_M / 2 + gap_m + 2, y), size=(4, width))
    defaults = {"route": TWO_WAY, "is_through": lambda ego: ego.x > 15, "seconds": 30}
    return Scene(start=standing_at(0), actors=[thing, *others], **defaults | given)


def across(yaw, gap_m=1.0):
    """With no map, the ego's nose is on the line of a car, whose own nose is in the ego's way."""
    facing = complex(math.cos(yaw), math.sin(yaw))
    nose = CAR_M / 2 + 0.5 + gap_m + 0.5j * math.copysign(1, -yaw)
    path, centre = line(nose - 60 * facing, nose + 60 * facing), nose - CAR_M / 2 * facing
    return Scene(
        route=Route([(-80, 0), (200, 0)]),
        start=standing_at(0),
        actors=[waiting_car(path, centre.real, centre.imag)],
        is_through=lambda ego: ego.x > 12,
    )


def head_on_in_a_bend(radius, inside_m, **given):
    """As `head_on` with no map. A negative `radius` bends to the right."""
    stations = np.arange(-60.0, 120.0)
    within, widths = stations.clip(-20, 40), np.interp(stations, [-TAPER_M, 0], [LANE_M, 0])
    tangents = np.exp(1j * within / radius)
    points = 1j * radius * (1 - tangents) + (stations - within) * tangents
    ego, car = points[60 + inside_m], points[68 + inside_m]
    return Scene(
        route=Route(np.c_[points.real, points.imag], oncoming_left=widths),
        start=standing_at(ego.real, ego.imag, inside_m / radius),
        actors=[waiting_car(line(*(points + 1j * widths * tangents)[::-1]), car.real, car.imag)],
        finish=6,
        seconds=60,
        **given,
    )
