"""Detection areas, no-stopping areas, and where a speed limit of zero stops the ego."""

import pytest
from campus_drives import Drive, parked
from lanelet2_files import Osm, junction

from contingency_planner.traffic import Agent

NOSE = 2.254


def street(kind, *, line=40, rules=(50,), **members):
    """One lane along x. The area reaches from x = 45 to 55, and 6 m to the right."""
    osm = Osm()
    osm.lanelet(1, [0, 42], rules, speed_limit=36)
    osm.lanelet(2, [42, 150], speed_limit=36)
    area = osm.way([45 + 2j, 55 + 2j, 55 - 6j, 45 - 6j], type=kind, area="yes")
    lines = {"ref_line": [osm.way([line - 2j, line + 2j])]} if line else {}
    osm.rule(50, kind, **{"refers": [area]} | lines | members)
    return osm


def cone(y, begins=0.0, ends=1e9):
    own = Agent(id="cone", kind="obstacle", x=50, y=y, length=1, width=1)
    return lambda time: own if begins <= time < ends else None


def drive_along(osm, folder, *others):
    road = osm.loaded(folder)
    assert not road.unread
    return Drive(road, (5, 0, 0), *others, speed=8).send((140, 0))


@pytest.mark.parametrize("y", [-4, -6.4])
def test_it_waits_at_the_line_until_a_detection_area_has_been_empty_for_two_seconds(tmp_path, y):
    drive = drive_along(street("detection_area"), tmp_path, cone(y, ends=9)).on(11)
    assert (drive.ego.x + NOSE, drive.ego.speed) == pytest.approx((39.2, 0), abs=0.3)
    assert drive.plans[-1].reason == "stopping at detection area 50, for cone"
    assert drive.on(4).ego.speed > 2
    assert drive.statuses == {"ok"}


@pytest.mark.parametrize("other", [cone(-6.7), cone(-4, begins=3.4)], ids=["outside", "too late"])
def test_it_drives_through_a_detection_area_otherwise(tmp_path, other):
    drive = drive_along(street("detection_area"), tmp_path, other).on(7)
    assert min(own.speed for own in drive.egos) > 7


@pytest.mark.parametrize(("line", "nose"), [(40, 39.2), (None, 44)])
@pytest.mark.parametrize("x", [54, 62])
def test_it_waits_before_a_no_stopping_area_that_it_could_not_leave(tmp_path, line, nose, x):
    car = parked("car", x, 0)
    drive = drive_along(
        street("no_stopping_area", line=line), tmp_path, lambda t: car(t) if t < 12 else None
    ).on(12)
    assert (drive.ego.x + NOSE, drive.ego.speed) == pytest.approx((nose, 0), abs=0.5)
    assert "no-stopping area 50" in drive.plans[-1].reason
    assert drive.on(8).ego.x > 60


def test_it_drives_through_one_with_room_beyond(tmp_path):
    drive = drive_along(street("no_stopping_area"), tmp_path, parked("car", 67, 0)).on(14)
    assert drive.ego.x - NOSE > 55


@pytest.mark.parametrize(("rule", "waits"), [("traffic_light", True), ("traffic_sign", False)])
def test_a_red_light_just_beyond_one_holds_it_before_and_a_stop_sign_does_not(
    tmp_path, rule, waits
):
    osm = street("no_stopping_area", rules=[50, 51])
    sign = osm.way([57 - 5j, 57 - 6j], subtype="stop_sign")
    osm.rule(51, rule, refers=[sign], ref_line=[osm.way([57 - 2j, 57 + 2j])])
    drive = drive_along(osm, tmp_path)
    drive.signals = {"51": "red"} if waits else {}
    assert (drive.on(14).ego.x < 40, drive.ego.x > 60) == (waits, not waits)


@pytest.mark.parametrize(
    ("kind", "fault", "cause"),
    [
        ("detection_area", {"line": None}, "it has no stop line"),
        ("no_stopping_area", {"refers": []}, "it refers to no polygon"),
        ("no_stopping_area", {"refers": [7]}, "way 7 is not in the file"),
    ],
)
def test_a_broken_area_closes_its_lanes(tmp_path, kind, fault, cause):
    road = street(kind, **fault).loaded(tmp_path)
    assert road.unread == [f"{kind} 50 ({cause}), whose lanes are closed to cars"]


def paused(drive, at_x):
    drive.on(20, lambda: drive.ego.x > at_x)
    drive.limit, since = 0, len(drive.egos)
    drive.on(14, lambda: drive.ego.speed == 0).on(1)
    assert (drive.ego.speed, drive.statuses) == (0, {"ok"})
    assert min(own.acceleration for own in drive.egos[since:]) > -2.6
    return drive.ego.x - NOSE, drive.ego.x + NOSE


@pytest.mark.parametrize("x", range(6, 60, 5))
def test_a_limit_of_zero_stops_it_in_comfort_and_outside_a_no_stopping_area(tmp_path, x):
    tail, nose = paused(drive_along(street("no_stopping_area"), tmp_path), x)
    assert nose < 45 or 55 < tail < max(x + 32, 58)


@pytest.mark.parametrize("x", range(-75, 0, 7))
def test_and_outside_a_junction_and_a_crossing(tmp_path, x):
    road = junction("priority", crossing=True).loaded(tmp_path)
    tail, nose = paused(Drive(road, (-80, -1.75, 0), speed=10).send((80, -1.75)), x)
    assert nose < -41.75 or tail > -38.25
    assert nose < -8 or tail > 3.5
    assert tail < max(x + 45, 12)


def test_an_ego_that_stands_in_a_junction_does_not_set_off_for_a_limit_of_zero(tmp_path):
    drive = Drive(junction("priority").loaded(tmp_path), (0, -1.75, 0)).send((80, -1.75))
    drive.limit = 0
    assert drive.on(3).ego.x == 0
