import json

import pytest

from contingency_planner.simulation.hazards import frontier

SCRIPTED = "hazards kerb pavement --seeds 2 --method plain --method blind --workers 1"


def test_each_family_and_driver_gets_a_record(run):
    code, output, _ = run(SCRIPTED, "--json")
    records = {(r["family"], r["driver"]): r for r in map(json.loads, output.splitlines())}
    blind, plain = records["kerb", "blind"], records["pavement", "plain"]
    assert (code, len(records), blind["format_version"]) == (0, 4, 1)
    assert (
        blind["runs"],
        blind["at_fault"] + blind["other_contacts"],
        blind["through"],
        blind["time_lost"],
    ) == (4, 2, 2, 0)
    assert blind["contacts"] == ["seed 0, happens", "seed 1, happens"]
    assert blind["at_fault"] == 1  # The other walks into its side.
    assert blind["at_fault_share_low"] == pytest.approx(1 - 0.975**0.5)
    assert plain["time_lost_low"] < plain["time_lost"] < plain["time_lost_high"]


def test_the_worst_run_is_drawn(run, tmp_path):
    code, report, _ = run("hazards cut-in --seeds 1 --workers 1 --plot", tmp_path / "worst.png")
    assert (code, report.splitlines()[2].split()) == (0, ["driver", "heuristic", "plain", "blind"])
    assert (tmp_path / "worst.png").read_bytes().startswith(b"\x89PNG")


def test_dask_gives_the_same(run):
    distributed = pytest.importorskip("distributed", reason="needs the extra 'dask'")
    with distributed.LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        assert run(SCRIPTED, "--scheduler", cluster.scheduler_address)[:2] == run(SCRIPTED)[:2]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("curb", "kerb"),
        ("--method bet", "certainty-equivalent"),
        ("--method fixed-SECONDS", "fixed-0.6"),
        ("--driver none.py:x", "none.py"),
        ("none.py:x", "none.py"),
        ("--seeds 0", "1 or more"),
        ("--config none.yaml", "none.yaml"),
    ],
)
def test_bad_input_gets_one_line(run, line, words):
    code, output, error = run(f"hazards {line}")
    assert (code, output, error.count("\n"), words in error) == (2, "", 1, True)


def test_the_frontier_trades_contacts_for_time(run, tmp_path, monkeypatch):
    monkeypatch.setattr(frontier, "SWEEPS", [("plain", "careful_speed", (4.0, 14.0))])
    code, output, _ = run("frontier --seeds 2 --workers 1 --json --plot", tmp_path / "chart.png")
    careful, brisk = map(json.loads, output.splitlines())
    assert (code, careful["hazards"], careful["calm_runs"]) == (0, 6, 8)
    assert careful["contacts"] < brisk["contacts"]
    assert careful["time_lost"] > brisk["time_lost"] + 1
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")
