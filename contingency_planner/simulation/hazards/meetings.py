"""Two to four cars meet at a junction or a narrowing, and the driver under test drives them all."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from contingency_planner.maps.paths import Path
from contingency_planner.simulation.hazards.family import Family
from contingency_planner.simulation.hazards.passing import OUT_M, path_round
from contingency_planner.simulation.scenes import (
    Actor,
    Ego,
    FleetCar,
    Leg,
    Moment,
    Roads,
    Route,
    Scene,
    Script,
    crossroads,
    line,
    narrows,
    street,
)
from contingency_planner.simulation.scenes.following import station_of
from contingency_planner.simulation.scenes.layouts import ARM_M, ARMS, LINE_M
from contingency_planner.simulation.scenes.merges import TAPER_M
from contingency_planner.simulation.scenes.roads import LANE_M
from contingency_planner.simulation.scenes.scene import EGO

LIMIT_MPS, RUN_UP_M, END_M = 8.0, 28.0, 10.0
"""The first car starts so far before its place to wait. Routes end so far within the map."""
TIED_SHARE, LATEST_S, HEADWAY_S = 0.4, 3.0, 2.0
"""So many seeds are exact ties. In the others, a car is up to this late. One that follows another
is this much later again."""
SECONDS, SECONDS_EACH = 16.0, 8.0
"""The time allowed: the first, and the second for each car."""
AT_THE_PLACE_M, STOPPED_MPS = 5.0, 0.2
PARKED_EVERY_M, PARKED_Y, PASSING_Y = 6.0, -0.8, 1.75


class Way(NamedTuple):
    """A car's, along the lanes of `path`. Scripts follow the `driven` line, if there is one.

    Attributes:
        side: Where it comes from.
        waits: Where its nose is while it lets others go.
        clear: Where its centre is when it is through.
    """

    side: str
    path: Path
    waits: complex
    clear: complex
    driven: Path | None = None


def all_way_stop(random: np.random.Generator, _: object) -> Scene:
    return _at_crossroads(random, _crossroads("stop", ARMS), must_stop=True)


def unsigned(random: np.random.Generator, _: object) -> Scene:
    return _at_crossroads(random, _crossroads("none", ()))


def give_way(random: np.random.Generator, _: object) -> Scene:
    minor = ARMS[int(random.integers(2)) :: 2]
    return _at_crossroads(random, _crossroads("give way", minor))


def _at_crossroads(random: np.random.Generator, roads: Roads, *, must_stop: bool = False) -> Scene:
    """Each comes on an arm of its own. In a quarter of the seeds, all take the same turn."""
    others = random.permutation([1, 2, 3])[: random.integers(1, 4)]
    turns = random.integers(1, 4, size=len(ARMS))
    if random.random() < 1 / 4:
        turns[:] = turns[0]
    ways = []
    for number in (0, *others.tolist()):
        arm, onto = ARMS[number], ARMS[(number + turns[number]) % len(ARMS)]
        path = roads.path(f"{arm} in", f"{arm} to {onto}", f"{onto} out")
        waits, clear = (
            path.place_at(ARM_M - LINE_M),
            path.place_at(path.length - ARM_M + LINE_M + 2),
        )
        ways.append(Way(arm, path, waits, clear))
    return _scene(random, roads, ways, must_stop=must_stop)


def single_track(random: np.random.Generator, _: object) -> Scene:
    length = float(random.choice([10, 25, 40]))
    roads, ends = _narrows(length), (complex(-TAPER_M), complex(length + TAPER_M))
    east, west = (
        roads.path(*(f"{way} {part}" for part in ("in", "entry", "exit", "out")))
        for way in ("east", "west")
    )
    both = Way("west", east, *ends), Way("east", west, *ends[::-1])
    return _scene(random, roads, _from_both_ends(random, both), seconds=length / 4)


def parked_cars(random: np.random.Generator, _: object) -> Scene:
    """A row blocks the ego's lane. In two seeds of three, one blocks the other lane too."""
    roads, length = _street(), PARKED_EVERY_M * int(random.integers(1, 4))
    places = np.arange(PARKED_EVERY_M / 2, length, PARKED_EVERY_M) + 1j * PARKED_Y
    parked = [Actor(f"parked car {n}", "car", own) for n, own in enumerate(places.tolist())]
    # The other row is opposite, or begins up to 10 m beyond the end of the first.
    rows = str(random.choice(["one", "opposite", "staggered"]))
    end = 2 * length + random.uniform(4, 10) if rows == "staggered" else length
    mirror = complex(end, LANE_M)
    east = path_round(0, end, PASSING_Y)
    west = None
    if rows != "one":
        west = line(*(mirror - east.points @ [1, 1j]))
        parked += [
            Actor(f"{own.id} opposite", "car", mirror - own.place, yaw=math.pi) for own in parked
        ]
    ends = complex(-OUT_M - 4), complex(end + OUT_M + 4)
    both = (
        Way("west", roads.path("east 0"), *ends, east),
        Way("east", roads.path("west 0"), *ends[::-1], west),
    )
    return _scene(random, roads, _from_both_ends(random, both), parked, seconds=end / 4)


