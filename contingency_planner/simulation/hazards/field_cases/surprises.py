"""Other drivers who do what they should not, or not just now."""

import numpy as np

from contingency_planner.simulation.hazards.field_cases.behaviour import (
    CAR_M,
    REACTION_S,
    since,
    timetable,
    waiting,
)
from contingency_planner.simulation.hazards.field_cases.places import (
    LIMIT_MPS,
    STOP_LINE_X,
    eastwards,
    ego_at,
    junction,
    lights,
    route_to,
    two_lanes,
    two_way_street,
    weaving,
)
from contingency_planner.simulation.hazards.layouts import EDGE_M, LANE_M, straight
from contingency_planner.simulation.judge.findings import HARD_BRAKING_MPS2
from contingency_planner.simulation.scenes import (
    Actor,
    Leg,
    Moment,
    Motorist,
    Scene,
    Script,
    within,
)
from contingency_planner.simulation.scenes.following import station_of

BUS = (12.0, 2.5)
DOOR = (0.2, 1.0)


def red_runner(random: np.random.Generator) -> Scene:
    """The ego has green. A car in plain view runs its red, timed to meet it."""
    roads, start_x, speed = junction("lights"), -45.0, random.uniform(9, 13)
    side, meets_s = int(random.choice([-1, 1])), -start_x / LIMIT_MPS + random.uniform(-0.4, 0.2)
    place = side * complex(EDGE_M, -speed * meets_s)
    car = Actor("car", "car", place, side * speed * 1j, has_priority=False)

    def cannot_stop(_: Moment) -> bool:
        to_line = side * (EDGE_M - car.place.imag) + STOP_LINE_X - CAR_M / 2
        return speed**2 > 2 * HARD_BRAKING_MPS2 * to_line

    return Scene(
        route=route_to("east", roads),
        start=ego_at(start_x, LIMIT_MPS),
        actors=[car],
        signals=lambda _: lights("green"),
        finish=15 - start_x,
        seconds=16,
        script=Script(
            Leg(eastwards(), LIMIT_MPS, until=since(cannot_stop, REACTION_S)),
            Leg(eastwards(), LIMIT_MPS, side * EDGE_M - 2.5, lambda _: side * car.place.imag > 2),
            Leg(eastwards(), LIMIT_MPS),
        ),
    )


def opening_door(random: np.random.Generator) -> Scene:
    """A parked car's door swings a metre into the lane, 1.5 to 2.5 s ahead of the ego."""
    x, side_y = 40.0, -random.uniform(1.4, 1.7)
    door = Actor(
        "door",
        "obstacle",
        complex(x + 0.5, side_y + DOOR[1] / 2),
        size=DOOR,
        trigger=within(LIMIT_MPS * random.uniform(1.5, 2.5)),
        lies_low=True,
    )
    wide = weaving(10, complex(x - 10, 0.8), complex(x + 5, 0.8), x + 25)
    return Scene(
        route=two_way_street(),
        start=ego_at(0, LIMIT_MPS),
        actors=[door, Actor("parked", "car", complex(x, side_y - 0.9))],
        finish=x + 15,
        seconds=14,
        script=Script(Leg(wide, LIMIT_MPS)),
    )


def car_reverses(random: np.random.Generator) -> Scene:
    """A car ahead backs up by a few metres, as if to park, and then drives on."""
    x, speed = random.uniform(40, 50), random.uniform(1, 2)
    back_s = 1.5 + random.uniform(3, 6) / speed
    schedule = timetable(
        (1, 0),
        (1.5, -speed),
        (back_s - 0.5, -speed),
        (back_s, 0),
        (back_s + 1, 0),
        (back_s + 6, LIMIT_MPS),
    )
    car = Actor("car", "car", x, policy=schedule, may_reverse=True)
    return Scene(
        route=straight(LIMIT_MPS),
        start=ego_at(0, random.uniform(7, 10)),
        actors=[car],
        finish=x + 10,
        seconds=24,
        script=Script(
            Leg(eastwards(), LIMIT_MPS, x - 12, lambda _: car.velocity.real > 0),
            Leg(eastwards(), LIMIT_MPS),
        ),
    )


def bus_pulls_out(random: np.random.Generator) -> Scene:
    """A bus leaves its bay when the ego is 25 to 40 m behind it."""
    x, notice_m = 55.0, random.uniform(25, 40)
    out = weaving(complex(x, -3), x + random.uniform(18, 25))
    bus = Motorist(
        "bus", out, at=station_of(out, x - 3j), speed=8, first_speed=0, kind="truck", size=BUS
    )
    bus.hold = waiting(bus.front, since(lambda now: x - BUS[0] / 2 - now.front < notice_m, 0))
    return Scene(
        route=straight(LIMIT_MPS),
        start=ego_at(0, LIMIT_MPS),
        actors=[bus],
        finish=x + 25,
        seconds=24,
        script=Script(
            Leg(eastwards(), LIMIT_MPS, until=since(lambda _: bus.speed > 0, REACTION_S)),
            Leg(eastwards(), LIMIT_MPS, x - BUS[0] / 2 - 1, lambda _: bus.place.imag > -2),
            Leg(eastwards(), LIMIT_MPS),
        ),
    )


def wrong_way(random: np.random.Generator) -> Scene:
    """A car comes head on in the ego's lane, and does not brake. The next lane is free."""
    speed = random.uniform(6, 12)
    place = complex((LIMIT_MPS + speed) * random.uniform(4.5, 5.5), random.uniform(-0.3, 0.3))
    return Scene(
        route=two_lanes(),
        start=ego_at(0, LIMIT_MPS),
        actors=[Actor("car", "car", place, -speed, has_priority=False)],
        finish=75,
        seconds=16,
        script=Script(Leg(weaving(10, complex(35, LANE_M)), LIMIT_MPS)),
    )
