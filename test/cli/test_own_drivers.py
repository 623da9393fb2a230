"""A user's own drivers and scenes, in every command that takes them."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from contingency_planner.support.plugins import files_of

EXAMPLES = Path(__file__).parents[2] / "examples"
IDM = f"{EXAMPLES}/idm_driver.py:Idm"
QUICK = "--seeds 2 --workers 1 --json --patience 0.5"
DRIVER = """import itertools, math, sys, time
episodes = itertools.count()
class Driver:
    def __init__(self):
        self.fails = next(episodes) == 0
    def step(self, observation):
        if self.fails and observation.time > 0.25:
            {}
        return 0, 0
"""
SCENE = """import math, time
from contingency_planner.simulation import scenes
def scene(seed):
    wish, signals = scenes.going(1), None
    if seed == 0:
        {}
    return scenes.Scene(
        route=scenes.Route([[0, 0], [99, 0]]), start=scenes.Ego(x=0, y=0, yaw=0, speed=5),
        actors=[scenes.Actor("a", "car", 50 + 9j, policy=wish)], seconds=0.5, signals=signals,
    )
"""


def records(output):
    return [json.loads(line) for line in output.splitlines()]


def test_the_examples_give_a_table_and_pages(run, tmp_path):
    pytest.importorskip("shapely", reason="needs the maps extra")
    line = f"hazards {EXAMPLES}/scene.py:hidden_car --driver {IDM} --seeds 2 --workers 1 --plot"
    code, report, _ = run(line, tmp_path / "own.html")
    assert (code, report.splitlines()[2].split()) == (0, ["driver", IDM])
    assert len(list(tmp_path.glob("own*.html"))) == 3


@pytest.mark.parametrize(
    ("line", "extra", "key"),
    [
        ("replay street", "numpy", "distance"),
        ("town --trips 1 --workers 1", "libsumo", "median_time_s"),
        ("highway merge --seeds 1 --workers 1", "highway_env", "mean_speed"),
    ],
)
def test_given_alone_it_is_the_only_driver_and_is_drawn(run, tmp_path, line, extra, key):
    pytest.importorskip(extra, reason="needs its extra")
    code, output, _ = run(f"{line} --driver {IDM} --json --plot", tmp_path / "own.html")
    (record,) = records(output)
    assert (code, record["driver"], record[key] > 5) == (0, IDM, True)
    assert (tmp_path / "own.html").exists()


def test_a_driver_may_answer_with_plans_and_drives_as_the_method_does(run, tmp_path):
    text = "from contingency_planner import traffic\nplanner = traffic.TrafficModel().planner\n"
    (tmp_path / "own.py").write_text(text)
    line = "hazards kerb --seeds 1 --workers 1 --json --method heuristic --driver"
    own, ours = records(run(line, f"{tmp_path}/own.py:planner")[1])
    assert own | {"driver": "heuristic"} == ours


@pytest.mark.parametrize(
    ("mistake", "line", "words"),
    [
        ("1 / 0", 8, "ZeroDivisionError"),
        ("sys.exit(3)", 8, "SystemExit"),
        ("time.sleep(1e3)", 8, "no answer in 0.5 s"),
        ("while True: pass", 8, "no answer in 0.5 s"),
        ("return math.nan, 0", 6, "(nan, 0)"),
        ("return None", 6, "None"),
        ("return 1, 2, 3", 6, "(1, 2, 3)"),
    ],
)
def test_a_drivers_mistake_gets_one_line_and_the_other_episodes_go_on(
    run, tmp_path, mistake, line, words
):
    (file := tmp_path / "own.py").write_text(DRIVER.format(mistake))
    code, output, error = run(f"hazards kerb {QUICK} --driver {file}:Driver")
    assert (code, error.count("\n"), f"{file}, line {line}: " in error, words in error) == (
        2,
        1,
        True,
        True,
    )
    assert [(own["runs"], own["errors"]) for own in records(output)] == [(3, 1)]


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        ("raise KeyError('x')", "line 6: KeyError"),
        ("time.sleep(1e3)", "line 6: no answer"),
        ("wish = lambda actor, now: math.nan", "line 6: the velocity"),
        ("wish = lambda actor, now: time.sleep(1e3)", "line 6: no answer"),
        ("scenes.Actor('b', 'car', math.nan)", "line 6: agent 'b'"),
        ("return 3", "line 3: it returned 3"),
        ("signals = lambda time: {'west': 'red'}", "line 3: the scene gives signals, but"),
    ],
)
def test_so_does_a_scenes(run, tmp_path, mistake, words):
    (file := tmp_path / "own.py").write_text(SCENE.format(mistake))
    code, output, error = run(f"hazards {file}:scene {QUICK} --method blind")
    assert (code, error.count("\n"), f"{file}, {words}" in error) == (2, 1, True)
    assert error.endswith("(first in own.py:scene, seed 0)\n")
    assert [(own["runs"], own["errors"]) for own in records(output)] == [(1, 1)]


def test_a_misspelt_signal_is_refused(run, tmp_path):
    pytest.importorskip("shapely", reason="needs the maps extra")
    (file := tmp_path / "own.py").write_text(
        "from contingency_planner.simulation import scenes\n"
        "def scene(seed):\n"
        "    ego = scenes.Ego(x=-30, y=0, yaw=0, speed=5)\n"
        "    route = scenes.crossroads('lights', 10).map().route((-30, 0, 0), (40, 0, 0))\n"
        "    return scenes.Scene(route=route, start=ego, signals=lambda _: {'West': 'red'})\n"
    )
    code, _, error = run(f"hazards {file}:scene {QUICK} --method blind")
    assert (code, "'West': choose from east, north, south, west" in error) == (2, True)


def test_the_pages_show_the_driver_that_did_not_fail(run, tmp_path):
    (file := tmp_path / "own.py").write_text("class Driver:\n    def step(self, _): 1 / 0\n")
    line = f"hazards kerb --seeds 1 --workers 1 --driver {file}:Driver --driver {IDM} --plot"
    assert run(line, tmp_path / "own.html")[0] == 2
    assert "<td>idm_driver.py:Idm</td>" in (tmp_path / "own.html").read_text()


def test_a_file_may_import_one_beside_it_which_then_counts_as_its_code(tmp_path):
    (tmp_path / "own.py").write_text("from beside_own import Driver\n")
    (tmp_path / "beside_own.py").write_text("Driver = dict\n")
    (tmp_path / "unused.py").write_text("")
    assert files_of(f"{tmp_path}/own.py:Driver") == [
        tmp_path / "own.py",
        tmp_path / "beside_own.py",
    ]


def test_what_a_driver_prints_does_not_spoil_the_json(run, tmp_path):
    (file := tmp_path / "own.py").write_text(DRIVER.format("print('hello')"))
    code, output, error = run(f"replay street --json --driver {file}:Driver")
    assert (code, len(records(output)), "hello" in error) == (0, 1, True)


def test_a_hang_in_sumo_leaves_it_fit_for_the_next_trip(run, tmp_path):
    pytest.importorskip("libsumo", reason="needs the sumo extra")
    text = DRIVER.format("time.sleep(1e3)").replace("return 0, 0", "return -1, 0")
    (file := tmp_path / "own.py").write_text(text)
    code, output, error = run(
        f"town --trips 2 --workers 1 --json --patience 0.5 --driver {file}:Driver"
    )
    assert (code, error.count("\n"), records(output)[0]["trips"]) == (2, 1, 1)


def test_the_planner_drives_in_the_gymnasium_example():
    pytest.importorskip("highway_env", reason="needs the highway extra")
    done = subprocess.run(
        [sys.executable, EXAMPLES / "gymnasium_loop.py"], capture_output=True, text=True, check=True
    )
    assert done.stdout.endswith("crashed: False\n")
    assert "10 s at 2" in done.stdout
