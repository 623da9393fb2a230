"""The ego backs up where that is the only way, and nowhere else."""

import math
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

pytest.importorskip("shapely", minversion="2", reason="needs the scenes extra")

from deadlock_scenes import (
    CAR_M,
    LANE_M,
    TWO_WAY,
    across,
    beside_parked_cars,
    close_behind,
    head_on,
    head_on_in_a_bend,
    standing_at,
)
from scene_drives import driven, scene_of

from contingency_planner.jit import compiled_signatures
from contingency_planner.simulation.car import Car
from contingency_planner.simulation.drivers.plain import Scripted
from contingency_planner.simulation.generated.vehicles import BUS, MODEL_CAR
from contingency_planner.simulation.hazards.field_cases.places import route_along
from contingency_planner.simulation.scenes import Actor, Scene, after, crossroads, going, narrows
from contingency_planner.traffic import Agent, Ego, Route, TrafficObservation
from contingency_planner.traffic.vehicle import Vehicle
from support import traffic

TWO_LANES = Route([(-80, 0), (200, 0)], left=1.5 * LANE_M)


def drive(scene, **changes):
    return driven(scene, traffic().adjusted(changes).planner(), **changes)


def backed_m(done):
    return -0.1 * sum(min(own.ego.speed, 0) for own in done.cycles)


def reverses(plan):
    return plan.trunk.states[:, 2].min() < 0


def assert_gets_through(done):
    assert (done.ended, done.contacts, done.left_road) == ("goal", [], False)
    backing = [own.plan for own in done.cycles if own.plan.explanation.startswith("backing up")]
    assert {plan.status for plan in backing} == {"ok"}
    assert len([key for key, _ in groupby(own.ego.speed < -0.5 for own in done.cycles) if key]) < 3


def assert_stays(done):
    assert not any(reverses(own.plan) for own in done.cycles)
    assert (done.ended, done.contacts) == ("time", [])


@pytest.mark.parametrize("seed", range(3))
def test_it_backs_out_of_a_turn_waits_for_the_car_across_it_and_drives_on(seed):
    traffic()
    signatures, done = compiled_signatures(), drive(scene_of("blocked-turn", seed))
    assert_gets_through(done)
    assert 1 < backed_m(done) < 4
    assert "waiting to let car pass" in [own.plan.reason for own in done.cycles]
    assert compiled_signatures() == signatures


@pytest.mark.parametrize(("yaw", "gap_m"), [(2.0, 0.5), (-2.0, 1), (2.2, 1.5)])
def test_with_no_map_it_leaves_the_line_of_a_car_that_waits_for_it(yaw, gap_m):
    assert_gets_through(done := drive(across(yaw, gap_m)))
    assert backed_m(done) < 4


@pytest.mark.parametrize(
    ("inside_m", "gap_m", "options"),
    [
        (0, 6, {}),
        (20, 1, {}),
        (5, 3, {"is_mapped": False}),
        (10, 1, {"is_mapped": False, "side": -1}),
    ],
)
def test_head_on_it_backs_to_where_the_road_has_room_for_two(inside_m, gap_m, options):
    assert_gets_through(done := drive(head_on(inside_m, gap_m, **options)))
    assert inside_m + 5 < backed_m(done) < inside_m + 14


@pytest.mark.parametrize(("radius", "is_controlled"), [(25, False), (-20, True)])
def test_it_backs_along_a_bend_that_is_one_lane_wide(radius, is_controlled):
    assert_gets_through(drive(head_on_in_a_bend(radius, 8, is_controlled=is_controlled)))


@pytest.mark.parametrize("passed", [1, 3])
def test_head_on_beside_parked_cars_it_backs_past_them_into_its_lane(passed):
    assert_gets_through(done := drive(beside_parked_cars(passed)))
    assert min(own.ego.x for own in done.cycles) > -12


@pytest.mark.parametrize(
    ("gap_m", "width", "kind", "y"),
    [
        (0.3, 1.8, "obstacle", 0),
        (2, 1.8, "obstacle", 0),
        (1, 0.5, "obstacle", 0.3),
        (0.5, 2.6, "truck", -0.7),
    ],
)
def test_too_close_behind_something_it_backs_up_and_steers_round(gap_m, width, kind, y):
    assert_gets_through(done := drive(close_behind(gap_m, width, kind, y=y)))
    assert 1 < backed_m(done) < 5


