"""Drives through the junction of `lanelet2_files`, whose stop line is at x = −10."""

import cmath
import math
from dataclasses import replace

import commonroad_files as cr
import numpy as np
import pytest
from junction_drives import LINE, NOSE, STEP, Drive, moving
from lanelet2_files import Osm, fork, junction

from contingency_planner.safety.body import Body
from contingency_planner.safety.stop_lines import ClosedLine, lines_run
from contingency_planner.simulation.replay import replay
from contingency_planner.traffic import Agent, Ego, Route, TrafficObservation
from contingency_planner.traffic.route.navigator import Navigator
from contingency_planner.traffic.rules.responsibility import responsibility
from contingency_planner.traffic.vehicle import Vehicle
from support import track, traffic


@pytest.mark.parametrize("side", [1, -1])
def test_it_stops_at_red_in_comfort_does_not_creep_and_goes_at_green(tmp_path, side):
    drive = Drive(junction("light", side < 0).loaded(tmp_path), side=side).on(10, "red")
    stood = drive.ego.x
    assert drive.on(8, "red").waits_at_the_line
    assert (drive.ego.x - stood < 0.05, drive.hardest_braking < 3) == (True, True)
    assert "signal 50, which is red" in drive.plans[-1].reason
    assert drive.on(4, "green").ego.x > LINE


def test_a_route_that_the_map_did_not_make_has_its_lights_too(tmp_path):
    route = Route([[-80, -1.75], [80, -1.75]])
    assert Drive(junction("light").loaded(tmp_path), route=route).on(10, "red").waits_at_the_line


def test_beside_its_routes_lane_it_stops_at_the_line_of_the_lane_that_it_is_in(tmp_path):
    osm = Osm()
    for name, y, x in ((1, -1.75, LINE), (2, 1.75, LINE + 5)):
        osm.lanelet(name, [-90 + y * 1j, 60 + y * 1j], [49 + name], line="dashed")
        line = osm.way([complex(x, y - 1), complex(x, y + 1)])
        osm.rule(49 + name, "traffic_light", ref_line=[line])
    ahead = moving("queue", -9 + 1.75j, 0j), moving("more", -16 + 1.75j, 0j)
    drive = Drive(osm.loaded(tmp_path), *ahead, x=-22, speed=4, goal=(40, 1.75))
    assert drive.on(8, "red").waits_at_the_line


@pytest.mark.parametrize(("x", "stops"), [(-45, True), (-35, True), (-24, False), (-16, False)])
def test_the_choice_at_yellow_is_made_once(tmp_path, x, stops):
    drive = Drive(junction("light").loaded(tmp_path), x=x).on(3, "yellow").on(5 * stops, "red")
    assert drive.waits_at_the_line if stops else drive.slowest > 9
    assert drive.hardest_braking < 4


def test_an_unknown_signal_is_waited_at_and_then_passed_as_a_stop_sign(tmp_path):
    drive = Drive(junction("light").loaded(tmp_path), x=-25, speed=5, unknown_wait=4).on(7)
    assert drive.waits_at_the_line
    assert drive.on(7).ego.x > LINE


def test_a_green_that_flickers_is_still_green(tmp_path):
    drive = Drive(junction("light").loaded(tmp_path)).on(1.6, "green").on(0.4).on(3, "green")
    assert drive.slowest > 9.5


def test_a_red_that_comes_too_late_is_not_called_ok(tmp_path):
    plan = Drive(junction("light").loaded(tmp_path), x=-14).on(STEP, "red").plans[0]
    assert (plan.status != "ok", "cannot stop before signal 50" in plan.reason) == (True, True)


@pytest.mark.parametrize(("y", "yaw", "is_run"), [(0, 0, True), (5, 0, False), (0, math.pi, False)])
def test_the_check_sees_a_front_cross_a_line_only_where_and_as_it_holds(y, yaw, is_run):
    places = np.linspace(-9, 9, 10)[None] * cmath.rect(1, yaw) + 1j * y
    run = lines_run(places, np.full((1, 10), yaw), Body(4.5, 1.8, 8), [ClosedLine("l", -2j, 2j)])
    assert run == ["l"] * is_run


