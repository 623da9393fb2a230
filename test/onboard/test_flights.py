"""The flight recorder, its file, and its folder."""

import gzip
import json
import os
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scene_drives import driven, scene_of

from contingency_planner.onboard.flight import file, load_flight, recorder
from contingency_planner.onboard.flight.folder import store_flight
from contingency_planner.onboard.health import Health
from contingency_planner.simulation.gridding import gridded
from contingency_planner.support.errors import InputError
from contingency_planner.support.resources import TOWN_MAP
from support import traffic

STORED = Path(__file__).with_name("format-1.flight")


class Recorded:
    """A driver that records. Every seventh solve is late, and some inputs are in doubt."""

    def __init__(self, road=None, **settings):
        self.model = traffic().adjusted({"recorder.seconds": 2.0} | settings)
        self.planner, self.recorder, self.count = (
            self.model.planner(),
            recorder.FlightRecorder(road),
            0,
        )

    def step(self, observation):
        self.count += 1
        health = Health(doubts={"signals": "silent"} if self.count % 10 == 0 else {})
        self.recorder.before(self.planner, self.model, observation, health, self.count * 10**8)
        plan = health.plan(self.planner, observation, 1e9 * (self.count % 7))
        self.recorder.after(plan)
        return plan

    def saved(self, path):
        path.write_bytes(self.recorder.taken()())
        return path


@pytest.fixture(scope="module")
def kerb(tmp_path_factory):
    driver = Recorded(**{"recorder.seconds": 4.0})
    driven(replace(gridded(scene_of("kerb", 0, True), cells=50), seconds=9), driver)
    return driver.saved(tmp_path_factory.mktemp("flights") / "kerb.flight")


def test_the_last_seconds_replay_exactly_and_only_the_stored_state_makes_them(kerb):
    flight = load_flight(kerb)
    cycles = list(flight.replay())
    assert 40 <= len(cycles) <= 80
    assert cycles[0].observation.time > 0
    assert any(own.recorded.timed_out for own in cycles)
    assert {own.plan.status.value for own in cycles} >= {"ok", "degraded"}
    assert max(own.difference for own in cycles) < 1e-9
    assert max(own.difference for own in flight.replay(afresh=True)) > 1e-3


def test_replay_says_so_in_another_process_and_draws_the_page(kerb, tmp_path):
    page = tmp_path / "kerb.html"
    line = [sys.executable, "-m", "contingency_planner", "replay", kerb, "--json", "--plot", page]
    record = json.loads(subprocess.run(line, capture_output=True, check=True).stdout)
    assert record["notes"] == [f"all {len(record['steps'])} plans are as recorded"]
    assert page.stat().st_size > 10_000


def test_on_a_map_with_a_change_of_settings_and_a_reset(tmp_path):
    from contingency_planner.maps import load_map
    from contingency_planner.traffic import Ego, TrafficObservation

    (copy := tmp_path / TOWN_MAP.name).write_bytes(TOWN_MAP.read_bytes())
    road = load_map(copy)
    lanes = [own for own in road.paths.values() if own.length > 60]
    start = *lanes[0].position(5), float(lanes[0].heading(5))
    route, driver = road.route(start, lanes[-1].position(30)), Recorded(road)
    for step in range(55):
        if step == 45:
            driver.model = driver.model.adjusted({"comfort.acceleration": 0.5})
            driver.planner.retune(driver.model)
        if step == 50:
            driver.planner.reset()
            driver.recorder.note_reset()
        x, y = lanes[0].position(5 + step / 2)
        ego = Ego(x=x, y=y, yaw=float(lanes[0].heading(5 + step / 2)), speed=5)
        driver.step(TrafficObservation(time=step / 10, ego=ego, route=route, lanes=road))
    path = driver.saved(tmp_path / "town.flight")
    assert max(own.difference for own in load_flight(path).replay()) < 1e-9
    assert load_flight(path, {"map": "town"}).is_exact
    copy.write_bytes(gzip.compress(gzip.decompress(copy.read_bytes()) + b" "))
    with pytest.raises(InputError, match="made on another map"):
        load_flight(path)


