"""nuPlan's and interPlan's scores, against cases worked by hand, and what the judge measures."""

import math
from dataclasses import replace

import pytest
from scene_drives import driven, watched

from contingency_planner.simulation import scenes
from contingency_planner.simulation.car import Command
from contingency_planner.simulation.drivers.plain import Scripted
from contingency_planner.simulation.hazards.layouts import at_speed, straight
from contingency_planner.simulation.judge.findings import Findings
from contingency_planner.simulation.judge.ground import RouteGround
from contingency_planner.simulation.judge.judging import Judge
from contingency_planner.simulation.scenes import Actor, Motorist, Scene
from contingency_planner.traffic import Ego
from contingency_planner.traffic.vehicle import Vehicle
from support import TWO_LANES, traffic

GOOD = Findings(
    arrived=True,
    time_s=4,
    contacts=[],
    at_fault=[],
    red_lights=[],
    hardest_braking=1,
    forced_to_brake=0,
    near_collision_s=0,
    off_road_m=0,
    against_m=0,
    overspeed_mps=0,
    discomforts=[],
    covered_m=[0, 10, 20, 30, 40],
)


@pytest.mark.parametrize(
    ("changes", "sixteenths"),
    [
        ({}, 16),
        ({"time_s": 8, "covered_m": range(0, 41, 5)}, 13.5),
        ({"time_s": 2, "covered_m": [0, 20, 40]}, 16),
        ({"near_collision_s": 0.2}, 11),
        ({"overspeed_mps": 2.23 / 2}, 14),
        ({"discomforts": ["jerk"]}, 14),
        ({"contacts": ["a"]}, 16),
        ({"at_fault": ["a"]}, 0),
        ({"at_fault": ["cone"], "objects_hit": 1}, 8),
        ({"at_fault": ["cone", "post"], "objects_hit": 2}, 0),
        ({"at_fault": ["cone", "a"], "objects_hit": 1}, 0),
        ({"off_road_m": 0.31}, 0),
        ({"against_m": 1.9}, 16),
        ({"against_m": 2.1}, 8),
        ({"against_m": 5.9, "near_collision_s": 1}, 5.5),
        ({"against_m": 6.1}, 0),
        ({"arrived": False, "time_s": 1, "covered_m": [0, 7]}, 0),
    ],
)
def test_the_score_is_nuplans(changes, sixteenths):
    assert replace(GOOD, **changes).score(GOOD) == pytest.approx(sixteenths / 16)


def test_standing_where_the_expert_stands_is_full_progress():
    stands = replace(GOOD, arrived=False, covered_m=[0] * 5)
    assert stands.score(stands) == 1


@pytest.mark.parametrize(
    ("changes", "twentieths"),
    [
        ({}, 20),
        ({"against_m": 10}, 20),
        ({"lane_changes": 0.5, "discomforts": ["jerk"]}, 16),
        ({"arrived": False}, 0),
        ({"at_fault": ["cone"], "objects_hit": 1}, 0),
    ],
)
def test_interplans_score_allows_the_oncoming_lane_and_wants_the_pass(changes, twentieths):
    assert replace(GOOD, **changes).interplan_score(GOOD) == pytest.approx(twentieths / 20)


def on_either_ground(kind, y):
    if kind == "route":
        return {"route": straight(10, oncoming_left=3.5), "start": at_speed(8, y)}
    pytest.importorskip("shapely", reason="needs the maps extra")
    return {"route": scenes.street().map().route((0, 0, 0), (300, 0)), "start": at_speed(8, y)}


@pytest.mark.parametrize("ground", ["route", "map"])
@pytest.mark.parametrize(("y", "at_fault"), [(0, False), (1.5, True)])
def test_being_struck_in_the_side_is_a_fault_astride_two_lanes(ground, y, at_fault):
    rider = Actor("rider", "cyclist", complex(-0.5, y + 2), 8 - 1j)
    (contact,) = watched(Scene(**on_either_ground(ground, y), actors=[rider], seconds=2))[
        0
    ].contacts
    assert contact.at_fault == at_fault


@pytest.mark.parametrize("ground", ["route", "map"])
@pytest.mark.parametrize(("y", "against", "off"), [(0, 0, 0), (3.5, 8, 0), (-1.5, 0, 0.555)])
def test_it_measures_the_way_against_the_traffic_and_off_the_road(ground, y, against, off):
    found = watched(Scene(**on_either_ground(ground, y), seconds=2))[0].findings
    assert (found.against_m, found.off_road_m) == pytest.approx((against, off), abs=0.01)


