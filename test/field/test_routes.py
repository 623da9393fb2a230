"""Routes that loop, close, or are nowhere near the ego."""

import math

import pytest

pytest.importorskip("shapely", minversion="2", reason="needs the scenes extra")

from field_scenes import SPEED, STEERING, actor, passes, road, safely, scene, stands_at_last

from contingency_planner.game import InputError
from contingency_planner.simulation.generated.actors import ticks
from contingency_planner.simulation.generated.vehicles import CAR
from contingency_planner.traffic import Ego, Route, TrafficObservation
from support import follow


@pytest.mark.parametrize(
    ("radius", "dx", "dy", "visit"),
    [(10, 0, 0.7, 1), (10, 0, -0.7, 1), (14, 0.2, 0.5, 1), (10, 0.7, 0, 2)],
)
def test_it_stops_short_of_somebody_who_stands_where_the_route_crosses_itself(
    radius, dx, dy, visit
):
    bend = 1.5 * math.pi * radius
    way = road([(30 + radius, 0), (bend, 1.5 * math.pi), (radius + 40, 0)])
    crossing = 30 if visit == 1 else 30 + 2 * radius + bend
    person = actor("person", "pedestrian", 30 + dx, dy)
    start = {} if visit == 1 else {"station": crossing - 30, "speed": 3}

    done = safely(scene(way, person, finish=crossing, seconds=15, is_passable=False, **start))
    assert stands_at_last(done), done.log()
    assert crossing - 15 < done.cycles[-1].station < crossing - CAR.length / 2
    assert "person" in done.cycles[-1].plan.reason


@pytest.mark.parametrize(
    ("radius", "speed", "lead", "side"), [(20, 13, 4, 1), (25, 14, 2, -1), (30, 16, 3, -1)]
)
def test_it_stays_on_the_road_when_it_starts_too_fast_for_a_bend(radius, speed, lead, side):
    way = road([(lead, 0), (0.9 * radius, 0.9 * side), (60, 0)], limit=speed)
    passes(scene(way, finish=lead + radius, seconds=6))


def lap(radius, **options):
    return road([(math.tau * radius, math.tau)], closed=True, **options)


@pytest.mark.parametrize(("radius", "station"), [(12, -1), (10, 0)])
def test_it_drives_one_closed_lap_and_stops_at_the_line(radius, station):
    way = lap(radius, open_ended=False)
    done = safely(scene(way, station=station, speed=0, seconds=30, is_passable=False))
    assert stands_at_last(done), done.log()
    assert done.cycles[-1].station == pytest.approx(way.length, abs=CAR.length)


def test_it_drives_on_over_the_line_of_a_lap_that_is_open_ended():
    way = lap(10, open_ended=True)
    done = passes(scene(way, station=-3, speed=0, finish=way.length + 10, seconds=30))
    assert done.states[-ticks(3) :, SPEED].min() > 0.7 * math.sqrt(CAR.cornering * 10)


@pytest.mark.parametrize(
    ("place", "yaw", "speed"),
    [(50 + 500j, 0, 10), (50 - 60j, 1, 5), (50 + 500j, 0, 0), (50, math.pi, 10), (50, 2.6, 0)],
)
def test_far_from_its_route_or_facing_against_it_it_stops_and_says_so(place, yaw, speed):
    planner, route = CAR.model().planner(), road().route()
    ego = Ego(x=place.real, y=place.imag, yaw=yaw, speed=speed)
    for cycle in range(5 + round(10 * speed / CAR.gentle)):
        before = ego
        plan = planner.step(TrafficObservation(time=cycle / 10, ego=before, route=route))
        assert plan.status == "braking"
        assert "route" in plan.reason
        ego = follow(plan, ego, cycle / 10, (cycle + 1) / 10)
        assert ego.speed <= before.speed + 1e-6
    assert ego.speed < 0.01


@pytest.mark.parametrize(("radius", "speed"), [(6, 8.6), (-6, 8.6), (15, 5), (30, 12)])
def test_with_no_first_steering_angle_it_starts_from_zero_even_in_a_bend(radius, speed):
    route = road([(1.5 * abs(radius), math.copysign(1.5, radius)), (50, 0)]).route()
    ego = Ego(x=0, y=0, yaw=0, speed=speed)
    plan = CAR.model().planner().step(TrafficObservation(time=0, ego=ego, route=route))
    steering = plan.likeliest.players[plan.ego].states[:2, STEERING]
    assert steering[0] == pytest.approx(0, abs=1e-9)
    assert abs(steering[1]) <= CAR.max_steering_rate * plan.time_step + 1e-6


@pytest.mark.parametrize("speed", [-5, math.nan, -1e-3, -math.inf])
def test_a_route_refuses_a_cruise_speed_that_is_negative_or_no_number(speed):
    with pytest.raises(InputError, match=r"cruise.speed"):
        Route([[0, 0], [100, 0]], cruise_speed=speed)
