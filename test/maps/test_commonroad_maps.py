"""CommonRoad's lanelet types and signs, as `load_map` and as `replay` read them."""

import math

import commonroad_files as cr
import pytest

from contingency_planner.maps import load_map
from contingency_planner.maps.parts import Rule
from contingency_planner.support.errors import InputError

pytest.importorskip("shapely", reason="needs the maps extra")

CLOSED = ["restricted", "restricted_area", "busLane", "busStop", "shoulder", "border", "tramway"]
MARKS = [
    *((cr.tag("laneletType", "urban") + cr.tag("laneletType", own), False) for own in CLOSED),
    *((cr.tag("laneletType", own), True) for own in ("urban", "interstate", "unknown")),
    (cr.tag("userOneWay", "bus"), False),
    (cr.tag("userOneWay", "bus") + cr.tag("userOneWay", "car"), True),
]


def loaded(folder, *parts, road):
    (folder / "s.xml").write_text(cr.scenario(*parts, road=road))
    return load_map(folder / "s.xml")


def row(*contents):
    """Lanelets 1, 2, … of 50 m, each of which leads to the next."""
    return "".join(
        cr.lanelet(name, cr.straight(50 * name - 50, 50 * name), cr.successor(name + 1), own)
        for name, own in enumerate(contents, 1)
    )


def sign_ref(name):
    return cr.tag("trafficSignRef", ref=name)


@pytest.mark.parametrize(("marks", "is_open"), MARKS)
def test_a_lane_that_is_not_for_cars_is_no_part_of_the_road(tmp_path, marks, is_open):
    lanelets = cr.lanelet(1, cr.straight(0, 300), cr.adjacent("Right", 2))
    lanelets += cr.lanelet(2, cr.straight(0, 300, -3.5), cr.adjacent("Left", 1), marks)
    mapped = loaded(tmp_path, road=lanelets).route((10, 0, 0), (200, 0))
    for route in (mapped, cr.case_of(tmp_path, road=lanelets).route):
        assert route.edges(100)[0] == pytest.approx(-1.75 - 3.5 * is_open, abs=0.15)


@pytest.mark.parametrize(("marks", "is_open"), MARKS)
def test_a_replay_does_not_drive_on_into_such_a_lane(tmp_path, marks, is_open):
    assert (cr.case_of(tmp_path, road=row("", marks)).route.line[-1, 0] > 50) == is_open


@pytest.mark.parametrize("code", ["206", "R1-1", "r2"])
@pytest.mark.parametrize("x", [30, 44, 50])
def test_a_stop_sign_that_only_its_stop_line_refers_to_holds(tmp_path, code, x):
    lanelets = row(cr.tag("stopLine", cr.point(x, -1.75), cr.point(x, 1.75), sign_ref(7)), "")
    mapped = loaded(tmp_path, cr.sign(7, code), road=lanelets)
    for road in (mapped, cr.case_of(tmp_path, cr.sign(7, code), road=lanelets).lanes):
        (line,) = road.lines("1")
        assert (line.rule, line.station) == (Rule.STOP, pytest.approx(x))


@pytest.mark.parametrize(
    ("sign", "named"),
    [
        ("", "sign 7"),
        (cr.sign(7, "274"), "sign 274"),
        (cr.sign(7, "274", 0), "sign 274"),
        (cr.sign(7, "267"), ""),
    ],
)
def test_no_entry_and_a_sign_that_cannot_be_read_close_their_lane(tmp_path, sign, named):
    road = loaded(tmp_path, sign, road=row("", sign_ref(7), ""))
    assert [own.partition(" (")[0] for own in road.unread] == [named] * bool(named)
    with pytest.raises(InputError, match="no way leads"):
        road.route((10, 0, 0), (140, 0))


def test_a_light_that_the_file_lacks_is_still_a_signal(tmp_path):
    road = loaded(tmp_path, road=row(cr.tag("trafficLightRef", ref=7), ""))
    assert [own.signal for own in road.lines("1", "2")] == ["7"]


@pytest.mark.parametrize(("first", "last", "limit"), [("274.1", "274.2", 30), ("310", "311", 50)])
@pytest.mark.parametrize("between", [0, 1, 4])
def test_a_zones_limit_holds_up_to_its_end(tmp_path, first, last, limit, between):
    lanelets = row("", sign_ref(70), *[""] * between, sign_ref(71), "")
    road = loaded(tmp_path, cr.sign(70, first), cr.sign(71, last), road=lanelets)
    limits = [3.6 * own.speed_limit for own in road.lanes.values()]
    assert limits == pytest.approx([math.inf, *[limit] * (between + 2), math.inf])
