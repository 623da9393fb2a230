import json

import numpy as np
import pytest
from matplotlib.image import imread


def test_solve_prints_one_object_with_whole_trajectories(run):
    code, out, _ = run(
        "solve jaywalking --belief left=0.7,right=0.3 --start pedestrian=0.3,0.1 --json"
    )
    result = json.loads(out)
    assert (code, result["status"], result["branching_time"]) == (0, "ok", 5)
    assert result.keys() >= {"expected_cost", "residual", "iterations", "solve_seconds"}
    left = result["branches"][0]
    assert (left["hypothesis"], left["probability"]) == ("left", pytest.approx(0.7))
    assert left["players"]["pedestrian"]["states"][0] == [0.3, 0.1, 0, 0]
    assert [np.shape(rows) for rows in left["players"]["ego"].values()] == [(25, 4), (24, 2)]


def test_simulate_prints_every_step(run):
    code, out, _ = run("simulate jaywalking --method one-step --intent right --seed 7 --json")
    result = json.loads(out)
    assert (code, result["outcome"]) == (0, "ok")
    assert result["final_states"]["pedestrian"][0] > 0.5
    assert [step["branching_time"] for step in result["steps"]] == [2] * 30
    assert result["steps"][0].keys() >= {"time", "states", "control", "belief", "status"}
    assert all(0 < step["solve_seconds"] < step["cycle_seconds"] for step in result["steps"])


def test_a_braking_plan_is_a_result_not_an_error(run):
    code, out, _ = run("solve jaywalking --start ego=0,-1,4.5 --json")
    assert (code, json.loads(out)["status"]) == (0, "braking")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_cases_are_answered_in_order_and_default_to_the_options(run, encoding):
    cases = '{"branching_time": 10}\r\n\r\n{}\r\n{"branching_time": 1.0}'.encode(encoding)
    code, out, _ = run("solve jaywalking --branching-time 2 --cases - --json", stdin=cases)
    costs = [json.loads(line)["expected_cost"] for line in out.splitlines()]
    assert (code, costs) == (0, pytest.approx([8.5218, 6.0864, 6.0127], abs=1e-3))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("{oops", "not valid JSON"),
        ("[1]", "one JSON object"),
        ('{"seed": 1}', "unknown key 'seed': choose from branching_time"),
        ('{"belief": {"left": NaN}}', "must be finite"),
        ('{"belief": [1]}', "belief must be like"),
        ('{"branching_time": 2.5}', "whole number"),
        ('{"start": {"ego": ["a"]}}', "start must be like"),
    ],
)
def test_results_before_a_bad_case_stand(run, line, cause):
    code, out, err = run("solve jaywalking --cases - --json", stdin=f"{{}}\n{line}\n{{}}\n")
    assert (code, json.loads(out)["status"], err.count("\n")) == (2, "ok", 1)
    assert "line 2" in err
    assert cause in err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve parking", "choose from jaywalking, overtaking"),
        ("solve jaywalking --belief up=1", "choose from left, right"),
        ("solve jaywalking --belief left=-0.1,right=1.1", "negative"),
        ("solve jaywalking --belief left=nan", "finite"),
        ("solve jaywalking --belief left", "left=0.7,right=0.3"),
        ("solve jaywalking --branching-time 0", "from 1 to 25"),
        ("solve jaywalking --branching-time 26", "from 1 to 25"),
        ("solve jaywalking --branching-time soon", "invalid int"),
        ("solve jaywalking --start dog=1,2", "choose from ego, pedestrian"),
        ("solve jaywalking --start ego=nan", "finite"),
        ("solve jaywalking --start ego=1,2,3,4,5", "1 to 4 numbers"),
        ("solve jaywalking --backend path", "choose from auto"),
        ("solve jaywalking --cases /no/such/file", "No such file"),
        ("solve jaywalking --plot plan.doc", "choose from .png"),
        ("simulate overtaking --intent left", "choose from merge, stay"),
        ("simulate overtaking --method guess", "choose from heuristic"),
        ("simulate overtaking --variance -1", "positive"),
        ("simulate overtaking --seed -1", "0 or more"),
        ("demo --intent merge", "choose from left, right"),
        ("fly", "invalid choice"),
    ],
)
def test_bad_input_gets_one_line_and_exit_code_2(run, line, cause):
    code, out, err = run(line)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert cause in err


@pytest.mark.parametrize(
    "command",
    [
        *("demo", "planner", "controller", "simulator", "autoware"),
        *("solve", "simulate", "replay", "fit"),
        *("hazards", "frontier", "highway", "town", "study", "bench"),
    ],
)
def test_help_has_an_example(run, command):
    code, out, _ = run(f"{command} --help")
    assert code == 0
    assert f"example:\n  contingency-planner {command} " in out


@pytest.mark.parametrize("command", ["solve", "simulate"])
def test_a_picture_shows_both_hypotheses(run, tmp_path, command):
    assert run(f"{command} jaywalking --plot", tmp_path / "plan.png")[0] == 0
    pixels = np.round(255 * imread(tmp_path / "plan.png")[..., :3])
    for colour in [(0x00, 0x72, 0xB2), (0xD5, 0x5E, 0x00)]:
        assert (pixels == colour).all(axis=-1).sum() > 300
