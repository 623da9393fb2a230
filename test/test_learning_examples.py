import json
import re
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

from contingency_planner.support.resources import EXAMPLES


@pytest.fixture
def example(tmp_path, monkeypatch):
    def call(name):
        monkeypatch.chdir(tmp_path)
        plt.switch_backend("agg")
        names = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        plt.close("all")
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        return names

    return call


def test_the_derivative_foresees_the_plan_at_another_belief(example):
    names = example("sensitivities")
    before, after, foreseen = names["before"], names["after"], names["foreseen"]
    assert abs(foreseen - after).max() < abs(before - after).max() / 3


def test_the_merging_driver_is_found_within_the_errors(example):
    names = example("inverse_game")
    fit = names["fit"]
    for name, value in names["truth"].items():
        assert abs(fit.parameters[name] - value) < 2 * fit.standard_errors[name] < value


def test_the_interval_closes_in_on_the_wanted_speed(example):
    names = example("wanted_speed")
    assert names["episode"].outcome == "ok"
    assert 3 < names["low"][-1] < 4 < names["high"][-1] < 5


def rows(run, line):
    code, printed, _ = run(f"bench {line} --json")
    assert code == 0
    return [json.loads(own) for own in printed.splitlines()]


def test_the_benchmark_of_sensitivities_checks_every_column(run):
    (row,) = rows(run, "sensitivities --game cyclist --episodes 2")
    assert row["columns"] == row["agree_exact"] == row["agree_interior"] == 2 * (6 + 8 + 3)


def test_scipy_finds_the_same_parameters(run):
    errors = [row["median_error"] for row in rows(run, "inverse --episodes 3")]
    assert errors == pytest.approx([errors[0]] * 3, abs=0.01)


def test_particles_and_grids_meet_the_same_drivers(run):
    ours, *grids = rows(run, "particles --episodes 2")
    extra = [row["mean_cost"] - ours["mean_cost"] for row in grids]
    assert np.allclose(extra, [row["over_ours"] for row in grids])
    assert (len(grids), ours["broken_gaps"]) == (2, 0)


def test_the_manual_page_runs_as_written():
    page, names = (Path(__file__).parents[1] / "docs/learning-games.md").read_text("utf-8"), {}
    for block in re.findall(r"```python\n(.*?)```", page, re.S):
        exec(block, names)
    assert (names["forces"].shape, names["jacobian"].shape) == ((19, 1), (20, 2, 3))
    for fit in (names["fit"], names["estimate"]):
        assert fit.parameters["speed"] == pytest.approx(3.5, abs=0.15)
    assert names["plan"].particles.mean("speed") == pytest.approx(3.5, abs=0.3)
