"""Onto a shoulder or into a parking space of a Lanelet2 map, and out again."""

import math

import pytest
from campus_drives import ByWire, Drive, UnderAutoware, parked, shapely
from junction_drives import moving
from lanelet2_files import Osm, campus

from contingency_planner.support.errors import InputError
from contingency_planner.traffic.low_speed import bays

NORTH, SOUTH = math.pi / 2, -math.pi / 2
NEIGHBOURS = parked("a", 107, -8, NORTH), parked("b", 113, -8, NORTH)
GROUND = shapely.union_all(
    [
        shapely.box(-20, -1.75, 200, 5.25),
        *(shapely.box(a, -4.25, b, 0) for a, b in ((-20, 25), (50, 80), (125, 200))),
        shapely.box(98, -11, 122, 0),
    ]
).buffer(0.01)


@pytest.fixture(scope="module")
def road(tmp_path_factory):
    return campus().loaded(tmp_path_factory.mktemp("campus"))


def assert_reached(drive, goal):
    assert drive.miss(goal) < 0.3
    assert abs(math.remainder(drive.ego.yaw - (*goal, 0)[2], math.tau)) < 0.15
    assert abs(drive.ego.speed) < 0.02
    assert drive.statuses == {"ok"}


@pytest.mark.parametrize("kind", [Drive, ByWire, UnderAutoware])
def test_it_pulls_out_and_over_with_indicators(road, kind):
    drive = kind(road, (10, -3, 0))
    drive.lanes = [1, 2, 3]
    assert_reached(drive.to((72, -3)), (72, -3))
    assert drive.indicators == ["left", "off", "right", "off"]
    assert GROUND.contains(drive.bodies).all()


@pytest.mark.parametrize(("lay_by_m", "x"), [(30, 60), (18, 76), (12, 75)])
def test_so_it_does_into_a_short_lay_by_where_traffic_keeps_left(tmp_path, lay_by_m, x):
    drive = Drive(campus(True, lay_by_m).loaded(tmp_path), (30, 0, 0), speed=5).to((x, 3))
    assert_reached(drive, (x, 3))
    assert drive.indicators[-2:] == ["left", "off"]


def test_a_stop_at_the_kerb_is_shown_and_one_in_mid_lane_is_not(road):
    assert Drive(road, (5, 0, 0)).to((45, -0.7)).indicators == ["off", "right", "off"]
    assert Drive(road, (5, 0, 0)).to((45, 0)).indicators == ["off"]


def test_a_shoulder_is_road_only_near_the_start_and_the_goal_and_has_its_own_limit(road):
    route = road.route((-10, 0, 0), (190, -3), via=["15"])
    stations = route.path.locate([(x, 0) for x in (0, 65, 140)])[0]
    assert route.edges(stations)[0] == pytest.approx(-1.75, abs=0.2)
    assert route.lanes == list("12345")
    limits = [3.6 * route.speed_limit_at(own) for own in (stations[-1], route.stop)]
    assert limits == pytest.approx([30, 20])


def test_it_stays_on_the_shoulder_for_a_goal_just_ahead(road):
    drive = Drive(road, (130, -3, 0)).to((150, -3))
    assert_reached(drive, (150, -3))
    assert max(own.y for own in drive.egos) < -2.9


@pytest.mark.parametrize(("behind", "speed"), [(3, 8), (25, 8), (25, 14), (57, 14)])
def test_it_lets_traffic_pass_before_it_moves(road, behind, speed):
    drive = Drive(road, (130, -3, 0), moving("car", 130 - behind, speed + 0j)).send((195, 0))
    drive.on(behind / speed)
    assert (drive.ego.x, drive.indicators) == (pytest.approx(130, abs=0.05), ["left"])
    assert drive.plans[-1].reason == "stopping at the shoulder, to give way to car"
    assert abs(drive.on(8).ego.y) < 0.3
    assert drive.least_room > 1.2


def test_it_does_not_wait_for_a_car_that_is_far_or_oncoming(road):
    others = moving("far", 70, 8 + 0j), moving("oncoming", 160 + 3.5j, -8 + 0j)
    assert Drive(road, (130, -3, 0), *others).send((195, 0)).on(2).ego.speed > 2


def test_it_backs_up_to_get_out_from_behind_a_parked_car(road):
    drive = Drive(road, (0, -3, 0), parked("a", 6, -3.1)).to((45, 0))
    assert_reached(drive, (45, 0))
    assert drive.least_room > 0.25


@pytest.mark.parametrize(("xs", "reverses"), [((153, 178), False), ((163, 177), True)])
def test_it_gets_in_between_parked_cars_in_reverse_if_it_must(road, xs, reverses):
    others = [parked(str(x), x, -3.1) for x in xs]
    drive = Drive(road, (130, 0, 0), *others).to((170, -3))
    assert_reached(drive, (170, -3))
    assert (min(own.speed for own in drive.egos) < 0) == reverses
    assert drive.least_room > 0.25
    assert drive.indicators == ["off", "right", "off"]


