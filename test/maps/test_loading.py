import gzip
import math
import re

import commonroad_files as cr
import numpy as np
import pytest
from lanelet2_files import Osm, fork, junction
from sumo_files import network

from contingency_planner.maps import load_map
from contingency_planner.support.errors import InputError
from contingency_planner.support.resources import TOWN_MAP
from contingency_planner.traffic import LaneMap, Route

TOWN = gzip.decompress(TOWN_MAP.read_bytes()).decode()


def loaded(folder, text, name="map.xml"):
    (folder / name).write_text(text)
    return load_map(folder / name)


@pytest.mark.parametrize("mirrored", [False, True])
def test_a_lanelet2_map_has_its_lanes_signals_and_side_of_the_road(tmp_path, mirrored):
    road = junction("light", mirrored, crossing=True).loaded(tmp_path)
    assert isinstance(road, LaneMap)
    assert (road.signals, road.keeps_left, road.unread) == ({"50"}, mirrored, [])
    assert (road.lanes["1"].successors, list(road.crossings.by_name)) == (["2", "10"], ["20"])


def test_a_sumo_network_is_read_as_sumo_reads_it():
    sumo = pytest.importorskip("libsumo", reason="needs the sumo extra")
    road = load_map(TOWN_MAP)
    sumo.start(["sumo", "-n", str(TOWN_MAP), "--xml-validation=never", "--no-step-log"])
    try:
        names = [n for n in sumo.lane.getIDList() if "passenger" not in sumo.lane.getDisallowed(n)]
        assert set(names) == set(road.lanes)
        for name in names:
            lane, links = road.lanes[name], sumo.lane.getLinks(name)
            assert lane.centre == pytest.approx(np.array(sumo.lane.getShape(name)))
            assert lane.speed_limit == sumo.lane.getMaxSpeed(name)
            assert set(lane.successors) == {own[4] or own[0] for own in links}
        for light in sumo.trafficlight.getIDList():
            for index, ((_, target, via),) in enumerate(
                sumo.trafficlight.getControlledLinks(light)
            ):
                own = road.lanes[via].lines[0] if via else road.crossings.by_name[target]
                assert own.signal == f"{light}:{index}"
    finally:
        sumo.close()


def test_a_commonroad_scenario_is_a_map_too(tmp_path):
    lanelets = cr.lanelet(1, cr.straight(0, 100), cr.tag("trafficLightRef", ref=7))
    road = loaded(tmp_path, cr.scenario(cr.tag("trafficLight", id=7), road=lanelets))
    assert (road.signals, road.route((5, 0, 0), (80, 0)).lanes) == ({"7"}, ["1"])


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (junction().text(), 'ref="5000"', 'ref="99"', "lanelet 1: way 99 is not in the file"),
        (junction().text(), 'ref="1000"', 'ref="99"', "way 5000: node 99 is not in the file"),
        (junction().text(), 'v="-90.0"', 'v="west"', "node 1000: local_x must be a number"),
        (junction().text(), 'role="left"', 'role="port"', "lanelet 1: it has no left bound"),
        (junction().text(), "</osm>", "", "no element found"),
        (junction().text(), "<osm>", '<!DOCTYPE osm [<!ENTITY a "b">]><osm>', "entities"),
        (TOWN, 'toLane="1"', 'toLane="9"', "has no lane '9'"),
        (TOWN, 'shape="164', 'shape="east', "lane :circle_east_0_0: shape must be a number"),
        ("<html/>", "", "", "the root element is <html>"),
        ("<osm/>", "", "", "it has no lanes"),
    ],
    ids=range(10),
)
def test_a_broken_map_gets_one_line_with_file_element_and_cause(tmp_path, text, old, new, cause):
    with pytest.raises(InputError, match=f"^{re.escape(str(tmp_path))}/map.xml.*{cause}.*$"):
        loaded(tmp_path, text.replace(old, new, 1))


def test_a_rule_that_cannot_be_read_is_named_and_the_others_hold(tmp_path, caplog):
    osm = junction("light")
    osm.rule(60, "toll_gate")
    osm.rule(61, "speed_limit", refers=[osm.way([0, 1], subtype="brisk")])
    assert osm.loaded(tmp_path).signals == {"50"}
    assert re.search("toll_gate 60; speed_limit 61 .*brisk", caplog.text)


def test_a_route_changes_lane_for_the_quicker_way_and_has_the_maps_limits(tmp_path):
    route = fork().loaded(tmp_path).route((5, 0, 0), (250, 3.5))
    assert isinstance(route, Route)
    assert route.lanes == ["1", "2", "4", "5"]
    assert route.along([20, 150], route.speed_limits) == pytest.approx([10, 15])
    assert np.ravel(route.edges([20, 150])) == pytest.approx([-5.25, -1.75, 1.75, 1.75], abs=0.05)


def test_a_route_goes_via_the_lanes_that_it_is_told(tmp_path):
    assert fork().loaded(tmp_path).route((5, 0, 0), (250, 3.5), ["3"]).lanes == ["1", "3", "5"]
    lanes = load_map(TOWN_MAP).route((40, 115, 0), (200, 118.4), ["west-market_1"]).lanes
    assert (lanes[0], lanes[1][0], lanes[-1]) == ("west-market_1", ":", "market-school_1")


@pytest.mark.parametrize(
    ("start", "goal", "cause"),
    [
        ((150, 3.5, 0), (20, 0), "no way leads from lane 4 to lane 1"),
        ((5, 0, math.pi), (250, 3.5), "from a lane that runs its way"),
        ((5, 0, 0), (50, 80), "the goal .* is not in a lane"),
        ((5, 0), (250, 3.5), r"the start must be \(x, y, yaw\)"),
    ],
)
def test_it_says_why_there_is_no_route(tmp_path, start, goal, cause):
    with pytest.raises(InputError, match=cause):
        fork().loaded(tmp_path).route(start, goal)


def test_a_sharp_corner_is_rounded_inside_the_road(tmp_path):
    import shapely

    osm = Osm()
    bounds = [osm.way([o * 1j, 40 - o + o * 1j, 40 - o + 40j]) for o in (2, -2)]
    osm.relation(1, {"left": bounds[:1], "right": bounds[1:]}, type="lanelet")
    path = osm.loaded(tmp_path).route((5, 0, 0), (40, 35)).path
    road = shapely.LineString([(-9, 0), (40, 0), (40, 49)]).buffer(2, join_style="mitre")
    assert abs(path.curvatures).max() < 0.25
    assert road.contains(shapely.LineString(path.points).buffer(1.61 / 2))


@pytest.mark.parametrize("overlap", [0.5, 3, 7])
def test_the_line_goes_straight_on_where_two_roads_overlap(tmp_path, overlap):
    roads = {"a": [(0, 0), (50, 0)], "b": [(50 - overlap, 0), (100, 0)]}
    file = network(tmp_path, roads, [("a", [(50, 0), (50 - overlap, 0)], "b")])
    path = load_map(file).route((10, 0, 0), (90, 0)).path
    assert abs(path.headings).max() < 0.05


@pytest.mark.parametrize(("width", "is_u_turn"), [(6, True), (10, False)])
def test_a_long_hairpin_is_a_u_turn_if_it_leads_back_too_close(tmp_path, width, is_u_turn):
    roads = {"a": [(0, 0), (50, 0)], "b": [(50, width), (0, width)]}
    bend = [(50, 0), (54, 0), (54, width), (50, width)]
    assert load_map(network(tmp_path, roads, [("a", bend, "b")])).is_u_turn(":j0_0_0") == is_u_turn
