"""Vehicles that are late, very long or very small."""

import math
from dataclasses import replace

import pytest

pytest.importorskip("shapely", minversion="2", reason="needs the scenes extra")

from field_scenes import SPEED, Y, actor, offsets, passes, road, safely, scene, stands_at_last

from contingency_planner.simulation.generated import drive, judge, planner_driver
from contingency_planner.simulation.generated.actors import ticks
from contingency_planner.simulation.generated.shapes import POSE, stays_within
from contingency_planner.simulation.generated.vehicles import BUS, CAR, MODEL_CAR


def late(delay, speed, offset, seconds):
    vehicle = replace(CAR, delay=delay)
    return scene(road(limit=speed), vehicle=vehicle, offset=offset, seconds=seconds)


@pytest.mark.parametrize(("delay", "speed", "offset"), [(0.5, 14, 0.5), (0.25, 20, -0.7)])
def test_told_how_late_its_actuators_are_it_settles_on_the_line(delay, speed, offset):
    done = safely(late(delay, speed, offset, seconds=12))
    assert abs(done.states[ticks(10) :, Y]).max() < 0.15
    assert done.states[-1, SPEED] == pytest.approx(speed, abs=0.5)


@pytest.mark.parametrize("error", [-0.15, 0.15])
def test_told_a_delay_that_is_a_little_wrong_it_stays_stable(error):
    told = planner_driver(late(0.5 + error, 14, 0.5, seconds=15))
    done = drive(late(0.5, 14, 0.5, seconds=15), told)
    first, second, third = (abs(done.states[ticks(t) : ticks(t + 5), Y]).max() for t in (0, 5, 10))
    assert not judge(done).left_road
    assert second < first
    assert third < max(0.8 * second, 0.05)
    assert done.states[-1, SPEED] == pytest.approx(14, abs=0.5)


def corner(radius, lane, side):
    """A quarter turn after 20 m."""
    return road([(20, 0), (radius * math.pi / 2, side * math.pi / 2), (80, 0)], lane=lane)


@pytest.mark.parametrize(
    ("radius", "lane", "outside", "side"), [(13, 4, 1.3, 1), (15, 4, 1.3, -1), (13, 4.5, 1.0, -1)]
)
def test_a_bus_takes_a_tight_bend_with_its_wheels_on_the_road_and_misses_a_post(
    radius, lane, outside, side
):
    way, middle = corner(radius, lane, side), 20 + radius * math.pi / 4
    place = way.place(middle, -side * (lane / 2 + outside + 0.15))
    post = actor(
        "post", "obstacle", place.real, place.imag, yaw=way.heading(middle), size=(0.3, 0.3)
    )
    done = drive(scene(way, post, vehicle=BUS, speed=5, finish=2 * middle - 12, seconds=35))

    verdict = judge(done)
    assert done.has_passed, done.log()
    assert not verdict.contacts
    assert not verdict.breaches
    wheels = BUS.wheelbase, BUS.width
    assert stays_within(way.surface(BUS.edge_tolerance), done.states[:, POSE], wheels)


BLOCKED = {
    "wall": (CAR, road(), [actor("wall", "obstacle", 15, 0, size=(1, 3.5))], "wall"),
    "end of the route": (CAR, road([(15, 0)], open_ended=False), [], "route"),
    "road too narrow": (CAR, road(left=lambda x: 1.75 - 1.5 * (x > 15), right=1.0), [], ""),
    "bend too tight": (BUS, corner(4, 3, 1), [], ""),
}


@pytest.mark.parametrize("cause", BLOCKED)
def test_a_plan_that_stands_says_why(cause):
    vehicle, way, actors, word = BLOCKED[cause]
    own = scene(way, *actors, vehicle=vehicle, speed=4, seconds=20, period=0.2, is_passable=False)
    done = drive(own)
    assert stands_at_last(done), done.log()
    for cycle in done.cycles[-10:]:
        assert cycle.plan.reason not in ("", "solved")
        assert word in cycle.plan.reason


@pytest.mark.parametrize(
    ("radius", "lane", "limit", "side"), [(1.1, 1, 2, 1), (1.1, 1, 1, -1), (0.8, 1, 1.5, 1)]
)
def test_a_model_car_keeps_near_the_line_in_a_tight_bend(radius, lane, limit, side):
    way = road([(2, 0), (math.pi * radius, side * math.pi), (15, 0)], lane=lane, limit=limit)
    done = passes(scene(way, vehicle=MODEL_CAR, speed=1, finish=3 + math.pi * radius))
    assert abs(offsets(done)).max() < 0.35
