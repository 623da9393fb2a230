import gzip
import json
import pickle
import re
from dataclasses import replace

import commonroad_files as cr
import pytest
from track_tables import every, track, write_table

from contingency_planner.cli import common, drive_results, plots, replay
from contingency_planner.recordings import read_cases, reading
from contingency_planner.simulation.misses import goal_miss, sets_entered
from contingency_planner.simulation.replay import replay as replay_case
from contingency_planner.traffic import Ego
from support import traffic

pytest.importorskip("shapely", reason="needs the commonroad extra")

BRIEF = cr.scenario(goals=cr.goal((1, 1)))


@pytest.fixture
def driven(run, tmp_path):
    def record(*parts, **options):
        (tmp_path / "s.xml").write_text(cr.scenario(*parts, **options))
        code, out, err = run("replay --json", tmp_path / "s.xml")
        assert (code, err) == (0, "")
        return json.loads(out)

    return record


def cruise(case):
    """A drive at 10 m/s along x from 10 m to the case's last time, with no planner."""
    log = [Ego(x=10 + 10 * time, y=0, yaw=0, speed=10) for time in case.times]
    return replay_case(traffic(), replace(case, human=log), method="human")


def test_goals_that_are_only_a_time_are_counted_apart(run, tmp_path):
    goals = [
        cr.goal((2, 2)),
        cr.goal((2, 2), cr.circle(1, 90)) + cr.goal((2, 2)),
        cr.goal((0, 2), speeds=(5, 15)),
        cr.goal((0, 2), cr.circle(2, 12)),
        cr.goal((0, 2), cr.circle(2, 90)),
    ]
    for index, own in enumerate(goals):
        (tmp_path / f"{index}.xml").write_text(cr.scenario(goals=own))
    report = " ".join(run("replay", tmp_path)[1].split())
    assert "goals reached 4 with a place 1 of 2; missed by: place 1 " in report
    assert "speed or heading 1 of 1 only a time 2 of 2 comfortable" in report
    assert re.search(r"goal not reached \(place 7[56][.\d]* m away, at 0.2 s\)", report)


@pytest.mark.parametrize(
    ("options", "errors"),
    [
        ({"steps": (0, 30), "place": cr.rectangle(2, 1, 30, 1.5)}, {"place": 1}),
        ({"steps": (0, 10), "place": cr.rectangle(1, 1, 30)}, {"place": 9.5}),
        ({"steps": (28, 30), "place": cr.rectangle(1, 1, 30)}, {"time": -0.8}),
        ({"steps": (0, 30), "place": cr.circle(2, 30), "speeds": (0, 7)}, {"speed": 3}),
        ({"steps": (0, 30), "speeds": (12, 14)}, {"speed": -2}),
        ({"steps": (0, 30), "place": cr.circle(2, 30), "headings": (0.5, 1)}, {"heading": -0.5}),
        ({"steps": (0, 30), "place": cr.circle(2, 30), "headings": (6, 7)}, None),
    ],
)
def test_a_miss_says_what_failed_and_by_how_much(tmp_path, options, errors):
    miss = goal_miss(cruise(cr.case_of(tmp_path, goals=cr.goal(**options))))
    assert (miss and miss.errors) == (errors and pytest.approx(errors))


@pytest.mark.parametrize(("width", "entered"), [(4, {}), (7, {"70": 0.5})])
def test_entering_an_occupancy_set_is_reported(tmp_path, width, entered):
    sets = cr.occupancies(((1, 10), cr.rectangle(6, width, 20, 4)))
    car = cr.obstacle("dynamic", cr.rectangle(4, 2), cr.state(0, 20, 4), sets)
    drive = cruise(cr.case_of(tmp_path, car))
    case = replace(drive.case, at_goal=None, on_road=None, lanes=None)  # As `demo` sends it.
    assert sets_entered(pickle.loads(pickle.dumps(replace(drive, case=case)))) == entered


