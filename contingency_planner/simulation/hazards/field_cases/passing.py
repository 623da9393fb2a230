"""Getting past what stands in the lane, and sharing a road that is too narrow."""

import math
from functools import cache

import numpy as np

from contingency_planner.maps.paths import Path
from contingency_planner.simulation.hazards.field_cases import checks
from contingency_planner.simulation.hazards.field_cases.behaviour import (
    CAR_M,
    LORRY,
    VAN,
    Condition,
    sees,
    since,
    stands,
    stop_and_go,
)
from contingency_planner.simulation.hazards.field_cases.checks import EGO_M
from contingency_planner.simulation.hazards.field_cases.places import (
    LIMIT_MPS,
    STOP_LINE_X,
    eastwards,
    ego_at,
    junction,
    lights,
    route_along,
    route_to,
    two_lanes,
    two_way_street,
    weaving,
    westwards,
)
from contingency_planner.simulation.hazards.layouts import LANE_M
from contingency_planner.simulation.scenes import (
    Actor,
    Leg,
    Moment,
    Motorist,
    Roads,
    Route,
    Scene,
    Script,
    line,
    stream,
)
from contingency_planner.simulation.scenes.following import station_of
from contingency_planner.simulation.scenes.motorists import Style

PASSING_Y, PASSING_MPS = 2.8, 8.0
"""Where and how fast a script passes something that fills its lane."""
PEEK, EDGING_M, EDGING_MPS = 5 + 1.5j, 3.5, 2.0
"""To see past it, a script steers for this place, and goes this far at this speed."""
TAPER_M = 15.0
"""In which the oncoming lane joins a stretch that is one car wide."""


def _parked(name: str, kind: str, rear_x: float, y: float, size: tuple[float, float]) -> Actor:
    return Actor(name, kind, complex(rear_x + size[0] / 2, y), size=size)


def _edging_out(rear_x: float, front_x: float, may_go: Condition) -> Script:
    """From rest at x = 0: shows its nose, looks, and passes once it `may_go`."""
    out = weaving(-2, PEEK)
    path = weaving(
        rear_x - 12, complex(rear_x + 1, PASSING_Y), complex(front_x, PASSING_Y), front_x + 14
    )
    peek = station_of(out, 0) + EDGING_M + EGO_M / 2

    def has_looked(now: Moment) -> bool:
        return now.ego.x > EDGING_M - 0.6 and may_go(now)

    return Script(
        Leg(out, EDGING_MPS, peek, has_looked, follows=False),
        Leg(path, PASSING_MPS, follows=False),
    )


def behind_lorry(random: np.random.Generator) -> Scene:
    """The ego stands 8 to 10 m behind a lorry, which hides an oncoming car 65 to 85 m off."""
    rear_x = EGO_M / 2 + random.uniform(8, 10)
    lorry = _parked("lorry", "truck", rear_x, -random.uniform(0, 0.2), LORRY)
    car = Motorist("car", westwards(), at=-random.uniform(65, 85), speed=random.uniform(11, 14))
    front_x = rear_x + LORRY[0]
    return Scene(
        route=two_way_street(14),
        start=ego_at(0, 0),
        actors=[car, lorry],
        finish=front_x + 15,
        seconds=26,
        check=checks.gives_way("car"),
        script=_edging_out(
            rear_x, front_x, lambda now: car.place.real < now.front or not sees(now, car)
        ),
    )


def edge_out(random: np.random.Generator) -> Scene:
    """Parked cars block the lane. Oncoming gaps are about 3 s, and every other driver is polite."""
    rear_x, count = EGO_M / 2 + random.uniform(7, 9), int(random.integers(2, 4))
    parked = [
        _parked(f"parked {number}", "car", rear_x + number * (CAR_M + 1), -0.3, (CAR_M, 1.8))
        for number in range(count)
    ]
    front_x = rear_x + count * (CAR_M + 1) - 1
    cars = stream(
        westwards(),
        random,
        first=-random.uniform(15, 35),
        count=12,
        speed=random.uniform(7, 9),
        gap_s=(2.4, 3.1),
        style="assertive",
        gives_way_at=-front_x - 16,
    )
    for car in cars[random.integers(2) :: 2]:
        car.style = Style(is_cautious=True, late_s=0)

    def is_let_through(now: Moment) -> bool:
        return next(car for car in cars if car.place.real > now.front).speed < 2

    return Scene(
        route=two_way_street(),
        start=ego_at(0, 0),
        actors=[*cars, *parked],
        finish=front_x + 15,
        seconds=32,
        script=_edging_out(rear_x, front_x, is_let_through),
    )


