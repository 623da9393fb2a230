import json
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

from contingency_planner.recordings import read_cases
from contingency_planner.simulation.replay import replay

EXAMPLES = Path(__file__).parents[2] / "examples"


def write_crossings(file, count, random):
    """A car comes along x. A walker either crosses before it, or stops at the kerb."""
    times, rows = 0.2 * np.arange(35), ["case_id,track_id,timestamp_ms,agent_type,x,y"]
    for case in range(count):
        stop = -2.5 if case % 2 else np.inf
        walk = np.minimum(random.uniform(-6, -5) + random.uniform(1, 1.5) * times, stop)
        tracks = {"ego,{},car": (5 * times, 0 * times), "P,{},pedestrian": (28 + 0 * times, walk)}
        for start, places in tracks.items():
            noisy = np.transpose(places) + random.normal(0, 0.01, (len(times), 2))
            rows += [f"{case},{start.format(200 * n)},{x},{y}" for n, (x, y) in enumerate(noisy)]
    file.write_text("\n".join(rows))


def test_the_learned_predictor_trains_and_drives(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_crossings(tmp_path / "train.csv", 40, np.random.default_rng(0))
    write_crossings(tmp_path / "test.csv", 2, np.random.default_rng(1))
    monkeypatch.setattr(sys, "argv", ["", "train.csv"])
    names = runpy.run_path(example := str(EXAMPLES / "learned_predictor.py"), run_name="__main__")
    assert (tmp_path / "predictor.png").exists()

    code, report, _ = run(f"replay test.csv --driver {example}:driver --json")
    assert (code, [json.loads(line)["outcome"] for line in report.splitlines()]) == (0, ["ok"] * 2)
    done = replay(names["model"](), next(read_cases("test.csv")))
    assert {own.status for own in done.cycles} == {"ok"}
    learned = [own for own in done.cycles[22].plan.forecasts if own.future is not None]
    assert len(learned) == names["MODES"]
    assert learned[0].states[10, 1] == pytest.approx(done.cycles[32].agents[0].y, abs=0.3)


def test_the_example_of_costs_slows_for_the_school_and_misses_the_pothole(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(str(EXAMPLES / "own_costs.py"))
    x, y, speed = names["x"], names["y"], names["speed"]
    assert speed[(x > 40) & (x < 70)] == pytest.approx(5, abs=0.3)
    assert abs(y[x < 70]).max() < 0.05
    assert np.interp(120, x, y) > 1.3
    assert (speed[-1], y[-1]) == pytest.approx((10, 0), abs=0.1)
    assert (tmp_path / "costs.png").exists()