@pytest.mark.parametrize("speeds", [(4, 6), (12, 14)])
def test_a_goal_with_a_speed_and_no_place_is_obeyed(driven, speeds):
    record = driven(goals=cr.goal((35, 40), speeds=speeds))
    assert (record["goal_kind"], record["goal_reached"]) == ("motion", True)
    assert speeds[0] <= record["steps"][-1]["ego"][2] <= speeds[1]


@pytest.mark.parametrize("limit", [5, 8])
def test_a_zone_limit_is_obeyed(driven, limit):
    road = cr.lanelet(1, cr.straight(0, 300), cr.tag("trafficSignRef", ref=5))
    record = driven(cr.sign(5, "274.1", limit), road=road, goals=cr.goal((40, 40)))
    assert record["steps"][-1]["ego"][2] < limit + 0.3


@pytest.mark.parametrize(("ahead", "speed"), [(30, 20), (26, 18)])
def test_it_steers_round_an_obstacle_that_it_cannot_stop_for(driven, ahead, speed):
    block = cr.obstacle("static", cr.rectangle(6, 3.5), cr.state(0, 10 + ahead, 0))
    start, goals = cr.state(0, 10, 0, speed), cr.goal((0, 45), cr.rectangle(12, 3, 40 + ahead))
    record = driven(block, road=cr.two_way_road(width=3.25), start=start, goals=goals)
    assert (record["collisions"], record["left_road"]) == ([], False)


def test_a_long_case_shows_progress_and_ends_once_the_ego_stands_for_good(driven, monkeypatch):
    shown = []
    monkeypatch.setattr(common, "show_progress", shown.append)
    goals = cr.goal((0, 10_000), cr.circle(1, 20, 130))
    record = driven(
        road=cr.lanelet(1, cr.straight(0, 14)), start=cr.state(0, 10, 0, 1), goals=goals
    )
    assert (record["ended"], record["goal_miss"]["failed"]) == ("standing", ["place"])
    assert len(record["steps"]) < 150
    assert "driving case 1, file 1 of 1: 2.0 of 1000.0 s" in shown


def test_standing_for_good_still_meets_a_goal_that_is_only_a_time(driven):
    road, goals = cr.lanelet(1, cr.straight(0, 14)), cr.goal((9000, 9000))
    record = driven(road=road, start=cr.state(0, 10, 0, 0), goals=goals)
    assert (record["ended"], record["goal_reached"]) == ("standing", True)


def test_a_case_ends_where_the_map_is_cut_off_behind_a_fast_goal(driven):
    goals = cr.goal((0, 90), cr.rectangle(4, 3, 22), speeds=(9, 11), headings=(0.7, 0.8))
    record = driven(road=cr.lanelet(1, cr.straight(0, 30)), goals=goals)
    assert (record["ended"], record["left_road"]) == ("map_edge", False)


def test_a_folder_is_replayed_with_its_packed_files_and_its_folders(run, tmp_path):
    (tmp_path / "more").mkdir()
    (tmp_path / "a.xml").write_text(BRIEF)
    (tmp_path / "more/b.xml.gz").write_bytes(gzip.compress(BRIEF.encode("utf-16")))
    for other in ("SOURCES.tsv", "._a.xml"):
        (tmp_path / other).write_text("not a recording")
    code, out, _ = run("replay --json", tmp_path)
    files = [json.loads(line)["file"] for line in out.splitlines()]
    assert (code, files) == (0, [str(tmp_path / "a.xml"), str(tmp_path / "more/b.xml.gz")])


@pytest.mark.parametrize(
    ("names", "is_bag"),
    [(["metadata.yaml"], True), (["a.mcap"], True), (["a.db3", "b.xml"], False), ([], False)],
)
def test_a_bags_folder_is_still_a_bag(tmp_path, names, is_bag):
    for name in names:
        (tmp_path / name).touch()
    assert reading.is_bag(tmp_path) == is_bag


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (gzip.compress(b" " * 2**21), "over the limit of 1 MiB"),
        (gzip.compress(BRIEF.encode())[:-20], "the gzip file is damaged"),
        (b"\x1f\x8b" + bytes(30), "the gzip file is damaged"),
    ],
    ids=["large", "cut", "garbled"],
)
def test_a_packed_file_is_bounded_and_checked(tmp_path, monkeypatch, data, message):
    monkeypatch.setattr(reading, "MAX_BYTES", 2**20)
    (tmp_path / "s.xml.gz").write_bytes(data)
    (error,) = read_cases(tmp_path / "s.xml.gz")
    assert message in str(error)


