"""The cache of compiled loops: what its key notices, and where it cannot be used."""

import importlib
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest

from contingency_planner import jit
from contingency_planner.jit import dispatching, store
from contingency_planner.jit.fingerprint import fingerprint
from contingency_planner.support.arrays import packed
from contingency_planner.support.cache import COMPILING, note_compiling

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

SOURCES = {
    "toy_numbers": "GAIN = 2.0\nSHIFT = 0.0\nUNUSED = 0\n",
    "toy_callee": """
import toy_numbers
from toy_numbers import GAIN
from contingency_planner.jit import inlined

@inlined
def scaled(x):
    return GAIN * x + toy_numbers.SHIFT
""",
    "toy_caller": """
from toy_callee import scaled
from contingency_planner.jit import compiled

@compiled
def entry(x):
    return scaled(x)
""",
}


@pytest.fixture(autouse=True)
def entries(tmp_path, monkeypatch):
    """The folder of a cache that is empty at first."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    store._folder.cache_clear()
    yield tmp_path / "cache/contingency_planner/loops"
    store._folder.cache_clear()


def checkout(folder, old="", new=""):
    folder.mkdir()
    for name, source in SOURCES.items():
        (folder / f"{name}.py").write_text(source.replace(old, new), "utf-8")
    return folder


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Imports an edited copy from a new folder. Gives `entry(3)`, and whether that was cached."""

    def call(*edit):
        monkeypatch.syspath_prepend(checkout(tmp_path / f"copy{len(sys.path)}", *edit))
        entry = importlib.import_module("toy_caller").entry
        result = entry(3.0), bool(entry.stats.cache_hits)
        for name in SOURCES:
            del sys.modules[name]
        return result

    return call


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        pytest.param("GAIN * x", "GAIN + x", (5, False), id="a callee"),
        pytest.param("GAIN = 2.0", "GAIN = 4.0", (12, False), id="an imported constant"),
        pytest.param("SHIFT = 0.0", "SHIFT = 1.0", (7, False), id="a module's attribute"),
        pytest.param("UNUSED = 0", "UNUSED = 1", (6, True), id="something else"),
        pytest.param("@", "# A comment.\n@", (6, True), id="a comment"),
    ],
)
def test_an_edit_in_another_file_compiles_anew_just_if_it_matters(start, old, new, expected):
    assert start() == (6, False)
    assert start(old, new) == expected


def test_the_order_of_a_named_tuples_fields_and_the_content_of_an_array_are_in_the_key():
    pairs = [NamedTuple("Pair", [(name, float) for name in order]) for order in ("ab", "ba")]
    values = [*pairs, *(numba.typeof(own(0.0, 0.0)) for own in pairs), np.zeros(2), np.ones(2)]
    assert len(set(map(fingerprint, values))) == len(values)


@pytest.mark.parametrize(
    "spoil", [lambda entry: os.truncate(entry, 999), lambda entry: entry.chmod(0o666)]
)
def test_an_entry_that_is_damaged_or_open_to_others_is_replaced(start, entries, spoil):
    start()
    spoil(*entries.iterdir())
    assert [start(), start()] == [(6, False), (6, True)]


def test_a_start_says_once_that_it_compiles_and_only_if_it_does(start, caplog):
    caplog.set_level("INFO", "contingency_planner")
    note_compiling.cache_clear()
    start()
    start("2.0", "4.0")
    assert caplog.messages == [COMPILING]
    note_compiling.cache_clear()
    start()
    assert caplog.messages == [COMPILING]


def test_a_cache_that_cannot_be_made_costs_only_time(start, tmp_path, caplog):
    (tmp_path / "cache").touch()
    assert [start(), start()] == [(6, False)] * 2
    assert caplog.text.count("each start compiles") == 1


def test_a_folder_that_others_can_write_to_is_not_used(start, entries, caplog):
    entries.mkdir(parents=True)
    entries.parent.chmod(0o777)
    assert (start(), list(entries.iterdir())) == ((6, False), [])
    assert "the cache is refused" in caplog.text


def test_the_entries_that_were_unused_for_longest_make_room(start, entries, monkeypatch):
    start()
    start("2.0", "4.0")
    for entry in entries.iterdir():
        os.utime(entry, (0, 0))
        monkeypatch.setattr(store, "MOST_BYTES", 2.5 * entry.stat().st_size)
    start()
    start("2.0", "5.0")
    assert [start(), start("2.0", "4.0")] == [(6, True), (12, False)]


def test_processes_that_compile_at_once_leave_entries_that_load(tmp_path, entries):
    folder, root = checkout(tmp_path / "copy"), Path(jit.__file__).parents[2]
    code = "from toy_caller import entry; print(entry({}), len(entry.stats.cache_hits))"

    def together(*arguments):
        options = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(root)}, "text": True}
        commands = [[sys.executable, "-c", code.format(own)] for own in arguments]
        running = [subprocess.Popen(own, stdout=subprocess.PIPE, **options) for own in commands]
        return [process.communicate()[0].split() for process in running]

    assert [value for value, _ in together(1, 1, 0.25)] == ["2.0", "2.0", "0.5"]
    assert together(1, 0.25) == [["2.0", "1"], ["0.5", "1"]]
    assert len(list(entries.iterdir())) == 2


def test_each_new_signature_is_counted_and_packed_arrays_share_one():
    first, before = jit.compiled(lambda values: values[0, 0]), jit.compiled_signatures()
    frozen = np.broadcast_to(1.0, (1, 1))
    for values in (np.ones((2, 2)), np.ones((2, 3)).T, np.ones((2, 2), int), frozen):
        assert first(packed(values)) == 1
    assert jit.compiled_signatures() == before + 1
    first(frozen)
    assert jit.compiled_signatures() == before + 2


def test_a_rehearsal_compiles_ahead_and_only_once(monkeypatch):
    monkeypatch.setattr(jit, "_rehearsals", [])
    halved, results = jit.compiled(lambda x: x / 2), []
    jit.rehearsal(lambda: results.append(halved(1.0)))
    jit.rehearse()
    jit.rehearse()
    assert (results, len(halved.signatures)) == ([0.5], 1)


class Wide(NamedTuple):
    first: float
    a_field_whose_name_alone_is_over_forty_bytes_long: float = 0.0


@pytest.mark.parametrize("is_padded", sorted({True, dispatching.IS_NEEDED}))
def test_a_long_named_tuple_is_typed_once_and_not_mistaken_for_another(monkeypatch, is_padded):
    monkeypatch.setattr(dispatching, "IS_NEEDED", is_padded)
    first = jit.compiled(lambda wide: wide.first)
    arguments = [Wide(1.5), Wide(2), Wide(3j)]
    assert [first(own) for own in arguments] == [1.5, 2, 3j]
    monkeypatch.setattr(first, "typeof_pyval", None)
    litter = []
    for size in range(100):
        litter.append(np.random.default_rng(size).bytes(size))
        assert [first(own) for own in arguments] == [1.5, 2, 3j]


def test_padded_calls_take_defaults_names_and_text(monkeypatch):
    monkeypatch.setattr(dispatching, "IS_NEEDED", True)
    size = jit.compiled(lambda own, more=1: len(own) + more)
    assert [size((0.0,)), size((0.0,), more=2), size("abc", 1)] == [2, 3, 4]