def test_with_no_reverse_gear_it_waits_in_its_lane_until_its_stop_is_free(road):
    bus = parked("bus", 170, -3.1)
    drive = Drive(
        road, (140, 0, 0), lambda t: bus(t) if t < 10 else None, **{"vehicle.max_reverse_speed": 0}
    )
    drive.send((170, -3)).on(10)
    assert drive.plans[-1].reason == "waiting, since it finds no way into the bay"
    assert abs(drive.ego.y) < 0.1
    assert_reached(drive.on(40, lambda: drive.plans[-1].reason == "stopping in the bay"), (170, -3))


@pytest.mark.parametrize(
    ("kind", "yaw"), [(Drive, SOUTH), (Drive, NORTH), (ByWire, NORTH), (UnderAutoware, SOUTH)]
)
def test_it_parks_in_a_space(road, kind, yaw):
    drive = kind(road, (95, 0, 0), *NEIGHBOURS)
    drive.lanes = [4]
    assert_reached(drive.to((110, -8, yaw)), (110, -8, yaw))
    assert drive.indicators[-2:] == ["right", "off"]
    assert drive.least_room > 0.25
    assert GROUND.contains(drive.bodies).all()


@pytest.mark.parametrize(
    ("yaw", "goal", "side"), [(SOUTH, (140, 0), "right"), (NORTH, (85, 3.5, math.pi), "left")]
)
def test_it_leaves_a_space_for_either_lane(road, yaw, goal, side):
    drive = Drive(road, (110, -8, yaw), *NEIGHBOURS).to(goal)
    assert_reached(drive, goal)
    assert drive.indicators == [side, "off"]
    assert GROUND.contains(drive.bodies).all()


def test_it_stays_in_its_space_for_a_car_that_the_check_would_see_too_late(road):
    drive = Drive(road, (110, -8, NORTH), moving("car", 30, 8 + 0j)).send((140, 0)).on(10)
    assert drive.ego.y == pytest.approx(-8, abs=0.01)
    assert "waiting to let car pass" in {own.reason for own in drive.plans}
    assert drive.on(25).miss((140, 0)) < 0.3


def test_a_new_goal_takes_it_from_one_space_to_the_next_and_then_to_the_road(road):
    drive = Drive(road, (110, -8, SOUTH))
    for goal in ((113, -8, NORTH), (140, 0)):
        assert_reached(drive.to(goal), goal)


@pytest.mark.parametrize(("given", "taken"), [((), SOUTH), ((0.3,), NORTH), ((-2.0,), SOUTH)])
def test_in_a_space_it_faces_along_that_and_by_default_drives_in_nose_first(road, given, taken):
    yaw = road.route((85, 0, 0), (110, -8, *given)).last_pose.yaw
    assert math.remainder(yaw - taken, math.tau) == pytest.approx(0)


def test_a_search_that_finds_no_way_is_spread_over_cycles(road, monkeypatch):
    monkeypatch.setattr(bays, "MOST_POSES", 200)
    drive = Drive(road, (110, -8, SOUTH), parked("gate", 110, -4.3), *NEIGHBOURS)
    drive.send((140, 0)).on(8)
    assert sum(own.reason == "seeking a way out of the bay" for own in drive.plans) > 3
    assert drive.plans[-1].reason == "waiting, since it finds no way out of the bay"
    assert drive.ego.y == -8


@pytest.mark.parametrize(
    ("goal", "cause"),
    [
        ((50, -3), "is too near the road's edge"),
        ((50, 3.5), "is in lane 3, which is closed to cars"),
        ((50, -25), "is in a parking area that no lane leads to"),
    ],
)
def test_a_goal_that_it_cannot_stand_at_is_refused(tmp_path, goal, cause):
    osm = Osm()
    osm.lanelet(1, [0, 100])
    osm.lanelet(2, [-2.4j, 100 - 2.4j], subtype="road_shoulder", half=0.65)
    osm.lanelet(3, [3.5j, 100 + 3.5j], subtype="road_shoulder", no_drivable_lane="yes")
    osm.way([40 - 20j, 60 - 20j, 60 - 30j, 40 - 30j], type="parking_lot")
    with pytest.raises(InputError, match=cause):
        osm.loaded(tmp_path).route((5, 0, 0), goal)


def test_a_broken_lot_or_space_is_named_and_left_out(tmp_path):
    osm = campus()
    names = osm.way([0j, 5j], type="parking_lot"), osm.way([9, 9 + 5j], type="parking_space")
    lot, space = osm.loaded(tmp_path).unread
    assert lot == f"parking_lot {names[0]} (way {names[0]} is no polygon)"
    assert space.startswith(f"parking_space {names[1]} (width")
