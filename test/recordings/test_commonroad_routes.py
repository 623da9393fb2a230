import math

import commonroad_files as cr
import numpy as np
import pytest

from contingency_planner.simulation.replay import replay
from contingency_planner.traffic import Ego
from contingency_planner.traffic.route.navigator import Navigator
from contingency_planner.traffic.vehicle import Vehicle
from support import traffic

pytest.importorskip("shapely", reason="needs the commonroad extra")


def at(route, values, x, y=0):
    return float(route.along(route.path.locate([x, y])[0], values))


def assert_on_road(case, slack_m=0.0):
    stations = case.route.path.stations
    edges = case.route.edges(stations) + np.array([[slack_m], [-slack_m]])
    right, left = (case.route.path.position(stations, own) for own in edges)
    assert all(map(case.on_road, np.stack([right[:-1], right[1:], left[1:], left[:-1]], axis=1)))


def assert_box_is_in_goal(case):
    box, path = case.route.goal, case.route.path
    station, offset = path.locate([box.x, box.y])
    for ahead in np.linspace(-0.5, 0.5, 5) * box.length:
        for x, y in path.position(station + ahead, offset + box.width * np.array([-0.5, 0.5])):
            ego = Ego(x=x, y=y, yaw=float(path.heading(station + ahead)), speed=box.speeds[0])
            assert case.at_goal(len(case.times) - 1, ego)


def signed_road(*signs):
    """Lanelets of 50 m in a row, each with one sign or None."""
    return "".join(
        cr.lanelet(
            i,
            cr.straight(50 * i, 50 * i + 50),
            cr.successor(i + 1),
            cr.tag("trafficSignRef", ref=-i) if sign else "",
        )
        + (cr.sign(-i, *sign) if sign else "")
        for i, sign in enumerate(signs)
    )


@pytest.mark.parametrize(
    ("country", "code"),
    [
        ("DEU", "274"),
        ("ESP", "274"),
        ("ESP", "r301"),
        ("USA", "R2-1"),
        ("RUS", "3.24"),
        ("FRA", "B14"),
    ],
)
def test_a_limit_holds_on_the_lanelets_that_refer_to_it(tmp_path, country, code):
    route = cr.case_of(tmp_path, road=signed_road(None, (code, 7), None), country=country).route
    assert [at(route, route.speed_limits, x) < 8 for x in (45, 55, 95, 105)] == [0, 1, 1, 0]


@pytest.mark.parametrize("start", [10, 60])
@pytest.mark.parametrize(
    ("begins", "ends", "limit"),
    [
        (("274.1", 5), "274.2", 5),
        (("274.1",), "274.2", 30 / 3.6),
        (("310", "Ulm"), "311", 50 / 3.6),
    ],
)
def test_a_zone_holds_until_it_is_ended(tmp_path, start, begins, ends, limit):
    road = signed_road(begins, None, (ends,), None)
    route = cr.case_of(tmp_path, road=road, start=cr.state(0, start, 0, 5), country="BEL").route
    assert [at(route, route.speed_limits, x) for x in (start, 75, 145)] == pytest.approx(
        [limit] * 3
    )
    assert at(route, route.speed_limits, 155) > 100


@pytest.mark.parametrize("width", [3, 4])
@pytest.mark.parametrize(
    ("marking", "is_open"),
    [(None, 1), ("dashed", 1), ("solid", 0), ("broad_solid", 0), ("solid_solid", 0), ("curb", 0)],
)
def test_the_oncoming_lane_is_offered_unless_a_line_forbids_it(tmp_path, width, marking, is_open):
    case = cr.case_of(tmp_path, road=cr.two_way_road(marking, width))
    route = case.route
    rooms = [route.left, route.right, route.oncoming_left, route.oncoming_right]
    expected = [width / 2, width / 2, width * is_open, 0]
    assert [at(route, own, 50) for own in rooms] == pytest.approx(expected, abs=0.02)
    assert_on_road(case)


@pytest.mark.parametrize(("kind", "left"), [("urban", 5.25), ("sidewalk", 1.75)])
def test_a_neighbour_is_room_if_it_is_for_cars(tmp_path, kind, left):
    road = cr.lanelet(1, cr.straight(0, 99), cr.adjacent("Left", 2))
    road += cr.lanelet(2, cr.straight(0, 99, 3.5), cr.tag("laneletType", kind))
    route = cr.case_of(tmp_path, road=road).route
    assert at(route, route.left, 50) == pytest.approx(left, abs=0.02)


