import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from full_disk import full_beyond

from contingency_planner.drawing import pictures


@pytest.mark.parametrize("ending", ["png", "svg", "pdf", "gif", "html"])
def test_a_picture_that_does_not_fit_leaves_the_last_one(run, tmp_path, monkeypatch, ending):
    monkeypatch.setattr(pictures, "MOST_FRAMES", 1)
    path = tmp_path / f"plan.{ending}"
    assert run("solve jaywalking --plot", path)[0] == 0
    whole = path.read_bytes()
    for share in (0.1, 0.98):
        with full_beyond(round(share * len(whole))):
            code, _, error = run("solve jaywalking --plot", path)
        assert [own.read_bytes() == whole for own in tmp_path.iterdir()] == [True]
        assert (code, error.count("\n"), f"cannot write {path}" in error) == (2, 1, True)


def test_a_study_that_is_redrawn_keeps_its_tables(run, tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "study/format-1", tmp_path, dirs_exist_ok=True)
    (tmp_path / "summary.csv").write_text("the last summary")
    with full_beyond(500):
        code, _, error = run("study --redraw --out", tmp_path)
    assert (tmp_path / "summary.csv").read_text() == "the last summary"
    assert (code, "summary.csv: File too large" in error) == (2, True)


def test_a_link_and_the_mode_outlast_a_new_picture(run, tmp_path):
    (target := tmp_path / "kept.html").touch(0o600)
    (link := tmp_path / "latest.html").symlink_to(target)
    assert run("solve jaywalking --plot", link)[0] == 0
    assert (link.is_symlink(), target.stat().st_mode & 0o777) == (True, 0o600)
    assert "<script>" in target.read_text("utf-8")


@pytest.mark.parametrize("line", ["solve jaywalking --json", "--help"])
def test_output_that_does_not_fit_gets_one_line(tmp_path, monkeypatch, line):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    command = [sys.executable, "-m", "contingency_planner", *line.split()]
    subprocess.run(command, capture_output=True, check=True)  # Fills the cache.
    with (tmp_path / "out").open("w") as out, full_beyond(100):
        done = subprocess.run(command, stdout=out, stderr=subprocess.PIPE, text=True, check=False)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "cannot write the output" in done.stderr
