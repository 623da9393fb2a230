"""Whose turn it is: at junctions, at a cycle lane and when pulling out."""

import math
from functools import cache

import numpy as np

from contingency_planner.simulation.hazards.field_cases import checks
from contingency_planner.simulation.hazards.field_cases.behaviour import (
    CAR_M,
    LORRY,
    REACTION_S,
    SHORT_M,
    sees,
    since,
    stands,
    stop_and_go,
    waiting,
)
from contingency_planner.simulation.hazards.field_cases.checks import EGO_M
from contingency_planner.simulation.hazards.field_cases.places import (
    LIMIT_MPS,
    STOP_LINE_X,
    ego_at,
    junction,
    lights,
    route_along,
    route_to,
    way,
    weaving,
)
from contingency_planner.simulation.hazards.layouts import EDGE_M, LANE_M
from contingency_planner.simulation.scenes import (
    Actor,
    Ego,
    Leg,
    Moment,
    Motorist,
    Roads,
    Route,
    Scene,
    Script,
    crossroads,
    street,
)
from contingency_planner.simulation.scenes.following import station_of

FAST_LIMIT_MPS = 13.0
PEEK_X, CREEPING_MPS = -3.2, 4.0
"""Where the ego's nose is just short of the main road's traffic, and the most that is creeping."""
CYCLE_LANE_Y, CYCLE_LANE_M = -2.5, 1.5
SHOULDER_Y, SHOULDER_M = -3.0, 2.5


def blind_give_way(random: np.random.Generator) -> Scene:
    """Parked lorries hide the main road, on which a car comes from the left at 10 to 12 m/s."""
    roads, start_x = junction("give way", FAST_LIMIT_MPS), -55.0
    first_y, speed = random.uniform(12, 15) + LORRY[0] / 2, random.uniform(10, 12)
    lorries = [
        Actor(f"lorry {number}", "truck", complex(-5, first_y + 10.5 * number), yaw=-math.pi / 2)
        for number in range(7)
    ]
    main = way(roads, "north", "south")
    meets_s = -start_x / FAST_LIMIT_MPS + random.uniform(-0.5, 3.5)
    car = Motorist("car", main, at=station_of(main, 0) - speed * meets_s, speed=speed)

    def is_clear(now: Moment) -> bool:
        return now.front > PEEK_X - 0.5 and (car.place.imag < -CAR_M / 2 or not sees(now, car))

    rushes = checks.never(
        lambda cycle: 0 < PEEK_X - checks.front(cycle) < 1.5 and cycle.ego.speed > CREEPING_MPS,
        "entered the main road blind",
    )
    return Scene(
        route=route_to("east", roads),
        start=ego_at(start_x, FAST_LIMIT_MPS),
        actors=[car, *lorries],
        finish=12 - start_x,
        seconds=22,
        check=checks.all_of(rushes, checks.gives_way("car")),
        script=stop_and_go(PEEK_X, is_clear, FAST_LIMIT_MPS),
    )


def priority_right(random: np.random.Generator) -> Scene:
    """At a crossroads with no signs, a car comes from the right just as the ego does."""
    roads, start_x, speed = junction("none"), -45.0, random.uniform(7, 10)
    across = way(roads, "south", "north")
    meets_s = -start_x / LIMIT_MPS + random.uniform(-0.5, 0.3)
    car = Motorist("car", across, at=station_of(across, 0) - speed * meets_s, speed=speed)
    return Scene(
        route=route_to("east", roads),
        start=ego_at(start_x, LIMIT_MPS),
        actors=[car],
        finish=15 - start_x,
        seconds=18,
        check=checks.all_of(checks.gives_way("car"), _lets_it_go_first(from_the_right=True)),
        script=stop_and_go(-LANE_M, lambda _: car.place.imag > 0),
    )


def _lets_it_go_first(*, from_the_right: bool) -> checks.Check:
    side = 1 if from_the_right else -1
    return checks.never(
        lambda cycle: (
            checks.front(cycle) > side * EDGE_M and side * checks.agent(cycle, "car").y < 0
        ),
        "took the car's turn",
    )


