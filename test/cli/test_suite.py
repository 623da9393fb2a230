import json
import shutil
from pathlib import Path
from urllib.parse import quote

import pytest

from contingency_planner.suite import groups
from contingency_planner.suite.groups import Entry, Selection
from contingency_planner.suite.outcomes import Outcome
from contingency_planner.suite.tables import Results
from support import traffic

ROOT = Path(__file__).parents[2]
IDM = f"{ROOT}/examples/idm_driver.py:Idm"
QUICK = "--quick --json --workers 1"


@pytest.fixture(autouse=True)
def few_episodes(monkeypatch):
    monkeypatch.setattr(groups, "QUICK_STRIDE", 100)
    monkeypatch.delenv(groups.DATA, raising=False)


def records(output):
    return {(own["group"], own["driver"]): own for own in map(json.loads, output.splitlines())}


def test_it_gives_a_row_for_each_group_and_driver_a_page_and_goes_on(run, tmp_path):
    line = f"suite ncap recordings {QUICK} --pages 1 --driver {IDM} --method idm-mobil --out"
    code, output, error = run(line, tmp_path)
    rows = records(output)
    assert list(rows) == [
        (group, name) for group in ("ncap", "recordings") for name in (IDM, "idm-mobil")
    ]
    assert (code, rows["ncap", IDM]["runs"], rows["recordings", "idm-mobil"]["at_fault"]) == (
        0,
        2,
        0,
    )
    assert "Skipped CommonRoad" in error
    (worst,) = tmp_path.glob("worst-*.html")
    assert quote(worst.name) in (tmp_path / "index.html").read_text()

    stored = next((tmp_path / "results").glob("idm-mobil-*.jsonl"))
    stored.write_text(stored.read_text()[:-50])
    code, again, error = run(line, tmp_path)
    assert (code, again, "5 of 6 drives are done" in error) == (0, output, True)


def test_a_variant_drives_with_its_own_parameters(run, tmp_path):
    file = tmp_path / "blind.yaml"
    file.write_text((ROOT / "config/traffic.yaml").read_text() + "    without: [hidden]\n")
    line = f"suite occlusion {QUICK} --pages 0 --method heuristic --variant heuristic={file} --out"
    code, output, _ = run(line, tmp_path)
    usual, variant = records(output).values()
    assert (code, variant["driver"]) == (0, f"heuristic={file}")
    assert usual["at_fault"] == 0 < variant["at_fault"]


def test_a_driver_that_was_edited_drives_again_and_its_errors_end_no_other(run, tmp_path):
    line = f"suite ncap --quick --json --workers 2 --pages 0 --driver {tmp_path}/own.py:Idm --out"
    text = Path(IDM.partition(":")[0]).read_text()
    (tmp_path / "own.py").write_text(text)
    assert run(line, tmp_path)[0] == 0
    (tmp_path / "own.py").write_text(text.replace("return acceleration,", "return math.nan,"))
    code, output, error = run(line, tmp_path, "--method", "idm-mobil")
    assert (code, error.count("own.py, line")) == (2, 1)
    assert [(own["runs"], own["errors"]) for own in records(output).values()] == [(0, 2), (2, 0)]


def test_another_checkout_drives_the_same_episodes_with_its_own_code_and_only_once(run, tmp_path):
    for name in ("contingency_planner", "config"):
        shutil.copytree(
            ROOT / name, tmp_path / "other" / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    config = tmp_path / "other/config/traffic.yaml"
    config.write_text(
        config.read_text().replace("cruise_speed: 10.0", f"cruise_speed: 10.0 # {tmp_path}")
    )
    line = f"suite recordings {QUICK} --pages 0 --method heuristic "
    line += f"--against {tmp_path}/other --out"
    ours, theirs = records(run(line, tmp_path / "a")[1]).values()
    assert (theirs["driver"], theirs["passed_difference"]) == (f"{tmp_path}/other", 0)
    assert (ours["arrived"], ours["share_ok"]) == (theirs["arrived"], theirs["share_ok"]) == (1, 1)
    assert "1 of 2 drives are done" in run(line, tmp_path / "b")[2]

    shutil.copytree(tmp_path / "other", tmp_path / "slow")
    slow = config.read_text().replace("max_speed: 40.0", "max_speed: 1.0")
    (tmp_path / "slow/config/traffic.yaml").write_text(slow)
    _, theirs = records(run(line.replace("/other", "/slow"), tmp_path / "a")[1]).values()
    assert theirs["arrived"] == 0


def test_every_group_has_episodes_with_names_of_their_own_and_report_seeds_differ():
    for extra in ("shapely", "libsumo", "highway_env"):
        pytest.importorskip(extra, reason="needs the extra 'all'")

    def names(group, is_report):
        chosen = Selection(traffic().settings, 2, False, is_report, lambda _: None)
        return [own.name for own in groups.GROUPS[group](group, chosen)]

    for group in groups.GROUPS:
        own, others = names(group, False), names(group, True)
        assert len(set(own)) == len(own)
        assert own or group == "argoverse"  # All of its episodes are recorded data.
        assert set(own).isdisjoint(others) or group in ("ncap", "r157", "recordings", "argoverse")


def test_differences_are_paired_and_a_seeds_episodes_count_as_one():
    entries = [
        Entry("g", "f", f"{seed} {n}", str(seed), None) for seed in range(3) for n in range(2)
    ]

    def outcomes(*failing):
        found = dict.fromkeys(
            ("contacts", "at_fault", "red_lights", "discomforts", "covered_m"), ()
        )
        found |= dict.fromkeys(
            (
                "arrived",
                "time_s",
                "hardest_braking",
                "forced_to_brake",
                "near_collision_s",
                "off_road_m",
                "against_m",
                "overspeed_mps",
            ),
            0,
        )
        rest = dict.fromkeys(("left_road", "cycles", "ok_cycles", "broken_promises"), 0)
        return {
            ("g", e.name): Outcome(
                group="g", episode=e.name, fault="x" * (e.name in failing), found=found, **rest
            )
            for e in entries
        }

    results = Results(
        {"a": outcomes("0 0"), "b": outcomes("0 0", "1 0", "2 0", "2 1"), "expert": {}}, "a"
    )
    row = results.row(entries, "b")
    assert (row["passed"], row["passed_difference"]) == (2, -0.5)  # The seeds give 0, −0.5 and −1.
    assert row["passed_difference_high"] == pytest.approx(-0.5 + 4.303 * 0.5 / 3**0.5, abs=1e-3)


@pytest.mark.parametrize(
    ("line", "words"),
    [("town", "towns"), ("--against nowhere", "no checkout"), ("--variant mpc", "METHOD=FILE")],
)
def test_bad_input_gets_one_line(run, line, words):
    code, output, error = run(f"suite {line}")
    assert (code, output, error.count("\n"), words in error) == (2, "", 1, True)
