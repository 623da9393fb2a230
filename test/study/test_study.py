"""The `study` command. All but the first test use episodes of a few steps."""

import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest

from contingency_planner.study.design import METHODS, Design
from contingency_planner.study.results import open_store, read_results
from contingency_planner.study.running import run_jobs
from contingency_planner.study.workers import run_locally, run_on_dask
from contingency_planner.support.errors import InputError
from support import heed_ctrl_c

STUDY = [sys.executable, "-m", "contingency_planner", "study", "--quick"]
SHORT = "/**:\n  ros__parameters:\n    scenario: jaywalking\n    simulator.steps: 7\n"
OWN = """
from contingency_planner.driving import load_scenario

scenario = load_scenario("jaywalking", {"simulator.steps": 7, "ego.speed": 0.8})

def four(outlook):
    return 4

def careful(scenario, variance):
    return scenario.planner(variance=variance, method=4)
"""


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def short(tmp_path_factory):
    """A configuration file, and the folder of its study by one worker."""
    folder = tmp_path_factory.mktemp("short")
    (file := folder / "short.yaml").write_text(SHORT)
    subprocess.run([*STUDY, file, "--workers=1", "--out", folder / "study"], check=True)
    return file, folder / "study"


def test_the_quick_study_makes_every_table_and_figure(run, tmp_path):
    code, out, _ = run("study --quick --json --out", tmp_path)
    assert code == 0
    verdicts = {(v["scenario"], v["quantity"]): v for v in map(json.loads, out.splitlines())}
    assert verdicts["jaywalking", "cost: heuristic - fixed-uncertainty"]["value"] < 0
    assert len(list(tmp_path.glob("*.png"))) == 12
    summary = rows(tmp_path / "summary.csv")
    assert {row["method"] for row in summary if row["experiment"] == "closed-loop"} == {*METHODS}
    for name in ("jaywalking", "overtaking"):
        own = [r for r in summary if (r["experiment"], r["scenario"]) == ("open-loop", name)]
        assert float(own[0]["cost"]) < float(own[9]["cost"]) < float(own[24]["cost"])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.xdist_group("short study")
def test_an_interrupted_study_goes_on_to_the_same_results(short, tmp_path, number):
    file, whole = short
    command, table = [*STUDY, file, "--workers=2", "--out", tmp_path], tmp_path / "results.csv"
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=heed_ctrl_c) as study:
        while not (table.exists() and read_results(tmp_path)):
            assert study.poll() is None
            time.sleep(0.01)
        study.send_signal(number)
        assert b"Traceback" not in study.communicate(timeout=60)[1]
    assert 0 < len(read_results(tmp_path)) < len(read_results(whole))
    table.write_bytes(table.read_bytes()[:-9])
    subprocess.run(command, check=True)
    assert table.read_text() == (whole / "results.csv").read_text()


@pytest.mark.xdist_group("short study")
def test_a_folder_of_another_study_is_left_alone(run, short):
    file, folder = short
    before = (folder / "results.csv").read_bytes()
    code, _, error = run("study --quick --seed 1", file, "--out", folder)
    assert (code, (folder / "results.csv").read_bytes()) == (2, before)
    assert "another study, whose seed differs" in error


@pytest.mark.xdist_group("short study")
@pytest.mark.parametrize("code", [{}, {"code": "0123456789abcdef"}])
def test_a_study_by_other_code_is_shown_and_never_added_to(run, short, tmp_path, code):
    file, whole = short
    manifest = json.loads((whole / "study.json").read_text())
    manifest = {key: value for key, value in manifest.items() if key != "code"} | code
    (tmp_path / "study.json").write_text(json.dumps(manifest))
    some = "".join((whole / "results.csv").read_text().splitlines(keepends=True)[:4])
    (tmp_path / "results.csv").write_text(some)
    ended, _, error = run("study --quick --workers 1", file, "--out", tmp_path)
    assert (ended, (tmp_path / "results.csv").read_text()) == (2, some)
    assert "a study by other code: see it with --redraw" in error
    ended, _, error = run("study --redraw --out", tmp_path)
    assert (ended, "by other code" in error, "Only 3 of its" in error) == (0, True, True)


