"""The stored results of `town`. Those in `town-format-1` were written by release d10af94."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from full_disk import full_beyond

from contingency_planner.simulation.journal import open_journal
from contingency_planner.simulation.town.results import Result
from contingency_planner.support.errors import InputError

RELEASED = Path(__file__).parent / "town-format-1/trips.jsonl"
LINES = RELEASED.read_text().splitlines(keepends=True)
RESULT = Result(
    **{k: v for k, v in json.loads(LINES[0]).items() if k not in ("format_version", "run")}
)


def test_released_results_are_shown_whole(run):
    code, out, error = run("town --json --show", RELEASED)
    shown = [
        (own["driver"], own["trips"], own["score"]) for own in map(json.loads, out.splitlines())
    ]
    assert shown == [("heuristic", 2, pytest.approx(0.9904836)), ("sumo", 2, 0.875)]
    assert (code, error) == (0, f"{RELEASED} holds the results of other code.\n")


def test_a_drive_that_cannot_be_scored_is_counted_as_left_out(run, tmp_path):
    (path := tmp_path / "trips.jsonl").write_text("".join(LINES[:3]))
    code, out, error = run("town --json --show", path)
    assert (code, [json.loads(line)["trips"] for line in out.splitlines()]) == (0, [1, 1])
    assert "lacks their trip: 1" in error


@pytest.mark.parametrize("lines", [1, 4])
@pytest.mark.parametrize("more", [{}, {"code": "0123456789abcdef"}])
def test_results_of_other_code_are_never_added_to(tmp_path, lines, more):
    records = [json.loads(line) | more for line in LINES[:lines]]
    stored = "".join(f"{json.dumps(record)}\n" for record in records)
    (path := tmp_path / "trips.jsonl").write_text(stored)
    with (
        pytest.raises(InputError, match="other code"),
        open_journal(path, records[0]["run"], Result),
    ):
        pass
    assert path.read_text() == stored


def test_two_runs_in_one_file_are_not_shown_as_one(run, tmp_path):
    other = json.dumps(json.loads(LINES[3]) | {"run": "another"})
    (path := tmp_path / "trips.jsonl").write_text("".join([*LINES[:3], other]))
    code, _, error = run("town --show", path)
    assert (code, "line 4 is of another run" in error) == (2, True)


@pytest.fixture
def stored(tmp_path):
    with open_journal(tmp_path / "trips.jsonl", "run", Result) as journal:
        for trip in range(4):
            journal.add(replace(RESULT, trip=trip))
    return tmp_path / "trips.jsonl"


@pytest.mark.parametrize("share", [0.1, 0.5, 0.99])
def test_a_full_disk_while_results_are_resumed_loses_none(stored, share):
    whole = stored.read_bytes()
    stored.write_bytes(killed := whole + whole[:40])
    failure = pytest.raises(InputError, match=r"cannot write .*trips\.jsonl")
    with failure, full_beyond(round(share * len(whole))), open_journal(stored, "run", Result):
        pass
    assert [path.read_bytes() for path in stored.parent.iterdir()] == [killed]


@pytest.mark.parametrize("room", [0, 1, 300])
def test_a_result_that_does_not_fit_is_named_and_leaves_the_others(stored, room):
    whole = stored.read_bytes()
    failure = pytest.raises(InputError, match=r"cannot write .*trips\.jsonl")
    with failure, full_beyond(len(whole) + room), open_journal(stored, "run", Result) as journal:
        journal.add(replace(RESULT, trip=4))
    assert stored.read_bytes() == whole


def test_a_file_that_was_mended_is_still_locked(stored):
    stored.write_text(stored.read_text(), "utf-16")
    with open_journal(stored, "run", Result) as journal:
        assert len(journal.results) == 4
        with (
            pytest.raises(InputError, match="another run is writing"),
            open_journal(stored, "run", Result),
        ):
            pass
