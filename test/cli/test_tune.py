"""`tune` on a tiny budget, and its parts without any driving."""

import json
import math
from itertools import islice

import pytest

from contingency_planner.cli import tune
from contingency_planner.onboard.setups import node_settings
from contingency_planner.suite.groups import Selection
from contingency_planner.suite.outcomes import attempt
from contingency_planner.tuning.episodes import split
from contingency_planner.tuning.search import keys_matching, search

pytest.importorskip("cmaes", reason="needs the tune extra")

TINY = "tune hazards --family kerb --seeds 1 --held-out 1 --population 4 --workers 1"
SETTINGS = node_settings("traffic")


def test_it_writes_the_best_that_it_found_and_goes_on_where_it_stopped(run, tmp_path, monkeypatch):
    driven = []
    monkeypatch.setattr(tune, "attempt", lambda jobs: driven.extend(jobs) or attempt(jobs))
    line = f"{TINY} --method mpc --key prices.discomfort --key weights.speed --out {tmp_path}"
    code, report, progress = run(f"{line} --generations 1 --json")
    record = json.loads(report)
    seconds = {(own["set"], own["values"]): own["objective_s"] for own in record["scores"]}
    assert (code, len(seconds)) == (0, 4)
    assert 0 < seconds["tuning", "best"] < seconds["tuning", "start"]
    assert "generation 1 of 1" in progress
    assert {job.entry.episode.number for job in driven} == {0, 1}
    assert node_settings(record["file"]) == {**SETTINGS, **record["tuned"], "method": "mpc"}

    (journal,) = (tmp_path / "results").iterdir()
    lines = journal.read_text().splitlines(keepends=True)
    journal.write_text("".join(lines[:-5]) + lines[-5][:30])
    driven.clear()
    assert run(f"{line} --generations 1 --json")[:2] == (0, report)
    assert len(driven) == 5

    code, table, _ = run(f"{line} --generations 1")
    assert (code, len(driven)) == (0, 5)
    assert "held out  best" in table


@pytest.mark.parametrize("names", [["prices.blocked"], ["prices.blocked", "courtesy"]])
def test_the_search_is_seeded_and_finds_a_minimum_within_each_keys_range(names):
    keys = keys_matching(names, SETTINGS)
    start = tuple((own.name, SETTINGS[own.name]) for own in keys)

    def last(seed):
        def objective(candidates):
            return [sum(math.log(value / 5) ** 2 for _, value in own) for own in candidates]

        return min(list(islice(search(keys, start, objective, population=8, seed=seed), 30))[-1])

    nearest = {own.name: min(5, own.maximum) for own in keys}
    assert dict(last(1).candidate) == pytest.approx(nearest, rel=0.05)
    assert last(1) == last(1)


def test_the_seeds_after_those_of_tuning_are_held_out():
    chosen = Selection(SETTINGS, 2, is_quick=False, is_report=False, skipped=print)
    seeds = [{own.episode.number for own in part} for part in split(["hazards"], [], chosen, 3)]
    assert seeds == [{0, 1}, {2, 3, 4}]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("hazard", "unknown group"),
        ("hazards --family curb", "unknown family"),
        ("--method expert", "unknown method"),
        ("--key prices.contakt", "prices.contact"),
        ("--key horizon", "not a real number"),
        ("--key time_step", "fixed once"),
        ("--key vehicle.max_braking", "simulated vehicle"),
        ("--key unknown_wait", "starts at inf"),
        ("--population 1", "4 or more"),
        ("--seed 4294967296", "less than"),
        ("--seeds 100000", "development seeds"),
        ("--config jaywalking", "choose traffic"),
        ("ncap", "none can be held out"),
    ],
)
def test_bad_input_gets_one_line(run, tmp_path, arguments, cause):
    code, report, errors = run(f"tune {arguments} --out {tmp_path}/new")
    assert (code, report, errors.count("\n")) == (2, "", 1)
    assert cause in errors
    assert not (tmp_path / "new").exists()


def test_the_start_is_not_overwritten(run, tmp_path):
    (file := tmp_path / "heuristic.yaml").write_text("/**: {ros__parameters: {scenario: traffic}}")
    code, _, errors = run(f"tune --config {file} --out {tmp_path}")
    assert (code, "would be replaced" in errors) == (2, True)