@pytest.mark.parametrize(
    "own", [{"scenarios": "scenario"}, {"estimators": "four"}, {"planners": "careful"}]
)
def test_a_study_does_not_go_on_once_the_users_file_has_changed(tmp_path, own):
    (file := tmp_path / "own.py").write_text(OWN)
    parts = {"scenarios": ("jaywalking",)} | {key: (f"{file}:{own[key]}",) for key in own}
    design = Design(seed=0, quick=True, **parts)
    with open_store(tmp_path, design.description()):
        file.write_text(OWN.replace("4", "5"))
    with pytest.raises(InputError, match=r"own\.py"), open_store(tmp_path, design.description()):
        pass


def test_a_worker_with_other_code_is_refused(monkeypatch):
    monkeypatch.setattr("contingency_planner.study.workers.code_id", lambda: "0123456789abcdef")
    with pytest.raises(InputError, match="has other code"):
        list(run_locally(len, [1, 2], workers=1))


@pytest.mark.xdist_group("short study")
def test_dask_gives_the_same_results_though_a_worker_is_killed(short):
    distributed = pytest.importorskip("distributed", reason="needs the extra 'dask'")
    file, whole = short
    design, found = Design((str(file),), seed=0, quick=True), {}
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 2}
    with distributed.LocalCluster(n_workers=2, **options) as cluster:
        victim = cluster.workers[0].pid
        for batch in run_on_dask(
            partial(run_jobs, design), design.jobs(), cluster.scheduler_address
        ):
            if not found:
                os.kill(victim, signal.SIGKILL)
            found.update(batch)
        with pytest.raises(ProcessLookupError):
            os.kill(victim, 0)
    assert found == read_results(whole)


def test_a_users_own_scenario_estimator_and_method_join(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("=own.py").write_text(OWN)
    line = "study =own.py:scenario --quick --estimator =own.py:four --planner =own.py:careful"
    code, out, _ = run(line)
    assert (code, "too few starts" in out) == (0, True)
    results = read_results(Path("study"))
    own = {job: result for job, result in results.items() if job.method == "=own.py:four"}
    assert {result.branching_time for result in own.values()} == {4}
    assert all(results[job._replace(method="=own.py:careful")] == own[job] for job in own)
    assert {row["scenario"] for row in rows(Path("study/summary.csv"))} == {"'=own.py:scenario"}


@pytest.mark.parametrize(
    ("encoding", "delimiter"), [("utf-8", ","), ("utf-16", "\t"), ("cp1252", ";")]
)
def test_format_1_is_redrawn_even_as_a_spreadsheet_saved_it(run, tmp_path, encoding, delimiter):
    stored = Path(__file__).parent / "format-1"
    shutil.copy(stored / "study.json", tmp_path)
    with (tmp_path / "results.csv").open("w", encoding=encoding, newline="") as file:
        lines = (stored / "results.csv").read_text("utf-8").splitlines()
        header, *body = csv.reader(lines)
        titled = [["My study"], [name.upper() for name in header], *body, [" "]]
        csv.writer(file, delimiter=delimiter).writerows(titled)
    assert run("study --redraw --out", tmp_path)[0] == 0
    assert len(read_results(tmp_path)) == len(lines) - 1
    assert (tmp_path / "jaywalking-closed-loop.png").exists()


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("study.json", '"format_version": 1', '"format_version": 9', "format version is 9"),
        ("study.json", "{", "", "not a study's description"),
        ("results.csv", "ok,", "ok,x", "row 2: could not convert"),
        ("results.csv", "cost", "price", "no column 'cost'"),
        pytest.param("results.csv", "ok,", "x" * 200_000, "row 2: field larger", id="long"),
    ],
)
def test_damaged_results_are_named(run, tmp_path, file, old, new, cause):
    shutil.copytree(Path(__file__).parent / "format-1", tmp_path, dirs_exist_ok=True)
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new, 1))
    code, _, error = run("study --redraw --out", tmp_path)
    assert code == 2
    assert cause in error
