"""A study's folder: `study.json` says what it is, and `results.csv` has a row for each job."""

import csv
import fcntl
import io
import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from contingency_planner.study.design import Job
from contingency_planner.support.errors import InputError
from contingency_planner.support.storage import append_to_file, write_file
from contingency_planner.support.table_headers import find_header
from contingency_planner.support.text_files import read_text

FORMAT_VERSION = 1
MANIFEST, TABLE = "study.json", "results.csv"
MAX_BYTES = 2**30
DELIMITERS = ",;\t"
FORMULA_STARTS = tuple("=+-@\t\r'")
"""A text that begins so is stored behind an apostrophe, or a spreadsheet would run it."""


class Result(NamedTuple):
    """`settled_step` is −1 if the belief never settled. `paths` is JSON, for pictures."""

    outcome: str
    cost: float
    branching_time: float
    settled_step: int = -1
    paths: str = ""


Results: TypeAlias = dict[Job, Result]
KINDS: dict[str, type] = {**Job.__annotations__, **Result.__annotations__}


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    try:
        manifest = json.loads(read_text(path, max_bytes=MAX_BYTES))
        version = manifest["format_version"]
    except (json.JSONDecodeError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path}: not a study's description") from None
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path}: its format version is {version!r}, and this release reads {FORMAT_VERSION}"
        )
    return manifest


def read_results(folder: Path) -> Results:
    """A last row that a kill cut short is left out."""
    path = folder / TABLE
    text = read_text(path, max_bytes=MAX_BYTES) if path.exists() else ""
    if not text.strip():
        return {}
    lacks_version = InputError(f"{path}: there is no column 'format_version'")
    if not (header := find_header(text, ["format_version"], DELIMITERS)):
        raise lacks_version
    title_lines, results = header.line - 1, {}
    lines = islice(io.StringIO(text, None), title_lines, None)
    reader = csv.DictReader(lines, delimiter=header.delimiter, skipinitialspace=True)
    try:
        reader.fieldnames = [name.strip().lower() for name in reader.fieldnames or ()]
        rows = [(title_lines + reader.line_num, row) for row in reader if not _is_blank(row)]
    except csv.Error as error:
        raise InputError(f"{path}, row {title_lines + reader.line_num + 1}: {error}") from None
    if "format_version" not in reader.fieldnames:
        raise lacks_version
    for line, row in rows:
        try:
            if row.get("format_version") != str(FORMAT_VERSION):  # The last cell, so it is whole.
                raise ValueError(f"format_version is not {FORMAT_VERSION}")
            values = [_value(kind, row[name]) for name, kind in KINDS.items()]
        except (ValueError, KeyError) as error:
            if line == rows[-1][0]:
                break
            cause = f"there is no column {error}" if isinstance(error, KeyError) else error
            raise InputError(f"{path}, row {line}: {cause}") from None
        results[Job(*values[: len(Job._fields)])] = Result(*values[len(Job._fields) :])
    return results


def _is_blank(row: Mapping[str, object]) -> bool:
    return not any(str(cell or "").strip() for cell in row.values())


def _value(kind: type, cell: str) -> Any:
    return cell.removeprefix("'") if kind is str else kind(cell.replace(",", "."))


def as_csv(rows: Iterable[Sequence[Any]]) -> bytes:
    text = io.StringIO()
    for row in rows:
        cells = [f"'{c}" if isinstance(c, str) and c.startswith(FORMULA_STARTS) else c for c in row]
        csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue().encode()


class Store:
    """Results so far. Each new one is on the disk before `add` returns."""

    def __init__(self, folder: Path) -> None:
        self._path, self.results = folder / TABLE, read_results(folder)
        self.rewrite(self.results)

    def add(self, done: Sequence[tuple[Job, Result]]) -> None:
        rows = [(*job, *result, FORMAT_VERSION) for job, result in done]
        append_to_file(self._path, as_csv(rows))
        self.results.update(done)

    def rewrite(self, order: Iterable[Job]) -> None:
        rows = [(*job, *self.results[job], FORMAT_VERSION) for job in order]
        write_file(self._path, as_csv([(*KINDS, "format_version"), *rows]))


@contextmanager
def open_store(folder: Path, description: Mapping[str, Any]) -> Iterator[Store]:
    """That of a new study, or of the same one to go on with."""
    wanted = json.loads(json.dumps({"format_version": FORMAT_VERSION, **description}))
    lock = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{folder}: a study is running there") from None
        if (folder / MANIFEST).exists():
            stored = read_manifest(folder)
            if stored.get("code") != wanted["code"]:
                raise InputError(
                    f"{folder} holds a study by other code: see it with --redraw, "
                    "or choose another --out"
                )
            if key := _difference(stored, wanted):
                raise InputError(
                    f"{folder} holds another study, whose {key} differs: choose another --out"
                )
        elif (folder / TABLE).exists():
            raise InputError(f"{folder} holds a {TABLE} of something else: choose another --out")
        else:
            write_file(folder / MANIFEST, json.dumps(wanted, indent=1).encode())
        yield Store(folder)
    finally:
        os.close(lock)


def _difference(stored: Mapping[str, Any], wanted: Mapping[str, Any]) -> str:
    """The first key that differs."""
    for key in {**stored, **wanted}:
        value = stored.get(key)
        if isinstance(value, dict) and isinstance(wanted.get(key), dict):
            if inner := _difference(value, wanted[key]):
                return f"{key}.{inner}"
        elif value != wanted.get(key):
            return key
    return ""
