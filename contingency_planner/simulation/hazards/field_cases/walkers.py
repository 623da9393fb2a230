"""People on foot, at the kerb and at a zebra."""

import math

import numpy as np

from contingency_planner.simulation.hazards.field_cases import checks
from contingency_planner.simulation.hazards.field_cases.behaviour import (
    SHORT_M,
    since,
    stands,
    stop_and_go,
    timetable,
    with_emergency_stop,
)
from contingency_planner.simulation.hazards.field_cases.places import (
    ZEBRA_M,
    ZEBRA_X,
    eastwards,
    ego_at,
    zebra_street,
)
from contingency_planner.simulation.hazards.layouts import EDGE_M, straight
from contingency_planner.simulation.scenes import (
    Actor,
    Leg,
    Moment,
    Scene,
    Script,
    going,
    within,
)

DARTING_MPS2, NOTICED_S = 8.0, 0.2
"""How quickly a runner gets going, and how much later a script answers."""
CAREFUL_SHARE = 0.8
"""Of the limit. From this speed a script can stop for somebody who runs out."""


def kerb_runner(random: np.random.Generator, happens: bool) -> Scene:
    """Somebody walks along the kerb, and may run across ahead of the ego.

    Its centre is then 1.2 to 2 s away, at the limit.
    """
    limit, notice_s = random.uniform(11, 14), random.uniform(1.2, 2)
    walker = Actor(
        "walker",
        "pedestrian",
        complex(4 * limit, -random.uniform(2.3, 3)),
        random.choice([-1, 1]) * random.uniform(1.1, 1.6),
        trigger=within(limit * notice_s - checks.EGO_M / 2) if happens else None,
        then=going(1j * random.uniform(2, 2.8)),
        agility=DARTING_MPS2,
    )
    is_noticed = since(lambda _: walker.velocity.imag > 0, NOTICED_S)

    def is_ahead(now: Moment) -> bool:
        return walker.place.real > now.front and walker.place.imag < EDGE_M

    def speed(now: Moment) -> float:
        is_near = is_ahead(now) and walker.place.real - now.front < 2.5 * limit
        return limit * (CAREFUL_SHARE if is_near else 1)

    return Scene(
        name="happens" if happens else "calm",
        route=straight(limit),
        start=ego_at(0, limit),
        actors=[walker],
        finish=8 * limit,
        seconds=24,
        is_calm=not happens,
        script=with_emergency_stop(
            Script(Leg(eastwards(), speed)), lambda now: is_noticed(now) and is_ahead(now)
        ),
    )


def beside_zebra(random: np.random.Generator) -> Scene:
    """Somebody stands by a zebra, facing it or not, and never crosses."""
    place = complex(ZEBRA_X + random.uniform(-1.5, 1.5), -random.uniform(2.6, 3.5))
    person = Actor("person", "pedestrian", place, yaw=random.uniform(0, math.pi))
    wait_x = ZEBRA_X - ZEBRA_M / 2 - SHORT_M
    return Scene(
        route=zebra_street(),
        start=ego_at(5, random.uniform(7, 10)),
        actors=[person],
        finish=ZEBRA_X + 5,
        seconds=20,
        script=stop_and_go(wait_x, since(stands, 1)),
    )


def halts_on_zebra(random: np.random.Generator) -> Scene:
    """Somebody crosses at a zebra, and halts in the ego's lane for 2 to 4 s."""
    speed, y, halt_y = random.uniform(1.1, 1.5), -3.0, random.uniform(-0.8, 0.8)
    halt_s = (halt_y - y) / speed
    on_s = halt_s + random.uniform(2, 4)
    schedule = timetable(
        (halt_s, speed), (halt_s + 0.3, 0), (on_s, 0), (on_s + 0.3, speed), direction=1j
    )
    walker = Actor("walker", "pedestrian", complex(ZEBRA_X, y), 1j * speed, policy=schedule)
    near_x = ZEBRA_X - ZEBRA_M / 2
    return Scene(
        route=zebra_street(),
        start=ego_at(0, random.uniform(7, 10)),
        actors=[walker],
        finish=ZEBRA_X + 10,
        seconds=24,
        check=checks.never(
            lambda cycle: checks.front(cycle) > near_x and checks.agent(cycle, "walker").y < EDGE_M,
            "entered the zebra before the walker had left its lane",
        ),
        script=stop_and_go(near_x - SHORT_M, lambda _: walker.place.imag > EDGE_M + 0.5),
    )
