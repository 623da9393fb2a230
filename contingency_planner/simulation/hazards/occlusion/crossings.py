"""A building, a wall or a row of lorries hides a way that crosses the ego's, and has priority."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from contingency_planner.simulation.hazards.courses import Course, along, through_crossroads
from contingency_planner.simulation.hazards.occlusion.sight import (
    SCREENS,
    View,
    coming,
    lurking,
    screen,
)
from contingency_planner.simulation.scenes import Actor, Leg, Roads, Scene, Script
from contingency_planner.simulation.scenes.following import station_of
from contingency_planner.simulation.scenes.roads import LANE_M

LIMIT_MPS, START_X, FINISH_X, SECONDS = 11.0, -45.0, 20.0, 24.0
KERB_M = LANE_M / 2
LURKING_S, LOOKING_S = 1.3, 3.5
"""From the ego's line: where a driver or rider lurks, and how far the script must see."""
CAR_MPS, CYCLIST_MPS, RUNNER_MPS = (8.0, LIMIT_MPS), (5.0, 7.0), (2.0, 3.0)


def street(random: np.random.Generator, happens: bool) -> Scene:
    """Both corners are screened, and a car may come from either side."""
    course = through_crossroads("give way", ("west", "east"), LIMIT_MPS, START_X)
    kind, back = str(random.choice(SCREENS)), random.uniform(1.9, 2.4)
    side, speed = int(random.choice([-1, 1])), random.uniform(*CAR_MPS)
    corners = [complex(-LANE_M - back, y) for y in (-KERB_M - 1, LANE_M + KERB_M + 1)]
    screens = [own for corner in corners for own in screen(kind, corner)]
    place = -side * complex(KERB_M, -LURKING_S * speed)
    car = lurking("car", place, -1j * side * speed, View(screens))
    far = complex(KERB_M, -LOOKING_S * LIMIT_MPS)
    return _scene(course, kind, screens, car if happens else None, -3.1, [far, -far], -3j * side)


def cycle_lane(random: np.random.Generator, happens: bool) -> Scene:
    kind, speed = str(random.choice(SCREENS)), random.uniform(*CYCLIST_MPS)
    screens = screen(kind, complex(-random.uniform(3.2, 3.7), -KERB_M - 0.5))
    rider = lurking("cyclist", -1j * LURKING_S * speed, 1j * speed, View(screens))
    far = -1j * LOOKING_S * CYCLIST_MPS[1]
    return _scene(
        _crossed(is_zebra=False), kind, screens, rider if happens else None, -0.9, [far], 1.5j
    )


def zebra(random: np.random.Generator, happens: bool) -> Scene:
    kind, speed = str(random.choice(SCREENS)), random.uniform(*RUNNER_MPS)
    screens = screen(kind, complex(-random.uniform(3, 3.5), -KERB_M - 0.25))
    runner = lurking("pedestrian", -4.5j, 1j * speed, View(screens))
    return _scene(
        _crossed(is_zebra=True), kind, screens, runner if happens else None, -2.0, [-5.5j], 2j
    )


@cache
def _crossed(*, is_zebra: bool) -> Course:
    """A street with a zebra crossing at x = 0, or else a cycle lane that runs north."""
    roads, ends = Roads(), np.array([-120, -3, 3, 150])
    for number, name in enumerate(("before", "at", "after")):
        piece = ends[number : number + 2]
        roads.lane(f"east {name}", piece, limit=LIMIT_MPS)
        roads.lane(f"west {name}", piece[::-1] + 1j * LANE_M, limit=LIMIT_MPS)
    if is_zebra:
        roads.crossing("zebra", -1j * (KERB_M + 1), 1j * (LANE_M + KERB_M + 1))
    else:
        roads.lane("cycle lane", [-60j, 60j], limit=CYCLIST_MPS[1], width=2, kind="bicycle_lane")
        roads.give_way(["east at"], ["cycle lane"], -2)
    return Course.on(roads, START_X, LIMIT_MPS, (100, 0))


def _scene(
    course: Course,
    name: str,
    screens: Sequence[Actor],
    hidden: Actor | None,
    edge: float,
    lookouts: Sequence[complex],
    clear: complex,
) -> Scene:
    """The script can stop at x = `edge` until it sees the `lookouts`, and all are past `clear`."""
    path, sees_enough = along(0), View(screens).reaches(*lookouts)
    looking = Leg(
        path,
        LIMIT_MPS,
        stop_at=station_of(path, edge),
        until=lambda now: sees_enough(now) and not coming(now, clear),
        follows=False,
    )
    return Scene(
        name=f"{name}, {'happens' if hidden else 'calm'}",
        route=course.route,
        start=course.start,
        actors=[*screens, hidden] if hidden else screens,
        seconds=SECONDS,
        finish=FINISH_X - START_X,
        script=Script(looking, Leg(path, LIMIT_MPS)),
        is_calm=hidden is None,
    )