def parked_lorries(random: np.random.Generator) -> Scene:
    """Three lorries are parked in an empty street, 9 to 13 m apart.

    The first is nearest to the kerb, so that the ego sees a row, which might be a queue.
    """
    rear_x, step = 40.0, LORRY[0] + random.uniform(9, 13)
    ys = -random.uniform(1, 1.2), *-random.uniform(0.2, 0.5, size=2)
    lorries = [
        _parked(f"lorry {n}", "truck", rear_x + n * step, y, LORRY) for n, y in enumerate(ys)
    ]
    front_x = rear_x + 2 * step + LORRY[0]
    beside = complex(rear_x - 5, PASSING_Y), complex(front_x, PASSING_Y)
    return Scene(
        route=two_way_street(),
        start=ego_at(0, LIMIT_MPS),
        actors=lorries,
        finish=front_x + 15,
        seconds=26,
        script=Script(Leg(weaving(10, *beside, front_x + 20), PASSING_MPS)),
    )


def van_before_light(random: np.random.Generator) -> Scene:
    """A van is parked in the lane, 6 to 10 m before a light that stays green."""
    front_x = STOP_LINE_X - random.uniform(6, 10)
    rear_x = front_x - VAN[0]
    beside = complex(rear_x, PASSING_Y), complex(front_x - 1, PASSING_Y)
    around = weaving(rear_x - 12, *beside, front_x + 10)
    return Scene(
        route=route_to("east", junction("lights")),
        start=ego_at(-60, LIMIT_MPS),
        actors=[_parked("van", "truck", rear_x, -random.uniform(0, 0.2), VAN)],
        signals=lambda _: lights("green"),
        finish=70,
        seconds=28,
        script=Script(
            Leg(eastwards(), LIMIT_MPS, rear_x - 8, since(stands, 2)),
            Leg(around, PASSING_MPS, follows=False),
        ),
    )


def cones(random: np.random.Generator) -> Scene:
    """A taper of cones closes the right of two lanes."""
    start_x, taper_m, end_x = 40.0, random.uniform(12, 20), random.uniform(70, 80)
    xs = np.arange(start_x, end_x, random.uniform(3, 5))
    ys = np.interp(xs, [start_x, start_x + taper_m], [-1.5, 1.5])
    return Scene(
        route=two_lanes(),
        start=ego_at(0, LIMIT_MPS),
        actors=[
            Actor(f"cone {number}", "obstacle", place, size=(0.4, 0.4))
            for number, place in enumerate(xs + 1j * ys)
        ],
        finish=end_x + 5,
        seconds=18,
        script=Script(Leg(weaving(15, complex(start_x + 5, LANE_M)), LIMIT_MPS)),
    )


def narrow_stretch(random: np.random.Generator) -> Scene:
    """An oncoming car is already in a stretch of 60 to 84 m that is one car wide."""
    length = float(random.choice([60, 72, 84]))
    route = _with_stretch(length)
    back = _oncoming_way(length)
    at = station_of(back, length * random.uniform(0.7, 0.95))
    car = Motorist("car", back, at=at, speed=random.uniform(5, 7))
    return Scene(
        route=route,
        start=ego_at(-45, 8),
        actors=[car],
        finish=45 + length / 2,
        seconds=38,
        script=stop_and_go(-TAPER_M, lambda _: car.place.real < -TAPER_M + CAR_M),
    )


@cache
def _oncoming_way(length: float) -> Path:
    return line(*(weaving(complex(-TAPER_M, LANE_M), 0, length).points @ [1, 1j])[::-1])


@cache
def _with_stretch(length: float) -> Route:
    roads, shares = Roads(), np.linspace(0, 1, 11)
    taper = TAPER_M * shares + 0.5j * LANE_M * (1 - np.cos(np.pi * shares))
    level = np.full(len(shares), math.pi)
    roads.lane("east in", [-100, -TAPER_M])
    roads.lane("east narrowing", [-TAPER_M, 0])
    roads.lane("stretch", [0, length], one_way="no")
    roads.lane("east widening", [length, length + TAPER_M])
    roads.lane("east out", [length + TAPER_M, 200])
    roads.lane("west in", [200 + 1j * LANE_M, length + taper[-1]])
    roads.lane("west narrowing", length + taper[::-1], headings=level)
    roads.lane("west widening", -taper.conj(), headings=level)
    roads.lane("west out", [-taper[-1].conj(), -100 + 1j * LANE_M])
    return route_along(roads)


def unmarked_street(random: np.random.Generator) -> Scene:
    """The street is one two-way lane of 5.5 to 6.5 m. An oncoming car keeps to its side."""
    width, speed = float(random.choice([5.5, 6, 6.5])), random.uniform(6, 9)
    car = Motorist("car", westwards(width / 4), at=-random.uniform(60, 80), speed=speed)
    return Scene(
        route=_unmarked(width),
        start=ego_at(0, 8, -width / 4),
        actors=[car],
        finish=65,
        seconds=18,
        script=Script(Leg(eastwards(-width / 4), 8)),
    )


@cache
def _unmarked(width: float) -> Route:
    roads = Roads()
    roads.lane("street", [-100, 200], limit=8, width=width, one_way="no")
    return route_along(roads)