@pytest.mark.parametrize("radius", [5, 9, 20])
@pytest.mark.parametrize(
    "place", [cr.tag("lanelet", ref=4), "circle"], ids=["a lanelet", "a circle"]
)
def test_the_route_turns_off_to_its_goal_and_stays_on_the_road(tmp_path, radius, place):
    x = 30 + radius
    road = cr.lanelet(1, cr.straight(0, 30), cr.successor(2), cr.successor(3))
    road += cr.lanelet(2, cr.straight(30, 99)) + cr.lanelet(
        3, cr.bend(30, 0, radius), cr.successor(4)
    )
    road += cr.lanelet(4, [(x, y, math.pi / 2) for y in (radius, 60)])
    place = cr.circle(1.5, x, 40) if place == "circle" else place
    case = cr.case_of(tmp_path, road=road, goals=cr.goal((0, 90), place))
    assert min(case.route.goal.length, case.route.goal.width) > 1.8
    assert min(case.route.left.min(), case.route.right.min()) > 1.2
    assert (case.route.left + case.route.right).min() > 3.1
    assert_box_is_in_goal(case)
    assert_on_road(case)


@pytest.mark.parametrize("lanes", [1, 3])
def test_a_later_lane_change_is_gentle_and_ends_before_the_goal(tmp_path, lanes):
    road = cr.lanelet(9, cr.straight(0, 30), cr.successor(0))
    for i in range(lanes + 1):
        links = cr.adjacent("Left", i + 1), cr.adjacent("Right", i - 1)
        road += cr.lanelet(i, cr.straight(30, 250, 3.5 * i), *links)
    case = cr.case_of(
        tmp_path, road=road, goals=cr.goal((0, 200), cr.rectangle(4, 2, 180, 3.5 * lanes))
    )
    assert abs(case.route.path.curvatures).max() < 0.02
    assert abs(case.route.path.locate([180, 3.5 * lanes])[1]) < 0.1
    assert_on_road(case, slack_m=0.05)  # Where the road widens in one step, between two samples.


@pytest.mark.parametrize(("y", "yaw"), [(0, 0), (0.8, 0), (0, 0.15), (-0.3, -0.12)])
def test_the_ego_passes_through_a_small_goal_with_its_heading(tmp_path, y, yaw):
    goals = cr.goal((0, 90), cr.rectangle(3, 1.2, 60, y, yaw), headings=(yaw - 0.08, yaw + 0.08))
    case = cr.case_of(tmp_path, goals=goals)
    assert replay(traffic(), case).goal_reached
    assert case.route.goal.length > 1.5
    assert_on_road(case)


@pytest.mark.parametrize("first", [cr.circle(2, 60, 40), cr.circle(1, 3), cr.circle(2, 280)])
def test_of_several_goal_states_it_aims_for_one_that_it_can_meet(tmp_path, first):
    case = cr.case_of(tmp_path, goals=cr.goal((0, 60), first) + cr.goal((0, 60), cr.circle(2, 50)))
    assert (case.route.goal.x, case.notes) == (pytest.approx(50, abs=0.2), [])


@pytest.mark.parametrize(("seconds", "turns"), [(3, False), (20, True)])
def test_past_its_goal_the_route_turns_only_if_the_ego_may_need_that_road(tmp_path, seconds, turns):
    road = cr.lanelet(1, cr.straight(0, 40), cr.successor(2), cr.successor(3))
    road += cr.lanelet(2, cr.straight(40, 90)) + cr.lanelet(3, cr.bend(40, 0, 90))
    case = cr.case_of(tmp_path, road=road, goals=cr.goal((0, 10 * seconds), cr.circle(2, 30)))
    assert (case.route.path.headings[-1] > 1) == turns


@pytest.mark.parametrize(("seconds", "is_open"), [(3, True), (30, False)])
def test_it_does_not_brake_for_a_maps_edge_that_it_cannot_reach_in_time(tmp_path, seconds, is_open):
    goals = cr.goal((0, 10 * seconds), cr.circle(2, 30))
    road = cr.lanelet(1, cr.straight(0, 70))
    assert cr.case_of(tmp_path, road=road, goals=goals).route.open_ended == is_open


@pytest.mark.parametrize("side", [1, -1])
def test_a_kink_in_a_junction_is_rounded(tmp_path, side):
    kinked = [(0, 0, 0), (38, 0, 0), (40, 0, side * 0.6), (40.7, side * 1.9, side * 1.2)]
    kinked.append((54.5, side * 37.3, side * 1.2))
    route = cr.case_of(tmp_path, road=cr.lanelet(1, kinked, width=5)).route
    assert abs(route.path.curvatures).max() < 0.15


def test_with_no_place_to_go_it_avoids_a_road_that_ends(tmp_path):
    road = cr.lanelet(1, cr.straight(0, 30), cr.successor(2), cr.successor(3))
    road += cr.lanelet(2, cr.straight(30, 40)) + cr.lanelet(3, cr.bend(30, 0, 90))
    assert cr.case_of(tmp_path, road=road, goals=cr.goal((50, 50))).route.path.length > 150


