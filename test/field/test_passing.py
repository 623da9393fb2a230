"""Getting past what is in the way."""

import math

import numpy as np
import pytest

pytest.importorskip("shapely", minversion="2", reason="needs the scenes extra")

from field_scenes import (
    ACCELERATION,
    SPEED,
    X,
    Y,
    actor,
    least_gap,
    passes,
    road,
    safely,
    scene,
    stands_at_last,
)

from contingency_planner.simulation.generated.vehicles import CAR
from contingency_planner.simulation.generated.verdict import true_gaps

EDGE = 1.75


@pytest.mark.parametrize(
    ("speed", "aside", "behind", "van_x", "van_y"),
    [(6, 1.5, 0.3, 20, 1.55), (6, 1.5, 1.2, 20, 1.45), (5, 1.6, -0.5, 18, 1.65)],
)
def test_it_drops_behind_a_cyclist_beside_it_before_it_passes_a_van(
    speed, aside, behind, van_x, van_y
):
    cyclist = actor("cyclist", "cyclist", -behind, -aside, speed=speed)
    van = actor("van", "car", van_x, van_y, size=(5.5, 2.0))
    assert van_y - 1 + EDGE > CAR.width + CAR.clearance_vehicle

    done = passes(scene(road(limit=speed), cyclist, van, finish=van_x + 8))
    abreast = np.argmax(done.states[:, X] >= van_x)
    lead = cyclist.states[abreast, X] - done.states[abreast, X]
    assert lead > (CAR.length + cyclist.size[0]) / 2
    assert min(least_gap(done, cyclist), least_gap(done, van)) > 0.2


def overtaking(stopped_x, oncoming_x, speed, way):
    """The gap to the stopped car where the ego waited, and its x as the oncoming car went by."""
    stopped = actor("stopped", "car", stopped_x, 0)
    oncoming = actor("oncoming", "car", oncoming_x, 3.5, yaw=math.pi, speed=speed)
    done = passes(scene(way, stopped, oncoming, finish=stopped_x + 6, seconds=30))
    abreast = np.argmax(oncoming.states[: len(done.states), X] <= done.states[:, X])
    assert abreast > 0, "it passed before the oncoming car came"
    assert least_gap(done, oncoming) > CAR.clearance_vehicle
    slowest = done.states[: abreast + 1, SPEED].argmin()
    return true_gaps(done, stopped)[slowest], done.states[abreast, X]


@pytest.mark.parametrize(
    ("stopped_x", "oncoming_x", "speed", "widths"),
    [
        (50, 135, 10, {"left": 5.25}),
        (40, 115, 10, {"oncoming": 3.5}),
        (35, 125, 14, {"left": 5.25}),
    ],
)
def test_it_waits_for_an_oncoming_car_that_is_still_far_and_then_passes(
    stopped_x, oncoming_x, speed, widths
):
    _, x = overtaking(stopped_x, oncoming_x, speed, road(**widths))
    assert x < stopped_x - CAR.length


@pytest.mark.parametrize(
    ("stopped_x", "oncoming_x", "speed", "widths"),
    [(50, 120, 10, {"left": 5.25}), (30, 80, 10, {"oncoming": 3.5}), (25, 60, 7, {"left": 5.25})],
)
def test_it_waits_far_enough_back_to_steer_round_a_stopped_car(
    stopped_x, oncoming_x, speed, widths
):
    # At full lock from rest, the outer front corner clears the car's near corner from this gap on.
    axle, front = CAR.wheelbase / math.tan(CAR.max_steering), (CAR.length + CAR.wheelbase) / 2
    corner = math.hypot(axle + CAR.width / 2, front) + CAR.clearance_vehicle
    needed = math.sqrt(corner**2 - (axle - 0.9) ** 2) - front

    gap, x = overtaking(stopped_x, oncoming_x, speed, road(**widths))
    assert x < stopped_x - CAR.length
    assert gap > needed


@pytest.mark.parametrize(
    ("over", "right", "speed"), [(1.35, EDGE, 10), (1.1, EDGE, 8), (1.45, EDGE, 8), (2.1, 2.6, 10)]
)
def test_it_makes_room_for_an_oncoming_truck_that_is_over_the_line(over, right, speed):
    assert EDGE - over + right > CAR.width + CAR.clearance_vehicle
    truck = actor("truck", "truck", 80, EDGE - over + 1.25, yaw=math.pi, speed=speed)
    done = passes(scene(road(right=right), truck, finish=55))
    assert done.states[-1, X] > truck.states[len(done.states), X]


@pytest.mark.parametrize("offset", [-1.3, -0.45, 0.7])
def test_it_finds_a_gap_at_any_offset(offset):
    half = CAR.width / 2 + CAR.clearance_vehicle + 0.15
    posts = [
        actor(f"block{side}", "obstacle", 35, offset + side * (half + 1.5), size=(1, 3))
        for side in (-1, 1)
    ]
    done = passes(scene(road(left=2.6, right=2.6), *posts, finish=40))
    assert done.states[np.argmax(done.states[:, X] >= 35), Y] == pytest.approx(offset, abs=0.3)


@pytest.mark.parametrize(
    ("taken", "side", "limit"), [(0.9, -1, 10), (0.7, 1, 10), (1.3, -1, 10), (0.9, -1, 14)]
)
def test_it_passes_a_parked_car_that_takes_part_of_the_lane_without_hard_braking(
    taken, side, limit
):
    assert 2 * EDGE - taken > CAR.width + CAR.clearance_vehicle
    parked = actor("parked", "car", 4 * limit, side * (EDGE - taken + 0.9))
    done = passes(scene(road(limit=limit), parked, finish=4 * limit + 8))
    assert done.states[:, ACCELERATION].min() > -3.5


@pytest.mark.parametrize(("end", "spacing", "speed"), [(45, 7, 3), (40, 6.5, 0), (55, 26, 7)])
def test_where_its_lane_ends_beside_a_queue_it_merges_or_stops_before_the_end(end, spacing, speed):
    seconds, taper = 40, 10  # Beside a queue that moves, the ego inches up the last metres.
    way = road(right=lambda x: np.interp(x, [end, end + taper], [5.25, EDGE]))
    places = np.arange(-10 - speed * seconds, end + 30, spacing)
    queue = [actor(f"car{n}", "car", x, 0, speed=speed) for n, x in enumerate(places)]
    own = scene(
        way, *queue, offset=-3.5, speed=8, finish=end + 15, seconds=seconds, is_passable=False
    )
    done = safely(own)
    has_merged = abs(done.states[-1, Y]) < EDGE - CAR.width / 2
    has_stopped = stands_at_last(done) and done.states[-1, X] + CAR.length / 2 < end + taper
    assert has_merged or has_stopped, done.log()
    assert done.states[-1, X] > end / 2, "it gave up far from the end"
