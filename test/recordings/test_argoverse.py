"""On a small scenario that is written here, in Argoverse 2's format, and on the real samples."""

import json
import math
import runpy
import sys

import numpy as np
import pytest

from contingency_planner.maps import load_map
from contingency_planner.recordings import read_cases
from contingency_planner.support.errors import InputError
from contingency_planner.support.resources import EXAMPLES
from support import data_folder

pytest.importorskip("shapely", reason="needs the argoverse extra")
pyarrow = pytest.importorskip("pyarrow", reason="needs the argoverse extra")
parquet = pytest.importorskip("pyarrow.parquet", reason="needs the argoverse extra")


def points(*pairs):
    return [{"x": x, "y": y, "z": 3.0} for x, y in pairs]


def lane(first, last, y, successors=(), left=(None, "NONE"), right=(None, "NONE"), kind="VEHICLE"):
    half = math.copysign(1.75, last - first)
    return {
        "lane_type": kind,
        "is_intersection": False,
        "successors": list(successors),
        "left_lane_boundary": points((first, y + half), (last, y + half)),
        "right_lane_boundary": points((first, y - half), (last, y - half)),
        **dict(zip(["left_neighbor_id", "left_lane_mark_type"], left, strict=True)),
        **dict(zip(["right_neighbor_id", "right_lane_mark_type"], right, strict=True)),
    }


def street():
    """Two lanes east, one west and a cycle lane, with a crossing at x = 40."""
    return {
        "lane_segments": {
            "1": lane(-20, 50, 0, [2.0], left=(3, "DASHED_WHITE"), right=(5, "SOLID_WHITE")),
            "2": lane(50, 150, 0, [99]),
            "3": lane(-20, 50, 3.5, left=(4, "DOUBLE_SOLID_YELLOW"), right=(1, "DASHED_WHITE")),
            "4": lane(50, -20, 7, left=(3, "DOUBLE_SOLID_YELLOW")),
            "5": lane(-20, 50, -3.5, left=(1, "SOLID_WHITE"), kind="BIKE"),
        },
        "pedestrian_crossings": {
            "6": {"edge1": points((38, -6), (38, 9)), "edge2": points((42, -6), (42, 9))}
        },
        "drivable_areas": {
            "7": {"area_boundary": points((-20, -6), (150, -6), (150, 9), (-20, 9))}
        },
    }


def track(name, label, x, y, vx=0.0, vy=0.0, steps=range(40)):
    return [
        {
            "track_id": name,
            "object_type": label,
            "timestep": step,
            "position_x": x + vx * step / 10,
            "position_y": y + vy * step / 10,
            "heading": math.atan2(vy, vx),
            "velocity_x": vx,
            "velocity_y": vy,
        }
        for step in steps
    ]


def tracks(speed=7.0):
    return [
        *track("AV", "vehicle", 0.0, 0.0, speed),
        *track("11", "vehicle", 45.0, 7.0, -8.0),
        *track("12", "pedestrian", 40.0, -6.0, vy=1.3),
        *track("13", "construction", 20.0, -7.0, steps=range(5, 9)),
    ]


def write(folder, rows=None, road=None):
    (folder / "log_map_archive_a.json").write_text(json.dumps(road or street()))
    parquet.write_table(pyarrow.Table.from_pylist(rows or tracks()), folder / "scenario_a.parquet")
    return folder / "scenario_a.parquet"


def test_a_map_has_its_lanes_their_lines_and_its_crossings(tmp_path):
    road = load_map(write(tmp_path).parent)
    assert road.route((0, 3.5, 0), (100, 0)).lanes[-1] == "2"
    assert [road.beside("1", side) for side in ("left", "right")] == ["3", None]
    assert road.lanes["3"].neighbours["left"] == ("4", False, False)
    assert (road.lanes["2"].successors, road.lanes["5"].is_for_cars, road.unread) == ([], False, [])
    assert road.crossings.by_name["6"].width == pytest.approx(4)


def test_a_lane_of_an_unknown_type_is_closed_and_named(tmp_path):
    (road := street())["lane_segments"]["3"]["lane_type"] = "TRAM"
    loaded = load_map(write(tmp_path, road=road).parent)
    assert (loaded.lanes["3"].is_for_cars, "'TRAM'" in loaded.unread[0]) == (False, True)


def test_the_ego_replaces_the_recording_vehicle_whatever_the_order_of_rows(tmp_path):
    (case,) = read_cases(write(tmp_path, tracks()[::-1]))
    assert (case.name, case.start.speed, case.times[-1]) == ("AV", 7, 3.9)
    kinds = [{own.id: own.kind for own in case.agents[step]} for step in (4, 5)]
    assert (
        kinds[0] | {"13": "obstacle"}
        == kinds[1]
        == {"11": "car", "12": "pedestrian", "13": "obstacle"}
    )
    assert "13" not in kinds[0]
    shoulder = np.array([[60, -5], [64, -5], [64, -3], [60, -3]])
    assert (case.on_road(shoulder), case.on_road(shoulder - [0, 2])) == (True, False)


