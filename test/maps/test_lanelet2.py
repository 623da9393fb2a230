"""Lanelet2's bounds, tags and regulatory elements."""

from itertools import pairwise, permutations, product

import numpy as np
import pytest
from lanelet2_files import Osm, junction

from contingency_planner.maps.parts import Rule
from contingency_planner.support.errors import InputError


def pieces(osm, y, order, flips, subtypes=("dashed",) * 3):
    """A bound from x = 0 to 60 as three ways."""
    spans = [own[::flip] for own, flip in zip(pairwise([0, 15, 45, 60]), flips, strict=True)]
    ways = [
        osm.way([x + 1j * y for x in span], type="line_thin", subtype=subtype)
        for span, subtype in zip(spans, subtypes, strict=True)
    ]
    return [ways[index] for index in order]


def split_road(order, flips, subtypes=("dashed",) * 3):
    """Lanelet 1 leads to 3, and has 2 on its left."""
    osm = Osm()
    right, left = (pieces(osm, y, order, flips[::-1]) for y in (-1.75, 5.25))
    middle = pieces(osm, 1.75, order, flips, subtypes)
    centre = pieces(osm, 0.2, order, flips)
    osm.relation(1, {"left": middle, "right": right, "centerline": centre}, type="lanelet")
    osm.relation(2, {"left": left, "right": middle[::-1]}, type="lanelet")
    osm.lanelet(3, [60, 120])
    return osm


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_a_bound_of_several_ways_is_joined_in_any_order_and_direction(tmp_path, order):
    for flips in product((1, -1), repeat=3):
        road = split_road(order, flips).loaded(tmp_path)
        lane = road.lanes["1"]
        for line, y in ((lane.left, 1.75), (lane.right, -1.75), (lane.centre, 0.2)):
            assert line.tolist() == [[x, y] for x in (0, 15, 45, 60)]
        assert road.route((5, 3.5, 0), (100, 0)).lanes == ["2", "1", "3"]


@pytest.mark.parametrize("solid", range(3))
def test_a_bound_that_is_solid_in_part_is_not_crossed(tmp_path, solid):
    subtypes = ["solid" if index == solid else "dashed" for index in range(3)]
    road = split_road(range(3), (1, -1, 1), subtypes).loaded(tmp_path)
    assert road.lanes["1"].neighbours["left"] == ("2", True, False)


@pytest.mark.parametrize(
    "lines",
    [[[0, 20], [21, 60]], [[0, 20], [20, 60], [20, 40 + 9j]], [[0, 20], [20, 9j], [9j, 0]]],
    ids=["gap", "fork", "ring"],
)
def test_ways_that_make_no_single_line_are_named(tmp_path, lines):
    osm = Osm()
    left = [osm.way(own) for own in lines]
    osm.relation(1, {"left": left, "right": [osm.way([-3j, 60 - 3j])]}, type="lanelet")
    with pytest.raises(InputError, match=r"lanelet 1: the ways 5000, 5001.* do not meet"):
        osm.loaded(tmp_path)


def street(rules=(), **given):
    """Lanelets 1, 2 and 3 in a row. The tags and the rules are those of 2."""
    osm = Osm()
    osm.lanelet(1, [0, 50])
    osm.lanelet(2, [50, 100], rules, **given)
    osm.lanelet(3, [100, 150])
    return osm


def assert_closed(road):
    for via in ([], ["1", "3"], ["1", "2", "3"], ["2"]):
        with pytest.raises(InputError, match="no way leads from lane 1"):
            road.route((5, 0, 0), (140, 0), via)
    assert road.route((5, 0, 0), (47.8, 0)).line[-1, 0] <= 50


@pytest.mark.parametrize("value", ["yes", "true", "1", "Yes"])
@pytest.mark.parametrize("more", [{}, {"participant:vehicle": "yes"}, {"one_way": "no"}])
def test_a_no_drivable_lane_is_closed_even_to_a_route_that_names_it(tmp_path, value, more):
    assert_closed(street(no_drivable_lane=value, **more).loaded(tmp_path))


def test_a_car_that_is_on_a_closed_lane_may_drive_out(tmp_path):
    road = street(no_drivable_lane="yes").loaded(tmp_path)
    assert road.route((60, 0, 0), (140, 0)).lanes == ["2", "3"]