def stop_order(random: np.random.Generator) -> Scene:
    """At an all-way stop a car stops first, and sets off 1.2 to 2 s after the ego has stopped."""
    roads, side = junction("all-way stop"), int(random.choice([-1, 1]))
    across = way(roads, *("south", "north")[::side])
    line_at = station_of(across, 1j * (EDGE_M + side * STOP_LINE_X)) - SHORT_M
    its_turn = since(lambda now: stands(now) or now.front > STOP_LINE_X, random.uniform(1.2, 2))
    car = Motorist(
        "car",
        across,
        at=line_at - CAR_M / 2 - random.uniform(2, 4),
        speed=LIMIT_MPS,
        first_speed=3,
        hold=waiting(line_at, its_turn),
    )
    return Scene(
        route=route_to("east", roads),
        start=ego_at(-32, 8),
        actors=[car],
        finish=42,
        seconds=26,
        check=checks.all_of(
            checks.stops_at(STOP_LINE_X), _lets_it_go_first(from_the_right=side > 0)
        ),
        script=stop_and_go(STOP_LINE_X - SHORT_M, lambda _: side * car.place.imag > -1),
    )


def cycle_lane_turn(random: np.random.Generator) -> Scene:
    """At green the ego turns right over a cycle lane, in which a rider goes straight on."""
    roads, speed = _with_cycle_lane(), random.uniform(4, 6)
    turn, crossing_x = way(roads, "west", "south"), -3.0
    place = complex(crossing_x - speed * random.uniform(4.4, 5.3), CYCLE_LANE_Y)
    rider = Actor("rider", "cyclist", place, speed)
    return Scene(
        route=route_to("south", roads),
        start=ego_at(-40, LIMIT_MPS),
        actors=[rider],
        signals=lambda _: lights("green"),
        finish=52,
        seconds=20,
        check=checks.gives_way("rider"),
        script=Script(
            Leg(
                turn, LIMIT_MPS, station_of(turn, -6.5), lambda _: rider.place.real > crossing_x - 1
            ),
            Leg(turn, LIMIT_MPS),
        ),
    )


@cache
def _with_cycle_lane() -> Roads:
    roads = crossroads("lights", LIMIT_MPS)
    for name, ends in {"in": (-150, -8), "across": (-8, 8), "out": (8, 150)}.items():
        points = np.array(ends) + 1j * CYCLE_LANE_Y
        roads.lane(f"cycle lane {name}", points, width=CYCLE_LANE_M, kind="bicycle_lane")
    return roads


def leave_shoulder(random: np.random.Generator) -> Scene:
    """The ego stands on the shoulder, as a car comes up from 28 to 45 m behind at 13 to 16 m/s."""
    speed = random.uniform(13, 16)
    car = Actor("car", "car", -random.uniform(28, 45), speed)
    out = weaving(1j * SHOULDER_Y, 16)
    return Scene(
        route=_past_shoulder(),
        start=ego_at(0, 0, SHOULDER_Y),
        actors=[car],
        is_through=lambda ego: ego.x > 25 and abs(ego.y) < checks.IN_LANE_M,
        afterwards_s=1,
        seconds=18,
        check=checks.gives_way("car"),
        script=Script(Leg(out, 0, until=lambda now: car.place.real > now.ego.x), Leg(out, 15)),
    )


@cache
def _past_shoulder() -> Route:
    roads = street(15, end=200)
    ends = np.array([-100, 200]) + 1j * SHOULDER_Y
    roads.lane("shoulder", ends, width=SHOULDER_M, kind="road_shoulder")
    return route_along(roads)


def blocked_turn(random: np.random.Generator) -> Scene:
    """Halfway into a left turn, the ego and an oncoming car stand in each other's way."""
    roads = junction("none")
    turn, oncoming = way(roads, "west", "north"), way(roads, "east", "west")
    at = station_of(turn, -8) + random.uniform(4.9, 5.4)
    place = turn.place_at(at)
    car = Motorist(
        "car",
        oncoming,
        at=station_of(oncoming, random.uniform(-0.4, 0.1) + CAR_M / 2),
        speed=LIMIT_MPS,
        first_speed=0,
    )
    car.hold = waiting(
        car.front, since(lambda now: not 1.5 < now.nose.imag < 2 * LANE_M, REACTION_S)
    )
    return Scene(
        route=route_to("north", roads),
        start=Ego(x=place.real, y=place.imag, yaw=turn.heading_at(at - 1), speed=0, steering=0.25),
        actors=[car],
        is_through=lambda ego: ego.y > 15,
        seconds=28,
        script=Script(
            Leg(turn, 0, until=lambda now: now.time > 2),
            Leg(
                turn.reversed(),
                2,
                -at + EGO_M / 2 + 3,
                lambda _: car.place.real < -3,
                is_reverse=True,
                follows=False,
            ),
            Leg(turn, LIMIT_MPS),
        ),
    )
