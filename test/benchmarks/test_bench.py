"""The benchmark's parts at a small size. They check what is measured, and never how fast it is."""

import json
import shutil

import numpy as np
import pytest

from contingency_planner.benchmarks import (
    checkouts,
    footprint,
    reliability,
    scaling,
    speed,
    traffic_speed,
)
from contingency_planner.benchmarks.records import SOLVERS
from contingency_planner.benchmarks.workers import in_order
from contingency_planner.cli.main import main
from contingency_planner.drawing.charts import draw_scaling
from contingency_planner.driving import load_scenario
from contingency_planner.support.resources import CONFIG, PACKAGE


@pytest.fixture(scope="module")
def short():
    """A horizon at which the peers compile in seconds."""
    return load_scenario("jaywalking", {"horizon": 8, "simulator.steps": 6})


def test_all_solvers_get_the_same_cycles_and_find_the_same_plans(short):
    records = list(speed.compare_speed(short, 2, 0, print))
    assert [(r["solver"], r["cycles"], r["failures"]) for r in records] == [
        (solver, 12, 0) for solver in SOLVERS
    ]
    assert [r["share_at_our_cost"] for r in records] == [1, 1, 1]


def test_every_game_in_traffic_counts_and_fatrop_finds_the_same_solution(run, monkeypatch):
    monkeypatch.setattr(traffic_speed, "COUNTS", (40,))
    monkeypatch.setattr(traffic_speed, "SECONDS", 2.0)
    code, printed, _ = run("bench traffic --episodes 1 --json")
    whole, *sizes = map(json.loads, printed.splitlines())
    assert code == 0
    assert whole["cycles"] == sum(own["cycles"] for own in sizes) >= 20
    assert (whole["failures"], whole["fatrop_failures"]) == (0, 0)
    assert whole["most_apart_m"] < 0.05


def test_ipopt_stays_at_our_cold_solutions(short, monkeypatch):
    monkeypatch.setattr(reliability, "BRANCHING_TIMES", (1, 4, 8))
    (record,) = reliability.check_cold_starts(short, print, every=97)
    assert (record["solved"], record["moved_by_ipopt"]) == (record["games"], 0)


def test_scaling_solves_each_size_and_is_drawn(tmp_path):
    records = list(scaling.measure_scaling(print, {"hypotheses": (2, 3), "horizon": (8, 12)}))
    assert [record["converged"] for record in records] == [True] * 16
    draw_scaling(records, tmp_path / "scaling.png")
    assert (tmp_path / "scaling.png").read_bytes().startswith(b"\x89PNG")


def test_memory_is_that_of_a_new_process_and_not_of_this_one(monkeypatch):
    monkeypatch.setattr(footprint, "SOLVERS", SOLVERS[:1])
    before = footprint.memory_mb("VmRSS")
    ballast = np.ones(400_000_000 // 8)
    assert footprint.memory_mb("VmRSS") - before == pytest.approx(ballast.nbytes / 1e6, rel=0.1)
    (record,) = footprint.measure_footprint("jaywalking", 40, 0, print)
    assert 20 < record["after_a_tenth_mb"] <= record["peak_mb"] < 400


def test_several_workers_give_their_results_in_the_order_of_the_jobs():
    assert list(in_order(abs, range(0, -9, -1), 2)) == list(range(9))


def test_the_command_prints_one_object_a_scenario(capsys):
    assert main(["bench", "failures", "--episodes", "3", "--json"]) == 0
    records = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [(r["scenario"], r["failed_cases"]) for r in records] == [
        ("jaywalking", []),
        ("overtaking", []),
    ]


def test_the_maps_parts_drive_a_route_and_each_light_and_copy_the_map(run, tmp_path):
    from lanelet2_files import junction

    (tmp_path / "a.osm").write_text(junction("light").text())
    code, printed, _ = run("bench maps map-size --workers 1 --json --maps", tmp_path)
    drive, one, ten = map(json.loads, printed.splitlines())
    assert (code, drive["arrived"], drive["signals_obeyed"]) == (0, True, 1)
    assert (one["lanes"], ten["lanes"]) == (10, 100)


def test_a_cycle_is_timed_in_each_checkouts_own_code(run, tmp_path, monkeypatch):
    """The other checkout is this one, with a street whose cycles are further apart."""
    shutil.copytree(PACKAGE, tmp_path / PACKAGE.name)
    shutil.copytree(CONFIG, tmp_path / CONFIG.name)
    street = tmp_path / PACKAGE.name / "recordings" / "street.py"
    street.write_text(street.read_text().replace("TIME_STEP = 0.1", "TIME_STEP = 0.3"))
    monkeypatch.setattr(checkouts, "SECONDS", 0.3)
    code, printed, _ = run("bench cycle --episodes 1 --json --against", tmp_path)
    records = [json.loads(line) for line in printed.splitlines()]
    assert code == 0
    assert [(own["scene"], own["cycles"], own["their_cycles"]) for own in records] == [
        (scene, 4, 2) for scene in ("40 agents", "400 agents", "long route")
    ]


@pytest.mark.parametrize(
    ("options", "cause"), [([], "needs --against"), (["--against", "nowhere"], "is no checkout")]
)
def test_a_cycle_needs_a_checkout_to_compare_with(run, options, cause):
    code, _, complaint = run("bench cycle", *options)
    assert (code, cause in complaint) == (2, True)
