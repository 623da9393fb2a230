import os
import subprocess
import sys
from pathlib import Path

import pytest

from contingency_planner.game import GameSolver
from contingency_planner.solver.compiling import CompilerError, load_library
from support import QUEUE_START, queue

SOURCE = "int answer(void) { return 42; }"
LOAD = f"""
from contingency_planner.solver.compiling import load_library
print(load_library({SOURCE!r}).answer())
"""


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path / "contingency_planner"


def answers(processes=1):
    """In new processes, since a library that is loaded once stays loaded."""
    command = [sys.executable, "-c", LOAD]
    started = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(processes)]
    return [int(process.communicate()[0]) for process in started]


def test_a_second_start_does_not_compile(cache):
    answers()
    (entry,) = cache.iterdir()
    os.utime(entry, (0, 0))
    assert answers() == [42]
    assert [path.stat().st_mtime for path in cache.iterdir()] == [0]


def test_other_source_or_another_compiler_is_another_entry(cache, monkeypatch):
    assert load_library(SOURCE).answer() == 42
    assert load_library(SOURCE.replace("42", "43")).answer() == 43
    monkeypatch.setenv("CC", "cc -DOTHER")
    load_library(SOURCE)
    assert len(list(cache.iterdir())) == 3


def test_processes_that_start_at_once_leave_one_whole_entry(cache):
    assert answers(4) == [42] * 4
    assert len(list(cache.iterdir())) == 1


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:4096], lambda b: b[:-1] + b"\1"])
def test_a_damaged_entry_is_rebuilt(cache, damage):
    answers()
    (entry,) = cache.iterdir()
    whole = entry.read_bytes()
    entry.write_bytes(damage(whole))
    assert answers() == [42]
    assert [path.read_bytes() for path in cache.iterdir()] == [whole]


@pytest.mark.parametrize("obstacle", ["read-only", "a file"])
def test_a_cache_that_cannot_be_written_is_survived(cache, caplog, obstacle):
    if obstacle == "a file":
        cache.touch()
    elif os.geteuid() == 0:
        pytest.skip("root can write to a read-only folder")
    else:
        cache.mkdir(mode=0o500)
    assert load_library(SOURCE).answer() == 42
    assert "each start compiles" in caplog.text


def loaded_from():
    return Path(load_library(SOURCE)._name).parent


@pytest.mark.parametrize(
    ("exposed", "mode"), [(".", 0o777), (".", 0o770), (".", 0o702), (".", 0o1777), ("..", 0o777)]
)
def test_a_cache_that_others_can_write_to_is_refused(cache, caplog, exposed, mode):
    assert loaded_from() == cache
    (cache / exposed).chmod(mode)
    assert loaded_from() != cache
    assert f"others can write to {(cache / exposed).resolve()}." in caplog.text


def test_a_cache_of_another_user_is_refused(cache, monkeypatch):
    assert loaded_from() == cache
    if os.geteuid() == 0:
        os.chown(cache, 12345, -1)
    else:
        monkeypatch.setattr(os, "geteuid", lambda: 12345)
    assert loaded_from() != cache


@pytest.mark.parametrize("mode", [0o775, 0o757])
def test_an_entry_that_others_can_write_to_is_rebuilt(cache, mode):
    answers()
    (entry,) = cache.iterdir()
    entry.chmod(mode)
    assert answers() == [42]
    assert [path.stat().st_mode & 0o777 for path in cache.iterdir()] == [0o755]


def test_a_compile_error_is_named(cache):
    with pytest.raises(CompilerError, match="error"):
        load_library("this is not C")


def test_with_no_compiler_it_solves_and_says_that_it_is_slower(cache, monkeypatch, caplog):
    monkeypatch.setenv("CC", "no-such-compiler")
    assert GameSolver(queue()).solve(QUEUE_START, branching_time=3).converged
    assert "'no-such-compiler' was not found" in caplog.text
    assert "slower" in caplog.text