@pytest.mark.parametrize(
    ("key", "value"),
    [("subtype", "main_road"), ("subtype", "Road"), ("speed_limit", "7,5"), ("speed_limit", "0")],
)
def test_a_tag_that_is_not_understood_closes_its_lane_and_is_named(tmp_path, caplog, key, value):
    road = street(**{key: value}).loaded(tmp_path)
    assert f"{value!r}, whose lanes are closed to cars" in caplog.text
    assert_closed(road)


@pytest.mark.parametrize(
    ("given", "is_open"),
    [
        ({"no_drivable_lane": "no"}, True),
        ({"subtype": "main_road", "participant:vehicle": "yes"}, True),
        ({"subtype": "bus_lane"}, False),
    ],
)
def test_tags_that_are_understood_get_no_warning(tmp_path, given, is_open):
    road = street(**given).loaded(tmp_path)
    assert (road.lanes["2"].is_for_cars, road.unread) == (is_open, [])


@pytest.mark.parametrize("subtype", [None, "traffic_sign", "all_way_stop", "speed_limit"])
def test_a_rule_that_is_missing_or_broken_closes_its_lanes(tmp_path, subtype):
    osm = street([50])
    if subtype:
        osm.rule(50, subtype, refers=[osm.way([-5j, -6j], subtype="stop_sign")], ref_line=[99])
    road = osm.loaded(tmp_path)
    assert_closed(road)
    assert " 50 (" in road.unread[0]


@pytest.mark.parametrize("limits", [(20, 40), (40, 20)])
def test_the_lowest_of_a_lanelets_limits_holds(tmp_path, limits):
    osm = street([50, 51])
    for name, limit in zip((50, 51), limits, strict=True):
        osm.relation(name, {}, type="regulatory_element", subtype="speed_limit", sign_type=limit)
    assert osm.loaded(tmp_path).lanes["2"].speed_limit == pytest.approx(20 / 3.6)


def test_a_limit_for_vehicles_goes_before_the_general_one(tmp_path):
    road = street(speed_limit=50, **{"speed_limit:vehicle": 18}).loaded(tmp_path)
    assert road.lanes["2"].speed_limit == pytest.approx(5)


@pytest.mark.parametrize("subtype", ["traffic_light", "virtual_traffic_light", "all_way_stop"])
@pytest.mark.parametrize(("x", "held"), [(50, "2:back"), (55, "2:back"), (95, "2"), (100, "2")])
def test_a_line_on_a_two_way_lanelet_holds_those_who_come_up_to_it(tmp_path, subtype, x, held):
    osm = street([50], one_way="no")
    osm.rule(50, subtype, ref_line=[osm.way([x - 2j, x + 2j])])
    lanes = osm.loaded(tmp_path).lanes
    rule = Rule.STOP if subtype == "all_way_stop" else Rule.SIGNAL
    found = [(name, line.rule, line.place[0]) for name, own in lanes.items() for line in own.lines]
    assert found == [(held, rule, x)]


def crossing_roads(**given):
    """Lanelet 1 runs east, and 2 north across it."""
    osm = Osm()
    osm.lanelet(1, [-20, 20], **given)
    osm.lanelet(2, [-20j, 20j], **given)
    return osm


def test_the_right_of_way_holds_in_both_directions_of_two_way_lanelets(tmp_path):
    osm = crossing_roads(one_way="no")
    osm.rule(50, "right_of_way", **{"right_of_way": [2], "yield": [1]})
    road = osm.loaded(tmp_path)
    for name in ("1", "1:back"):
        assert {own.other for own in road.conflicts(name) if own.gives_way} == {"2", "2:back"}


def test_a_roundabouts_entry_gives_way(tmp_path):
    osm = junction()
    osm.rule(50, "roundabout", entry=[2], internal=[5])
    assert [own.other for own in osm.loaded(tmp_path).conflicts("2") if own.gives_way] == ["5"]


@pytest.mark.parametrize("height", [-7, -4, 0, 0.5, 4, 7])
def test_a_bridge_does_not_cross_the_road_below_it(tmp_path, height):
    osm = crossing_roads()
    osm.height_at = lambda place: 30 + height * (np.abs(place.imag) > 10)
    assert bool(osm.loaded(tmp_path).conflicts("1")) == (abs(height) < 1)