@pytest.mark.parametrize(("start", "seconds"), [((110, -8, -1.57), 13), ((100, 0, 0), 14)])
def test_in_mid_manoeuvre_beside_a_detection_area(tmp_path, start, seconds):
    from campus_drives import Drive, parked
    from lanelet2_files import campus

    osm, goal = campus(rules=[50]), (113, -8) if start[1] == 0 else (170, -3)
    area = osm.way([130 + 9j, 140 + 9j, 140 + 7j], type="detection_area")
    osm.rule(50, "detection_area", refers=[area], ref_line=[osm.way([128 - 2j, 128 + 2j])])
    drive = Drive(osm.loaded(tmp_path), start, parked("a", 107, -8, 1.57))
    drive.planner = Recorded(drive.road)
    drive.send(goal).on(seconds)
    cycles = list(load_flight(drive.planner.saved(tmp_path / "bay.flight")).replay())
    assert cycles[0].observation.time > 0
    assert cycles[0].plan.reason.startswith(("parking", "leaving the bay"))
    assert max(own.difference for own in cycles) < 1e-9


def test_a_file_of_format_1_replays_afresh_on_later_code():
    flight = load_flight(STORED)
    cycles = list(flight.replay())
    assert not flight.is_exact
    assert len(cycles) == 10
    assert all(own.observation.grid and own.recorded.states.ndim == 3 for own in cycles)
    assert cycles[-1].observation.agents[0].kind == "pedestrian"


def test_it_keeps_less_than_its_seconds_if_that_would_take_too_much_memory(monkeypatch):
    monkeypatch.setattr(recorder, "MAX_BYTES", 900_000)
    driver = Recorded(**{"recorder.seconds": 60.0})
    driven(scene_of("kerb", 0, True), driver)
    assert 0 < sum(own.packer.size for own in driver.recorder._segments) < 1_000_000
    assert sum(len(own.cycles) for own in driver.recorder._segments) < driver.count


@given(st.floats(0, 0.99), st.booleans())
def test_a_damaged_file_is_refused_in_one_line(tmp_path_factory, share, is_cut):
    data, path = bytearray(STORED.read_bytes()), tmp_path_factory.getbasetemp() / "damaged.flight"
    at = 60 + int(share * (len(data) - 400))
    data[at:] = b"" if is_cut else bytes(own ^ 0x55 for own in data[at : at + 99]) + data[at + 99 :]
    path.write_bytes(data)
    with pytest.raises(InputError, match=r"^\S+damaged.flight: it is damaged, or is no flight .*$"):
        load_flight(path)


def rewritten(source, target, old, new):
    with zipfile.ZipFile(source) as given, zipfile.ZipFile(target, "w") as changed:
        for name in given.namelist():
            changed.writestr(name, given.read(name).replace(old, new))
    return target


def test_a_later_format_a_missing_file_and_a_huge_one_are_each_named(tmp_path, monkeypatch):
    later = rewritten(STORED, tmp_path / "a.flight", b'"format_version": 1', b'"format_version": 2')
    with pytest.raises(InputError, match="it has format 2, and this release reads 1"):
        load_flight(later)
    with pytest.raises(InputError, match="No such file"):
        load_flight(tmp_path / "none.flight")
    monkeypatch.setattr(file, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="it unpacks to more than"):
        load_flight(STORED)


def test_the_state_makes_no_object_but_the_planners_own(kerb, tmp_path):
    old = b"contingency_planner.prediction.tracker:Tracker"
    with pytest.raises(InputError, match="none of the planner's classes"):
        next(load_flight(rewritten(kerb, tmp_path / "b.flight", old, b"pathlib:Path")).replay())


def test_the_oldest_automatic_files_make_room_and_saved_ones_stay(tmp_path):
    paths = [
        store_flight(bytes(300_000), tmp_path, own, 1.0) for own in ("saved", "braking", "braking")
    ]
    for age, path in enumerate(paths):
        os.utime(path, (age, age))
    newest = store_flight(bytes(300_000), tmp_path, "saved", 1.0)
    assert set(tmp_path.iterdir()) == {paths[0], paths[2], newest}
    with pytest.raises(InputError, match=r"no room for 0.50 MB"):
        store_flight(bytes(500_000), tmp_path, "braking", 1.0)
    assert paths[2].exists()
