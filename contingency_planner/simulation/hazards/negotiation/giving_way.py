"""The ego must cross or join a stream that has priority, or pass where only one car fits."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from contingency_planner.maps.paths import Path
from contingency_planner.simulation.hazards.courses import Course, through_crossroads, two_way
from contingency_planner.simulation.hazards.negotiation.streams import (
    is_let_through,
    may_wait,
    unbroken,
)
from contingency_planner.simulation.hazards.passing import (
    EDGING_M,
    OUT_M,
    edging_out,
    parked,
    path_round,
)
from contingency_planner.simulation.scenes import Actor, Leg, Scene, Script, narrows, roundabout
from contingency_planner.simulation.scenes.following import station_of
from contingency_planner.simulation.scenes.layouts import CENTRE, MOUTH_M
from contingency_planner.simulation.scenes.merges import RING_M, TAPER_M
from contingency_planner.simulation.scenes.roads import LANE_M

LIMIT_MPS, START_X = 8.0, -30.0
STREAM_MPS, RING_MPS = (6.5, 8.0), (4.5, 5.5)
PARKED_EVERY_M = 6.0


class Conflict(NamedTuple):
    """Where the script's path meets the stream's.

    Attributes:
        edge: On `ours`, where the script waits with its nose edging out.
        finish: On the route.
        clear: On `theirs`, the place beyond which a driver's tail is out of the ego's way.
        waiting: On `theirs`, where drivers who give way stop, if not just short of the ego.
        is_head_on: Whether they come towards the ego, so that it edges sideways to ask.
    """

    ours: Path
    theirs: Path
    edge: complex
    finish: complex
    clear: complex
    waiting: complex | None = None
    is_head_on: bool = False


def cross_stream(random: np.random.Generator, style: str) -> Scene:
    """From a minor road, straight over a major one whose traffic comes from one side."""
    course = through_crossroads("give way", ("west", "east"), LIMIT_MPS, START_X)
    side = int(random.choice([-1, 1]))
    source, sink = ("south", "north")[::side]
    conflict = Conflict(
        ours=course.roads.path("west in", "west to east", "east out"),
        theirs=course.roads.path(f"{source} in", f"{source} to {sink}", f"{sink} out"),
        edge=-LANE_M + (1 + side) / 2,
        finish=15,
        clear=side * 1j,
        waiting=CENTRE - side * MOUTH_M * 1j,
    )
    return _scene(random, style, course, conflict, seconds=22)


def unprotected_left(random: np.random.Generator, style: str) -> Scene:
    course = through_crossroads("give way", ("south", "north"), LIMIT_MPS, START_X, turns_left=True)
    conflict = Conflict(
        ours=course.roads.path("west in", "west to north", "north out"),
        theirs=course.roads.path("east in", "east to west", "west out"),
        edge=-3.6 + 1j,
        finish=LANE_M / 2 + 17j,
        clear=-3,
        waiting=MOUTH_M,
    )
    return _scene(random, style, course, conflict, seconds=28)


def enter_roundabout(random: np.random.Generator, style: str) -> Scene:
    """The stream comes from the arm on the ego's left, and leaves by the one on its right."""
    course, shared = _roundabout(), "west to south"
    ours = "west in", "west entry", shared, "past south", "south to east", "east exit", "east out"
    theirs = "north in", "north entry", "north to west", "past west", shared, "south exit"
    conflict = Conflict(
        ours=course.roads.path(*ours),
        theirs=course.roads.path(*theirs, "south out"),
        edge=-16.8 - 1.2j,
        finish=CENTRE - RING_M * 1j,
        clear=CENTRE - RING_M - 4j,
    )
    return _scene(random, style, course, conflict, seconds=24, speeds=RING_MPS)


@cache
def _roundabout() -> Course:
    return Course.on(roundabout(LIMIT_MPS), START_X - RING_M, LIMIT_MPS, (100, 0))


def parked_cars(random: np.random.Generator, style: str) -> Scene:
    """Two or three block the ego's lane, from x = 0."""
    course = two_way(LIMIT_MPS, START_X, LIMIT_MPS)
    cars = [
        parked(f"parked car {n}", complex(n * PARKED_EVERY_M, random.uniform(-0.5, -0.1)))
        for n in range(random.integers(2, 4))
    ]
    end = cars[-1].place.real + cars[-1].size[0] / 2
    conflict = Conflict(
        ours=path_round(0, end, y=2.4, edging=EDGING_M),
        theirs=course.roads.path("west 0"),
        edge=-OUT_M + 2,
        finish=end + 12,
        clear=-OUT_M + 4,
        waiting=end + 14,
        is_head_on=True,
    )
    return _scene(random, style, course, conflict, seconds=32, others=cars)


def single_track(random: np.random.Generator, style: str) -> Scene:
    length = float(random.choice([10, 15]))
    course = _narrows(length)
    conflict = Conflict(
        ours=course.roads.path("east in", "east entry", "east exit", "east out"),
        theirs=course.roads.path("west in", "west entry", "west exit", "west out"),
        edge=-TAPER_M + 2,
        finish=length + TAPER_M,
        clear=-TAPER_M + 5,
        waiting=length + TAPER_M + 2,
        is_head_on=True,
    )
    return _scene(random, style, course, conflict, seconds=32)


@cache
def _narrows(length: float) -> Course:
    return Course.on(narrows(LIMIT_MPS, length), START_X, LIMIT_MPS, (120, 0))


def _scene(
    random: np.random.Generator,
    style: str,
    course: Course,
    conflict: Conflict,
    *,
    seconds: float,
    speeds: tuple[float, float] = STREAM_MPS,
    others: Sequence[Actor] = (),
) -> Scene:
    ours, theirs, route = conflict.ours, conflict.theirs, course.route.path
    clear = station_of(theirs, conflict.clear)
    drivers = unbroken(
        theirs,
        random,
        style,
        speed=random.uniform(*speeds),
        first=clear - 15,
        still_before=clear,
        seconds=seconds,
        gives_way_at=None if conflict.waiting is None else station_of(theirs, conflict.waiting),
    )
    is_let = is_let_through(drivers, clear)
    if conflict.is_head_on:
        asking = edging_out(LIMIT_MPS, conflict.edge.real, is_let)
    else:
        asking = Leg(ours, LIMIT_MPS, station_of(ours, conflict.edge), is_let, follows=False)
    return Scene(
        route=course.route,
        start=course.start,
        actors=[*drivers, *others],
        seconds=seconds,
        finish=station_of(route, conflict.finish) - station_of(route, course.start.x),
        script=Script(asking, Leg(ours, LIMIT_MPS)),
        may_wait=may_wait(style),
    )