@pytest.mark.parametrize(
    ("options", "note"),
    [
        ({"goals": cr.goal(place=cr.circle(2, 60, 40))}, "a yard"),
        ({"goals": cr.goal(place=cr.circle(2, 60, 140))}, "no lanelets lead"),
        ({"start": cr.state(0, 10, 80, 5)}, "with no map"),
    ],
)
def test_a_start_or_goal_off_the_lanelets_is_driven_with_a_note(tmp_path, options, note):
    case = cr.case_of(tmp_path, **options)
    assert note in case.notes[0]
    assert abs(case.route.path.locate([case.start.x, case.start.y])[1]) < 0.1


@pytest.mark.parametrize(
    ("speed", "yaw_rate", "steering"), [(10, 0.2, 0.0515), (10, None, None), (0.2, 0.2, None)]
)
def test_the_first_steering_angle_follows_from_the_yaw_rate(tmp_path, speed, yaw_rate, steering):
    start = cr.state(0, 10, 0, speed) + cr.values(yawRate=yaw_rate)
    assert cr.case_of(tmp_path, start=start).start.steering == pytest.approx(steering, abs=1e-4)


def two_lanes(marking=None):
    right = cr.lanelet(1, cr.straight(0, 200), cr.adjacent("Left", 2), marking=marking)
    return right + cr.lanelet(2, cr.straight(0, 200, 3.5), cr.adjacent("Right", 1))


@pytest.mark.parametrize(
    ("marking", "y", "lanes", "note"),
    [
        ("dashed", 3.5, ["1", "2"], ""),
        ("solid", 0, ["1"], ""),
        ("solid", 3.5, ["1", "2"], "over a solid line"),
        ("curb", 3.5, ["1"], "no lanelets lead"),
    ],
)
def test_a_solid_line_is_crossed_only_if_the_goal_needs_it(tmp_path, marking, y, lanes, note):
    goals = cr.goal((0, 200), cr.circle(1, 90, y))
    case = cr.case_of(tmp_path, road=two_lanes(marking), goals=goals)
    assert (case.route.lanes, len(case.notes)) == (lanes, bool(note))
    assert note in "".join(case.notes)
    assert (case.lanes, case.lanes.file) == (case.route.journey.road, tmp_path / "s.xml")


def test_the_route_ends_where_a_slanting_edge_first_cuts_the_lane(tmp_path):
    road = cr.lanelet(1, [(0, 0, 0), (80, 0, 0), (100, 0, 0.5)])
    route = cr.case_of(tmp_path, road=road).route
    assert route.line[-1, 0] == pytest.approx(100 - 1.75 * math.sin(0.5), abs=0.05)


def bypass():
    """Lanelet 1 forks into 2 and the longer 3, which meet again in 4. The turn 5 ends."""
    arch = [(50 + x, 15 * (1 - math.cos(x * math.tau / 100)), 0) for x in range(101)]
    road = cr.lanelet(1, cr.straight(0, 50), *map(cr.successor, (2, 3, 5)))
    road += cr.lanelet(2, cr.straight(50, 150), cr.successor(4))
    road += cr.lanelet(3, arch, cr.successor(4)) + cr.lanelet(4, cr.straight(150, 300))
    return road + cr.lanelet(5, [(50, 0, 0), (70, -20, -1.5), (70, -60, -1.5)])


def followed(route, x, y, yaw):
    state = np.array([x, y, 5.0, yaw, 0, 0])
    return Navigator().follow(0.0, route, state, Vehicle.of(traffic().settings))


def test_an_ego_that_is_routed_again_keeps_its_goal_and_its_open_end(tmp_path):
    goals = cr.goal((0, 200), cr.circle(2, 295), speeds=(8, 12))
    route = cr.case_of(tmp_path, road=bypass(), goals=goals).route
    again, _ = followed(route, 100, 30, 0)
    assert (route.lanes, again.lanes) == (["1", "2", "4"], ["3", "4"])
    assert (again.goal, again.open_ended, again.cruise_speed) == (route.goal, True, 10)
    assert "no way leads" in followed(route, 70, -40, -1.5)[1].trouble


def test_with_no_goal_to_meet_an_ego_that_has_turned_off_follows_the_road(tmp_path):
    again, start = followed(cr.case_of(tmp_path, road=bypass()).route, 70, -40, -1.5)
    assert (again.lanes, start.trouble) == (["5"], "")


def test_the_line_begins_behind_an_ego_that_has_only_just_entered_its_lanelet(tmp_path):
    road = signed_road(None, None)
    route = cr.case_of(tmp_path, road=road, start=cr.state(0, 52, 0, 5)).route
    assert (route.line[0, 0], route.legs[0].start) == pytest.approx((37, 13), abs=0.01)
    assert route.lanes == ["1"]