def test_a_recording_vehicle_that_stands_still_serves(run, tmp_path):
    code, printed, _ = run("replay --json", write(tmp_path, tracks(speed=0.0)))
    assert (code, json.loads(printed)["outcome"]) == (0, "ok")


def test_any_other_car_can_be_the_ego(tmp_path):
    (case,) = read_cases(write(tmp_path), ego="11")
    assert (case.route.lanes[0], "AV" in [own.id for own in case.agents[0]]) == ("4", True)


def test_replay_fit_and_suite_take_a_folder(run, tmp_path, monkeypatch):
    (folder := tmp_path / "argoverse2" / "a").mkdir(parents=True)
    write(folder)
    code, printed, _ = run("replay --json", folder.parent)
    assert (code, json.loads(printed)["collisions"]) == (0, [])
    code, printed, _ = run("fit --json", folder.parent)
    assert (code, {own["agents"] for own in json.loads(printed)["scores"]}) == (
        0,
        {"on wheels", "on foot"},
    )
    monkeypatch.setenv("CONTINGENCY_PLANNER_DATA", str(tmp_path))
    line = "suite argoverse --quick --workers 1 --pages 0 --method idm-mobil --json --out"
    code, printed, _ = run(line, tmp_path / "out")
    assert (code, json.loads(printed.splitlines()[0])["runs"]) == (0, 2)


def test_the_example_plans_and_draws(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["example", str(write(tmp_path))])
    assert runpy.run_path(str(EXAMPLES / "argoverse_plan.py"))["plan"].status == "ok"
    assert (tmp_path / "argoverse_plan.png").read_bytes().startswith(b"\x89PNG")


def with_row(**changes):
    return lambda file: write(file.parent, [*tracks(), tracks()[50] | changes])


def with_lane(**changes):
    (road := street())["lane_segments"]["2"] |= changes
    return lambda file: write(file.parent, road=road)


def with_map(text):
    return lambda file: file.with_name("log_map_archive_a.json").write_text(text)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda file: file.write_bytes(file.read_bytes()[:-20]), "cannot be read as Parquet"),
        (lambda file: file.write_bytes(b""), "cannot be read as Parquet"),
        (lambda file: write(file.parent, [{"track_id": "AV"}]), "it has no object_type, timestep"),
        (lambda file: write(file.parent, tracks()[40:]), "unknown recorded car 'AV'"),
        (with_row(timestep=50, position_x=math.nan), "row 125: agent '11': x must be a number"),
        (with_row(heading=None), "row 125: heading is empty"),
        (with_row(timestep=-1), "row 125: timestep must be from 0"),
        (with_row(timestep=0.5), "cannot be read as Parquet"),
        (with_row(position_y=0.0), "row 125: track '11' is somewhere else at timestep 10"),
        (with_row(object_type="kite"), "row 125: the type 'kite' is not known"),
        (lambda file: file.with_name("log_map_archive_a.json").unlink(), "is not beside it"),
        (with_map('{"lane_segments": {'), "a.json: line 1: not valid JSON"),
        (with_map("[" * 100_000), "nested too deeply"),
        (with_map("[]"), "it has no lane_segments"),
        (with_lane(successors=3), "lane_segments 2: successors must be of type list"),
        (with_lane(left_lane_boundary=points((0, 0))), "needs 2 points, and has 1"),
        (with_lane(left_lane_boundary=points((0, "a"), (1, 1))), "must be numbers"),
        (with_lane(left_lane_boundary=[{"x": 1}] * 2), "left_lane_boundary: it has no y"),
    ],
)
def test_a_broken_file_gets_one_line(tmp_path, damage, cause):
    damage(file := write(tmp_path))
    (error,) = read_cases(file)
    assert isinstance(error, InputError)
    assert cause in str(error)
    assert (str(error).startswith(str(tmp_path)), "\n" in str(error)) == (True, False)


def test_the_real_samples_are_driven_with_no_contact(run):
    if not (folder := data_folder() / "argoverse2").is_dir():
        pytest.skip("the recorded data has no argoverse2")
    code, printed, _ = run("replay --json", folder)
    drives = [json.loads(line) for line in printed.splitlines()]
    assert (code, len(drives)) == (0, len(list(folder.rglob("*.parquet"))))
    assert {(own["outcome"], own["left_road"]) for own in drives} == {("ok", False)}