@pytest.mark.parametrize(
    ("module", "name", "code", "records"),
    [
        (reading, "read_text", 2, 1),
        (replay, "Run", 1, 1),
        (drive_results, "drive_record", 1, 1),
        (replay, "drive_story", 1, 2),
    ],
)
def test_an_error_in_one_case_never_ends_the_others(
    run, tmp_path, monkeypatch, module, name, code, records
):
    real, errors = getattr(module, name), [ZeroDivisionError("two\nlines")]

    def fails_once(*arguments, **options):
        if errors:
            raise errors.pop()
        return real(*arguments, **options)

    monkeypatch.setattr(module, name, fails_once)
    monkeypatch.setattr(plots, "draw_beside", lambda stories, path, command: path.touch())
    for file in ("a.xml", "b.xml"):
        (tmp_path / file).write_text(BRIEF)
    ended, out, err = run("replay --json --plot", tmp_path / "p.png", tmp_path)
    assert (ended, out.count("\n"), err.count("\n")) == (code, records, 1)
    assert "a.xml" in err
    assert "ZeroDivisionError: two lines" in err
    assert len(list(tmp_path.glob("*.png"))) == 1


@pytest.mark.parametrize("length", [2.2, 2.579])
def test_the_ego_may_replace_a_vehicle_shorter_than_its_wheelbase(run, tmp_path, length):
    table = write_table(tmp_path, track("ego", 0, 5, every(0.1, 0.5), length=length, width=0.8))
    code, out, _ = run("replay --json", table)
    assert (code, json.loads(out)["vehicle"]["length"]) == (0, length)


@pytest.fixture
def platoon(tmp_path):
    """Car 2 follows car 1. Car 3 is too brief to serve."""
    cars = cr.car(1, cr.cruising(60)), cr.car(2, cr.cruising(45))
    (tmp_path / "s.xml").write_text(cr.scenario(*cars, cr.car(3, cr.cruising(200)[:5])))
    return tmp_path / "s.xml"


def test_every_car_that_can_serve_is_driven_and_scored(run, platoon):
    code, out, err = run("replay --json --ego all --method human", platoon)
    records = [json.loads(line) for line in out.splitlines()]
    assert (code, [(own["case"], own["score"]) for own in records]) == (0, [("1", 1), ("2", 1)])
    assert set(records[0]["score_terms"].values()) == {1}
    assert (err.count("\n"), "obstacle 3 cannot be the ego: its track" in err) == (1, True)
    assert "mean score          1.00" in run("replay --ego all --method human", platoon)[1]


def test_a_driver_who_brakes_scores_less_and_makes_reacting_traffic_brake(run, platoon, tmp_path):
    (tmp_path / "stop.py").write_text(
        "class Stop:\n    def step(self, observation):\n        return -6.0, 0.0\n"
    )
    command = f"replay --json --ego 1 --driver {tmp_path / 'stop.py'}:Stop --traffic"
    logged, reacting = (json.loads(run(command, own, platoon)[1]) for own in ("logged", "reacting"))
    assert (len(logged["collisions"]), logged["forced_braking"]) == (1, 0)
    assert (reacting["collisions"], reacting["forced_to_brake"]) == ([], 1)
    assert reacting["score_terms"]["progress"] == pytest.approx(10**2 / 12 / 40, abs=0.03)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--ego 3", "obstacle 3 cannot be the ego"),
        ("--ego 8", "recorded car '8'"),
        ("--method human", "human drives only a scenario's recorded car, which --ego names"),
    ],
)
def test_an_ego_that_cannot_be_had_is_refused_in_one_line(run, platoon, options, message):
    code, out, err = run(f"replay {options}", platoon)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err
