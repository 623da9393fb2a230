import json
import os
from importlib.util import find_spec

import pytest

from contingency_planner.cli import highway

ROWS = "".join(f"{case},ego,{200 * i},{i},0\n" for case in ("../a", "b") for i in range(6))


def test_replay_goes_on_past_a_bad_file_and_draws_each_case(run, tmp_path):
    (tmp_path / "good.csv").write_text(f"case_id,track_id,timestamp_ms,x,y\n{ROWS}")
    files = tmp_path / "missing.csv", tmp_path / "good.csv"
    code, out, err = run("replay --json --plot", tmp_path / "p.png", *files)
    first, second = map(json.loads, out.splitlines())
    assert (code, err.count("\n"), "missing.csv" in err) == (2, 1, True)
    assert (first["case"], second["case"], first["outcome"], first["collisions"]) == (
        "../a",
        "b",
        "ok",
        [],
    )
    assert first["vehicle"] == {"length": 4.5, "width": 1.8}
    assert [step["time"] for step in first["steps"]] == [0, 0.2, 0.4, 0.6, 0.8, 1]
    assert first["steps"][0]["ego"] == pytest.approx([0, 0, 5, 0])
    assert sorted(path.name for path in tmp_path.glob("*.png")) == ["p-1-_a.png", "p-2-b.png"]


@pytest.mark.skipif(not find_spec("highway_env"), reason="needs the highway extra")
def test_highway_runs_the_planner_beside_idm(run):
    code, out, _ = run("highway merge intersection --seeds 1 --workers 1 --json")
    records = [json.loads(line) for line in out.splitlines()]
    assert code == 0
    assert [(r["driver"], r["crashes"], r["cycles"] > 0) for r in records] == [
        ("heuristic", 0, True),
        ("idm", 0, False),
    ] * 2
    assert records[0]["finished"] == 1


@pytest.mark.skipif(not find_spec("highway_env"), reason="needs the highway extra")
def test_on_even_terms_it_crosses_before_cars_that_it_knows_to_be_turning_off(run):
    code, out, _ = run("highway intersection --even --method heuristic --seed 100 --seeds 1 --json")
    assert (code, json.loads(out)["finished"], json.loads(out)["crashes"]) == (0, 1, 0)


class Deadly:
    """It ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (1,)


@pytest.mark.skipif(not find_spec("highway_env"), reason="needs the highway extra")
def test_highway_ends_with_one_line_if_a_worker_dies(run, monkeypatch):
    monkeypatch.setattr(highway, "_score", Deadly())
    code, _, error = run("highway merge --seeds 1 --method idm --workers 2")
    assert (code, error) == (1, "contingency-planner: a worker died after 0 of 1 runs of merge\n")