@pytest.mark.parametrize(
    ("asides", "off"), [([-1.5, -1, 0], 0), ([-1.5, -3.5, 0], 2), ([-1.5, 0, -1.5], 0.555)]
)
def test_a_start_over_the_edge_excuses_only_coming_in(asides, off):
    judge, route = Judge(Vehicle.of(traffic().settings), None), straight(10)
    for time, y in enumerate(asides):
        judge.watch(time, Ego(x=20 + 8 * time, y=y, yaw=0, speed=8), [], {})
    assert judge.verdict(route, RouteGround(route))[1].off_road_m == pytest.approx(off, abs=0.01)


@pytest.mark.parametrize(("gap", "is_near"), [(4.4, True), (4.6, False)])
def test_the_time_to_a_collision_is_looked_for_up_to_nine_tenths_of_a_second(gap, is_near):
    lead = Actor("lead", "car", 4.504 + gap + 0.5, 5 + 0j)
    scene = Scene(route=straight(10), start=at_speed(10), actors=[lead], seconds=0.1, finish=99)
    assert bool(watched(scene)[0].findings.near_collision_s) == is_near


def test_it_measures_the_speed_over_the_limit_and_the_lane_changes_made():
    found = watched(Scene(route=straight(10), start=at_speed(11), seconds=2))[0].findings
    assert (found.overspeed_mps, found.covered_m) == (pytest.approx(1), [0, 11, 22])
    stays = Scene(route=TWO_LANES, start=at_speed(8, 3.5), seconds=2)
    assert (found.lane_changes, watched(stays)[0].findings.lane_changes) == (1, 0)


@pytest.mark.parametrize(
    ("away", "has_priority", "in_the_way"),
    [(25, True, True), (25, False, False), (70, True, False)],
)
def test_a_stop_in_the_way_of_somebody_who_cannot_stop_is_counted_apart(
    away, has_priority, in_the_way
):
    car = Actor("car", "car", complex(away, 3.5), -12 + 0j, has_priority=has_priority)
    scene = Scene(route=straight(10, 3.5), start=at_speed(1, 2.5), actors=[car], seconds=8)
    (contact,) = watched(scene, -2)[0].contacts
    assert (contact.at_fault, contact.in_the_way) == (False, in_the_way)


@pytest.mark.parametrize(("braking", "is_hard"), [(0, False), (8, True)])
def test_the_braking_that_it_forces_on_a_follower_is_counted(braking, is_hard):
    follower = Motorist("f", scenes.line(-100, 300), at=80, speed=12)
    scene = Scene(route=straight(12), start=at_speed(12), actors=[follower], seconds=4)
    found = watched(scene, -braking)[0].findings
    assert (found.contacts, found.forced_to_brake, found.forced_braking > 4) == (
        [],
        is_hard,
        is_hard,
    )


@pytest.mark.parametrize(("state", "run"), [("red", ["west"]), ("yellow", []), ("green", [])])
def test_it_sees_a_red_light_run_on_a_map(state, run):
    pytest.importorskip("shapely", reason="needs the maps extra")
    route = scenes.crossroads("lights").map().route((-30, 0, 0), (80, 0))
    signals = {"west": state, "south": "red", "east": "red"}
    scene = Scene(
        route=route, start=replace(at_speed(10), x=-30), signals=lambda _: signals, seconds=5
    )
    assert watched(scene)[0].findings.red_lights == run


@pytest.mark.parametrize("delay", [0, 0.15, 0.3])
def test_the_car_obeys_late_within_its_limits_and_brakes_never_reverse_it(delay):
    scene = Scene(route=straight(10), start=at_speed(2), seconds=2)
    egos = [
        c.ego
        for c in driven(
            scene, Scripted(lambda _: Command(-50, 9)), **{"vehicle.delay": delay}
        ).cycles
    ]
    assert [own.speed == 2 for own in egos[:5]] == [n <= delay * 10 + 1e-9 for n in range(5)]
    assert min(own.acceleration for own in egos) >= -8
    assert egos[10].steering == pytest.approx(0.4 * (1 - delay))
    assert egos[-1].speed == 0


def test_the_car_backs_up_in_reverse_gear():
    scene = Scene(route=straight(10), start=at_speed(0), seconds=2)
    ego = driven(scene, Scripted(lambda _: Command(-1, 0, gear=-1))).cycles[-1].ego
    assert (ego.x, ego.speed, math.cos(ego.yaw)) == pytest.approx((-2, -2, 1))