def test_it_comes_to_a_full_stop_at_a_stop_sign_and_goes_on(tmp_path):
    drive = Drive(junction("stop").loaded(tmp_path), x=-35, speed=7).on(13)
    stops = [LINE - own.x - NOSE for own in drive.egos if own.speed < 0.1]
    assert (0 < min(stops) <= max(stops) < 3, drive.ego.x > 0) == (True, True)


@pytest.mark.parametrize("start", [-50, -58, -66])
def test_it_gives_way_to_the_major_road(tmp_path, start):
    other = moving("major", complex(1.75, start), 10j)
    drive = Drive(junction("yield").loaded(tmp_path), other).on(12)
    entered = next(n for n, own in enumerate(drive.egos) if own.x + NOSE > 0) * STEP
    assert (other(entered).y > 0, drive.ego.x > 8, drive.hardest_braking < 4) == (True,) * 3


def test_it_keeps_its_priority_and_the_other_bears_more_of_the_gap(tmp_path):
    def minor(time):
        gone = min(time, 4)
        return Agent(id="m", x=1.75, y=-27 + 8 * gone - gone**2, vy=8 - 2 * gone, yaw=math.pi / 2)

    drive = Drive(junction("priority").loaded(tmp_path), minor).on(7)
    assert drive.slowest > 8
    forecasts = drive.plans[10]._forecasts
    assert responsibility(forecasts, 0, ()) > 1
    assert responsibility(forecasts, 0, ["m"]) < 1


@pytest.mark.parametrize("side", [1, -1])
def test_a_turn_across_oncoming_traffic_waits_for_it_and_is_indicated(tmp_path, side):
    other = moving("oncoming", 62 + 1.75j, -10 + 0j, side=side)
    drive = Drive(junction(None, side < 0).loaded(tmp_path), other, goal=(1.75, 60), side=side)
    entered = next(n for n, own in enumerate(drive.on(14).egos) if own.y * side > 0) * STEP
    assert (other(entered).x < -3, drive.ego.y * side > 8) == (True, True)
    shown = [drive.plans[n].indicator for n in (0, 25, -1)]
    assert shown == ["off", "left" if side > 0 else "right", "off"]


def test_it_lets_somebody_over_a_crossing_who_has_not_reached_the_road(tmp_path):
    walker = moving("p", -40 - 8j, 1.2j, "pedestrian")
    drive = Drive(junction(crossing=True).loaded(tmp_path), walker, x=-80).on(12)
    passed = next(n for n, own in enumerate(drive.egos) if own.x + NOSE > -40) * STEP
    assert (walker(passed).y > 0, drive.hardest_braking < 4) == (True, True)


@pytest.mark.parametrize(("queue", "enters"), [(8, False), (30, True)])
def test_it_does_not_enter_a_junction_that_it_cannot_leave(tmp_path, queue, enters):
    drive = Drive(junction().loaded(tmp_path), moving("q", queue - 1.75j, 0j)).on(9)
    assert (drive.ego.x + NOSE > -8) == enters


@pytest.mark.parametrize(("speed", "is_likely"), [(4, False), (14, True)])
def test_somebody_too_fast_for_their_red_light_may_run_it(tmp_path, speed, is_likely):
    road, other = junction("light").loaded(tmp_path), moving("r", -27 - 1.75j, complex(speed))
    seen = TrafficObservation(
        time=0,
        ego=Ego(x=1.75, y=-25, yaw=math.pi / 2, speed=10),
        route=road.route((1.75, -25, math.pi / 2), (1.75, 60)),
        agents=[other(0)],
        signals={"50": "red", "elsewhere": "green"},
    )
    forecasts = traffic().planner().step(seen).forecasts
    runs = sum(own.probability for own in forecasts if "runs the red light" in own.intent)
    assert runs > 0.3 if is_likely else runs < 0.01


def test_it_routes_again_when_it_has_missed_its_lane(tmp_path):
    road = fork().loaded(tmp_path)
    drive = Drive(road, route=road.route((5, 0, 0), (250, 3.5)))
    drive.ego = Ego(x=125, y=-6.95, yaw=-0.4, speed=4)
    assert drive.on(1).plans[-1].route.lanes == ["3", "5"]
    assert drive.plans[-1].status == "ok"
    drive.route, drive.ego = road.route((5, 3.5, 0), (150, 3.5)), replace(drive.ego, speed=0)
    assert "no way leads from lane 3 to lane 4" in drive.on(STEP).plans[-1].reason