def test_a_car_in_the_middle_of_the_lane_may_hide_a_queue_until_any_red_light_would_be_over():
    assert_gets_through(done := drive(close_behind(1, kind="car", seconds=140)))
    assert next(own.observation.time for own in done.cycles if reverses(own.plan)) > 120


@pytest.mark.parametrize(
    ("is_controlled", "changes"),
    [
        (True, {}),
        (True, {"vehicle.delay": 0.3}),
        (False, {"vehicle.delay": 0.5}),
        (False, {"vehicle.max_reverse_speed": 0.8, "vehicle.max_jerk": 2.0}),
    ],
)
def test_late_noisy_and_slow_vehicles_back_round_a_bend_too(is_controlled, changes):
    assert_gets_through(done := drive(head_on(0, is_controlled=is_controlled), **changes))
    limit = (traffic().settings | changes)["vehicle.max_reverse_speed"]
    assert 0.9 * limit < -min(own.ego.speed for own in done.cycles) < limit + 0.2


@pytest.mark.parametrize(("vehicle", "scale"), [(BUS, 1.2), (MODEL_CAR, 0.12)], ids=["bus", "1:10"])
def test_a_vehicle_of_any_size_backs_up_to_steer_round(vehicle, scale):
    lane = LANE_M * scale
    thing = Actor(
        "thing", "obstacle", vehicle.length / 2 + 2.5 * scale, size=(4 * scale, 2 * scale)
    )
    scene = Scene(
        route=Route(
            [(-80, 0), (200, 0)],
            lane_width=lane,
            oncoming_left=lane,
            speed_limits=vehicle.limits[1],
        ),
        start=standing_at(0),
        actors=[thing],
        is_through=lambda ego: ego.x > 3 * vehicle.length,
        seconds=40,
    )
    assert_gets_through(drive(scene, **vehicle.settings(lane)))


def car_at(x, y=0.0, name="other"):
    return Actor(name, "car", complex(x, y))


def at_red():
    roads = crossroads("lights")
    signals = dict.fromkeys(roads.map().signals, "red")
    return {"route": route_along(roads), "signals": lambda _: signals}


def oncoming_stream():
    return [Actor(f"car {n}", "car", complex(20 * n, LANE_M), -10) for n in range(11)]


def crowd():
    return [Actor(f"walker {n}", "pedestrian", complex(4, y)) for n, y in enumerate((-1, 0, 1, 3))]


WAITS = {
    "in a queue": lambda: close_behind(1, kind="car", others=[car_at(12)]),
    "in a queue beside a free lane": lambda: close_behind(
        1, kind="car", others=[car_at(12)], route=TWO_LANES
    ),
    "behind a car at red": lambda: replace(
        close_behind(1, **at_red()), start=standing_at(-18), actors=[car_at(-12.5)]
    ),
    "behind a car that waits for people": lambda: close_behind(
        1, kind="car", others=[Actor("walker", "pedestrian", 9)]
    ),
    "for people on foot": lambda: replace(close_behind(1), actors=crowd()),
    "for a gap, with room to pull out": lambda: close_behind(6, others=oncoming_stream()),
    "with no way round": lambda: close_behind(1, route=Route([(-80, 0), (200, 0)])),
    "with a car close behind": lambda: close_behind(1, others=[car_at(-CAR_M - 1)]),
    "head-on, with a car behind": lambda: head_on(0, others=[car_at(-8, 0.5)]),
    "at the start of its route": lambda: close_behind(
        1, route=Route([(-3, 0), (200, 0)], oncoming_left=LANE_M)
    ),
}


@pytest.mark.parametrize("name", WAITS)
def test_it_does_not_back_up_while_it_waits(name):
    assert_stays(drive(replace(WAITS[name](), seconds=16)))


def test_with_no_reverse_gear_it_stays():
    assert_stays(drive(close_behind(1, seconds=8), **{"vehicle.max_reverse_speed": 0}))


@pytest.mark.parametrize("start_s", [0, 1.5, 3])
def test_it_stops_for_somebody_who_walks_behind_it(start_s):
    child = Actor("child", "pedestrian", -5 - 4j, trigger=after(start_s), then=going(1.2j))
    done = drive(close_behind(0.5, others=[child], seconds=40))
    assert (done.ended, done.contacts) == ("goal", [])
    assert any("keep clear of child" in own.plan.reason for own in done.cycles)