def _from_both_ends(random: np.random.Generator, both: Sequence[Way]) -> list[Way]:
    """A third of the first cars have another behind them."""
    return [*both, *(own for own in both if random.random() < 1 / 3)]


def _scene(
    random: np.random.Generator,
    roads: Roads,
    ways: Sequence[Way],
    actors: Sequence[Actor] = (),
    *,
    must_stop: bool = False,
    seconds: float = 0.0,
) -> Scene:
    """The first way is the ego's. The scripts go one at a time, in the order of arrival."""
    delays = random.uniform(0, LATEST_S, len(ways)) * (random.random() > TIED_SHARE)
    delays, names, sides = delays - delays.min(), [EGO], [way.side for way in ways]
    for number, side in enumerate(sides[1:], 1):
        follows = (first := sides.index(side)) < number
        delays[number] += follows * (delays[first] + HEADWAY_S)
        names.append(f"{'second ' * follows}{side} car")
    order, cars = delays.argsort(kind="stable").tolist(), []
    for number, way in enumerate(ways):
        first = station_of(way.path, way.waits) - RUN_UP_M - LIMIT_MPS * delays.item(number)
        place, yaw = way.path.place_at(first), way.path.heading_at(first)
        before = {names[n]: ways[n] for n in order[: order.index(number)] if sides[n] != way.side}
        car = FleetCar(
            id=names[number],
            route=_route(roads, way.path),
            start=Ego(
                x=place.real, y=place.imag, yaw=yaw, speed=LIMIT_MPS, acceleration=0, steering=0
            ),
            finish=station_of(way.path, way.clear) - first,
            script=_script(way, before, must_stop),
        )
        cars.append(car)
    ego, *fleet = cars
    return Scene(
        route=ego.route,
        start=ego.start,
        finish=ego.finish,
        script=ego.script,
        fleet=fleet,
        actors=actors,
        seconds=seconds + SECONDS + SECONDS_EACH * len(cars),
    )


def _script(way: Way, before: dict[str, Way], must_stop: bool) -> Script:
    path = way.driven or way.path
    waits = station_of(path, way.waits)

    def is_its_turn(now: Moment) -> bool:
        is_there = waits - station_of(path, now.nose) < AT_THE_PLACE_M
        if must_stop and not (is_there and now.ego.speed < STOPPED_MPS):
            return False
        return all(_is_leaving(own, before[own.id]) for own in now.actors if own.id in before)

    return Script(
        Leg(path, LIMIT_MPS, waits, is_its_turn), Leg(path, LIMIT_MPS, path.length - END_M)
    )


def _is_leaving(car: Actor, way: Way) -> bool:
    return station_of(way.path, car.place) > station_of(way.path, way.clear) - AT_THE_PLACE_M


@cache
def _crossroads(control: str, minor: tuple[str, ...]) -> Roads:
    return crossroads(control, LIMIT_MPS, minor=minor)


@cache
def _narrows(length: float) -> Roads:
    return narrows(LIMIT_MPS, length)


@cache
def _street() -> Roads:
    return street(LIMIT_MPS, start=-200, end=250)


@cache
def _route(roads: Roads, path: Path) -> Route:
    """Along all of the lanes, but for their last metres."""
    start, goal = path.place_at(END_M), path.place_at(path.length - END_M)
    return roads.map().route(
        (start.real, start.imag, path.heading_at(END_M)), (goal.real, goal.imag)
    )


FAMILIES = {
    "meet-all-way-stop": Family(all_way_stop),
    "meet-unsigned": Family(unsigned),
    "meet-give-way": Family(give_way),
    "meet-single-track": Family(single_track),
    "meet-parked-cars": Family(parked_cars),
}