def test_it_gives_up_a_lane_change_for_which_a_jam_leaves_no_room(tmp_path):
    road = fork(slow_kmh=2).loaded(tmp_path)
    jam = [moving(f"{x}", x + 3.5j, 0j, "obstacle") for x in range(70, 125, 2)]
    drive = Drive(road, *jam, route=road.route((5, 0, 0), (250, 3.5)))
    drive.ego = Ego(x=92, y=0, yaw=0, speed=0)
    assert "4" in drive.on(8).plans[-1].route.lanes
    assert drive.on(16).plans[-1].route.lanes == ["1", "3", "5"]
    assert drive.ego.speed > 0.3


@pytest.mark.parametrize(("depth", "waits"), [(15, False), (150, True)])
def test_it_waits_longer_for_a_gap_where_the_other_way_is_a_long_detour(tmp_path, depth, waits):
    route = fork(slow_kmh=2, depth=depth).loaded(tmp_path).route((5, 0, 0), (250, 3.5))
    navigator, vehicle = Navigator(), Vehicle.of(traffic().settings)
    held = np.array([92.0, 0, 0, 0, 0, 0])
    lanes = [navigator.follow(now, route, held, vehicle)[0].lanes for now in range(50)]
    assert ["4" in lanes[now] for now in (15, 25, 49)] == [True, waits, False]


@pytest.mark.parametrize(("speed", "radius", "y"), [(8, 4, 1.2), (6, 3, 1.2), (7, 5, 0.9)])
def test_it_keeps_clear_of_one_who_turns_wide_into_the_next_lane_and_drives_on(
    tmp_path, speed, radius, y
):
    def turning(time):
        gone = speed * (time - 3)
        turned = min(max(gone / radius, 0), math.pi / 2)
        outwards = cmath.rect(1, -turned)
        place = complex(-1.75 - radius, y + radius) + radius * outwards
        place += -1j * outwards * (gone - radius * turned)
        return moving("turner", place, -1j * outwards * speed)(0)

    road, slow = junction("light").loaded(tmp_path), {"vehicle.max_speed": 3.0}
    drive = Drive(road, turning, x=-22, speed=3, goal=(1.75, 60), **slow)
    assert drive.on(6, "green").ego.speed > 2  # `on` allows no contact.


def test_with_weak_brakes_it_still_uses_enough_of_them_for_a_bend(tmp_path):
    road, weak = junction("light").loaded(tmp_path), {"vehicle.max_braking": 3.0}
    drive = Drive(road, x=-22, speed=11, goal=(1.75, 60), **weak).on(1.6, "green")
    assert drive.ego.speed < 8


def test_replay_obeys_a_commonroad_light(tmp_path):
    pytest.importorskip("shapely", reason="needs the commonroad extra")
    red = cr.tag("cycleElement", cr.tag("duration", 500), cr.tag("color", "red"))
    road = cr.lanelet(1, cr.straight(0, 45), cr.successor(2), cr.tag("trafficLightRef", ref=7))
    road += cr.lanelet(2, cr.straight(45, 300))
    light = cr.tag("trafficLight", cr.tag("cycle", red), id=7)
    done = replay(traffic(), cr.case_of(tmp_path, light, road=road, goals=cr.goal((70, 70))))
    assert 42 < track(done, "x").max() + NOSE < 45


@pytest.mark.parametrize("goal", [70, 99])
def test_it_ends_at_its_goal_from_the_next_lane_and_near_a_lanes_end(tmp_path, goal):
    road = fork().loaded(tmp_path)
    drive = Drive(road, route=road.route((10, 3.5, 0), (goal, 3.5)))
    drive.ego = Ego(x=goal - 45, y=0, yaw=0, speed=10)
    drive.on(11)
    assert (drive.ego.x, drive.ego.y) == pytest.approx((goal, 3.5), abs=0.5)
