import json

import pytest

from contingency_planner.benchmarks import predictors, users_costs
from contingency_planner.simulation.hazards import encounters


def records_of(run, line):
    code, printed, _ = run(f"bench {line} --json")
    assert code == 0
    return [json.loads(own) for own in printed.splitlines()]


def test_only_futures_that_are_split_up_give_an_ok_plan_that_hits_in_every_branch(run):
    pytest.importorskip("shapely", reason="needs the scenes extra")
    joint, split = records_of(run, "joint --episodes 200")
    assert joint["ok_but_every_branch_hits"] == 0 < split["ok_but_every_branch_hits"]
    assert joint["left_out_is_wrong"] == joint["branch_has_another_probability"] == 0
    assert min(joint["some_left_out"], joint["with_a_branch_for_it"]) > 0


def test_the_truth_saves_time_and_a_wrong_predictor_needs_the_surprises(run, monkeypatch):
    monkeypatch.setattr(predictors, "FORESEEN", [encounters.kerb])
    monkeypatch.setattr(predictors, "SURPRISING", [encounters.kerb])
    rows = {
        (own["scenes"], own["predictor"]): own for own in records_of(run, "predictors --episodes 1")
    }
    assert rows["foreseen", "truth alone"]["gained_s"] > 0.1
    hit = [name for (_, name), own in rows.items() if own["contacts"]]
    assert hit == ["nobody comes, without surprises"]


def test_the_cost_on_speed_is_timed_beside_a_drive_without_it(run, monkeypatch):
    monkeypatch.setattr(users_costs, "COUNTS", [0])
    (record,) = records_of(run, "costs --episodes 1")
    assert record["median_speed"] == pytest.approx(5, abs=0.05)
    assert record["ratio"] == pytest.approx(record["cycle_ms"] / record["without_ms"])