def test_it_stops_for_a_car_that_comes_up_behind_it():
    def pace(actor, now):
        return 6.0 * (now.ego.x - actor.place.real > 13)

    behind = Actor(
        "behind", "car", -45, trigger=lambda _, now: now.ego.speed < -1, then=pace, agility=4
    )
    done = drive(head_on(0, others=[behind], seconds=24))
    assert (done.contacts, backed_m(done) > 0) == ([], True)
    assert done.cycles[-1].ego.x - behind.place.real > CAR_M + 0.3


def backing_planner():
    """One whose ego is backing up at speed, and its next observation."""
    planner, seen = traffic().planner(), []

    def step(observation):
        seen.append(observation)
        return planner.step(observation)

    driven(close_behind(0.3, seconds=3.5), Scripted(step))
    assert seen[-1].ego.speed < -1
    return planner, replace(seen[-1], time=seen[-1].time + 0.01)


def test_told_to_brake_while_it_backs_up_it_stops_from_its_true_speed():
    planner, seen = backing_planner()
    plan = planner.brake(seen, "no odometry")
    speeds = plan.trunk.states[:, 2]
    assert (plan.status, plan.reason) == ("braking", "no odometry")
    assert (speeds[0], abs(speeds[3:]).max()) == (seen.ego.speed, 0)


def test_an_ego_that_backs_up_faster_than_planned_is_told_to_brake():
    planner, seen = backing_planner()
    plan = planner.step(replace(seen, ego=replace(seen.ego, speed=-2.0)))
    assert (plan.status, "backwards" in plan.reason) == ("braking", True)


def test_a_speed_limit_of_zero_stops_it_in_reverse_too():
    planner, seen = backing_planner()
    plan = planner.step(replace(seen, speed_limit=0))
    assert (plan.status, plan.trunk.states[-1, 2]) == ("ok", 0)
    assert (np.diff(plan.trunk.states[:, 2]) >= 0).all()


def test_a_vehicle_that_does_not_follow_is_asked_ever_more_seldom():
    planner, thing = (
        traffic().planner(),
        Agent(id="thing", kind="obstacle", x=4, y=0, width=2, length=2),
    )
    ego = Ego(x=0, y=0, yaw=0, speed=0, acceleration=0)
    plans = [
        planner.step(TrafficObservation(time=time, ego=ego, route=TWO_WAY, agents=[thing]))
        for time in np.arange(0, 45, 0.25)
    ]
    pauses = [len(list(own)) for asks, own in groupby(map(reverses, plans)) if not asks]
    assert pauses[1] < pauses[2] < pauses[3]


@pytest.mark.parametrize(("middle", "backers"), [(6, [0]), (17, [1]), (12, None), (11, None)])
def test_of_two_planners_head_on_the_one_nearer_to_a_passing_place_backs_up(middle, backers):
    road, vehicle = narrows(8, 24).map(), Vehicle.of(traffic().settings)
    routes = road.route((-60, 0, 0), (100, 0)), road.route((90, LANE_M, math.pi), (-70, LANE_M))
    egos = [standing_at(middle - 3.5, LANE_M / 2), standing_at(middle + 3.5, LANE_M / 2, math.pi)]
    drivers = [(traffic().planner(), Car(vehicle), route) for route in routes]
    backed, time = np.zeros(2), 0.0
    while egos[0].x < egos[1].x + 10:
        agents = [
            Agent(id="other", x=e.x, y=e.y, yaw=e.yaw, vx=v.real, vy=v.imag, length=4.5, width=1.6)
            for e in egos[::-1]
            for v in [e.speed * np.exp(1j * e.yaw)]
        ]
        for n, (planner, car, route) in enumerate(drivers):
            seen = TrafficObservation(time=time, ego=egos[n], route=route, agents=[agents[n]])
            egos[n] = car.follow(planner.step(seen), egos[n], time, time + 0.1)
        backed -= 0.1 * np.minimum([own.speed for own in egos], 0)
        time += 0.1
        assert time < 60
        assert abs(egos[0].x - egos[1].x) > CAR_M or abs(egos[0].y - egos[1].y) > 1.6
    found = np.flatnonzero(backed > 2).tolist()
    assert found == backers if backers else len(found) == 1
