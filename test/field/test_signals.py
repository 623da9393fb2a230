"""Red lights that come late, are misread, go by other ids, or lie behind the nose."""

import math

import pytest
from junction_drives import LINE, NOSE, Drive, moving
from lanelet2_files import Osm, junction

from contingency_planner.game import InputError
from contingency_planner.traffic import Ego, Route, TrafficObservation
from support import STRAIGHT, traffic

CROSS_ROAD = -3.5


@pytest.fixture(scope="module")
def road(tmp_path_factory):
    return junction("light").loaded(tmp_path_factory.mktemp("map"))


@pytest.mark.parametrize("state", ["red", "yellow", None])
@pytest.mark.parametrize("over", [1.0, 2.35, 3.3, 4.4, 5.5])
def test_it_stays_with_its_nose_over_the_line_and_goes_at_green(road, over, state):
    drive = Drive(road, x=LINE + over - NOSE, speed=0).on(2, state)
    assert drive.ego.x + NOSE - LINE < over + 0.05
    assert "signal 50" in drive.plans[-1].reason
    assert drive.on(2, "green").ego.speed > 1


def test_one_that_came_in_at_green_clears_the_junction_at_red(road):
    assert Drive(road, x=-14, speed=3).on(1.4, "green").on(4, "red").ego.x > 5


def test_a_signal_may_go_out_of_sight_once_the_nose_is_past_it(road):
    drive = Drive(road, x=-13, speed=0).on(1.6, "green")
    assert LINE - NOSE < drive.ego.x < LINE
    assert drive.on(5).ego.x > 5


@pytest.mark.parametrize("knows", [False, True])
@pytest.mark.parametrize(("speed", "ahead", "grip"), [(13, 13.5, 5), (11, 11.5, 4), (14, 12.5, 6)])
def test_at_a_late_red_it_stops_short_of_the_cross_road(road, speed, ahead, grip, knows):
    settings = {"vehicle.max_braking": grip} if knows else {}
    drive = Drive(road, x=LINE - ahead - NOSE, speed=speed, **settings).on(6, "red", grip)
    assert (LINE < drive.ego.x + NOSE < CROSS_ROAD, drive.ego.speed < 0.05) == (True, True)


@pytest.mark.parametrize("speed", [10, 14])
def test_no_plan_that_runs_a_red_is_ok_before_the_cross_road(road, speed):
    drive = Drive(road, x=LINE + 1 - NOSE, speed=speed).on(0.4, "red")
    assert all(own.status != "ok" and "signal 50" in own.reason for own in drive.plans)


@pytest.mark.parametrize("misread", ["green", "off"])
@pytest.mark.parametrize(("wrong_s", "right_s"), [(0.4, 1.0), (0.2, 0.2), (0.6, 0.6)])
def test_a_red_that_is_misread_for_moments_is_still_red(road, misread, wrong_s, right_s):
    drive = Drive(road, x=LINE - 0.8 - NOSE, speed=0).on(0.2, "red")
    for _ in range(5):
        drive.on(wrong_s, misread).on(right_s, "red")
    assert drive.ego.x + NOSE - LINE == pytest.approx(-0.8, abs=0.03)
    assert drive.on(1.4, "green").ego.speed > 0.2


@pytest.mark.parametrize("ids", [["fifty"], ["050", "51", "52", "53"]])
def test_it_never_crosses_on_unknown_and_names_the_ids_that_the_map_lacks(road, ids):
    drive = Drive(road, x=-16, speed=1).on(36, dict.fromkeys(ids, "red"))
    assert drive.waits_at_the_line
    assert "signal 50, which is unknown" in drive.plans[-1].reason
    assert repr(ids[0]) in drive.plans[-1].reason
    assert drive.on(4, "off").ego.x > LINE


@pytest.mark.parametrize("arrow", ["Left", "turn", ""])
def test_a_misspelt_arrow_does_not_leave_the_turn_to_the_circle(road, arrow):
    with pytest.raises(InputError, match="arrow of signal 50"):
        Drive(road).on(0.2, {"50": "green", f"50:{arrow}": "red"})


def test_signals_with_no_map_are_not_ok():
    ego = Ego(x=0, y=0, yaw=0, speed=5)
    seen = TrafficObservation(time=0, ego=ego, route=STRAIGHT, signals={"1": "red"})
    plan = traffic().planner().step(seen)
    assert (plan.status, "no map" in plan.reason) == ("degraded", True)


@pytest.mark.parametrize(("x", "speed"), [(-25, 5), (-32, 8)])
def test_beside_its_routes_lane_it_obeys_the_signal_of_the_lane_that_it_is_in(tmp_path, x, speed):
    osm = Osm()
    for name, y in ((1, -1.75), (2, 1.75)):
        osm.lanelet(name, [-90 + y * 1j, 60 + y * 1j], [49 + name], line="dashed")
        line = osm.way([complex(LINE, y - 1), complex(LINE, y + 1)])
        osm.rule(49 + name, "traffic_light", ref_line=[line])
    road = osm.loaded(tmp_path)
    fence = [moving(f"{n}", n + 1.75j, 0j, "obstacle") for n in range(-40, 10, 2)]
    route = Route([[-80, 1.75], [60, 1.75]], right=5.25)
    drive = Drive(road, *fence, x=x, speed=speed, route=route)
    assert drive.on(7, {"50": "red", "51": "green"}).waits_at_the_line


@pytest.mark.parametrize("grip", [2.0, 2.3])
def test_a_stop_sign_that_is_overrun_is_still_stopped_for(tmp_path, grip):
    drive = Drive(junction("stop").loaded(tmp_path), x=-24.5, speed=8).on(5, grip=grip)
    stops = [own.x + NOSE for own in drive.egos if own.speed < 0.1]
    assert LINE + 1 < min(stops, default=math.inf) < CROSS_ROAD


@pytest.mark.parametrize("over", [0.7, 1.3])
def test_with_its_nose_on_a_crossing_it_still_lets_somebody_over(tmp_path, over):
    road, walker = (
        junction(crossing=True).loaded(tmp_path),
        moving("p", -39 - 5j, 0.5j, "pedestrian"),
    )
    drive = Drive(road, walker, x=-41.75 + over - NOSE, speed=0).on(0.2)
    assert "a crossing, for p" in drive.plans[-1].reason


@pytest.mark.parametrize("speed", [0, 1.2])
def test_somebody_in_the_very_middle_of_the_lane_on_a_crossing_makes_no_nan(tmp_path, speed):
    road = junction(crossing=True).loaded(tmp_path)
    walker = moving("p", -40 - 1.75j, speed * 1j + 1e-9j, "pedestrian")
    assert Drive(road, walker, x=-52, speed=3).on(0.2).plans[-1].status == "ok"
