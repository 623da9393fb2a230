"""Results on the disk as they come, one JSON object a line, so that a run can go on."""

import fcntl
import json
from collections.abc import Hashable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from contingency_planner.support.errors import InputError
from contingency_planner.support.provenance import code_id
from contingency_planner.support.storage import append_to_file, write_file
from contingency_planner.support.text_files import read_text

FORMAT_VERSION = 1
MAX_BYTES = 2**30
OPENING = '{"format_version"'
"""Of each line."""


class Keyed(Protocol):
    """A dataclass of plain values. A field that was added since the first format has a default."""

    @property
    def key(self) -> Hashable: ...


Result = TypeVar("Result", bound=Keyed)


@dataclass
class Journal(Generic[Result]):
    """One run's `results`, by their keys. `code` is None if the file does not give it."""

    path: Path
    run: str = ""
    code: str | None = None
    results: dict[Any, Result] = field(default_factory=dict)

    def add(self, result: Result) -> None:
        append_to_file(self.path, self.line_of(result))
        self.results[result.key] = result

    def line_of(self, result: Result) -> bytes:
        record = {"format_version": FORMAT_VERSION, "run": self.run, "code": self.code}
        return f"{json.dumps(record | vars(result))}\n".encode()


def read_journal(path: Path, kind: type[Result]) -> Journal[Result]:
    """Whatever code wrote it. A last line that a kill cut short is left out."""
    *lines, rest = read_text(path, max_bytes=MAX_BYTES).split("\n")
    is_cut_short = OPENING.startswith(rest[: len(OPENING)]) and not _is_json(rest)
    journal = Journal[Result](path)
    for number, line in enumerate(lines if is_cut_short else [*lines, rest], 1):
        if line.strip():
            _read_line(f"{path}, line {number}", line, journal, kind)
    return journal


def _is_json(text: str) -> bool:
    try:
        json.loads(text)
    except (json.JSONDecodeError, RecursionError):
        return False
    return True


def _read_line(where: str, line: str, journal: Journal[Result], kind: type[Result]) -> None:
    try:
        record = json.loads(line)
        if (version := record.pop("format_version")) != FORMAT_VERSION:
            raise InputError(
                f"{where}: its format version is {version!r}, "
                f"and this release reads {FORMAT_VERSION}"
            )
        if journal.results and record["run"] != journal.run:
            raise InputError(f"{where} is of another run than the lines before it")
        journal.run, journal.code = record.pop("run"), record.pop("code", None)
        result = kind(**record)
        journal.results[result.key] = result
    except (json.JSONDecodeError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{where}: not a result of this command") from None


@contextmanager
def open_journal(
    path: Path, run: str, kind: type[Result], code: str | None = None
) -> Iterator[Journal[Result]]:
    """That of a new run, or of the same one to go on with. `code` is all of ours by default."""
    code = code or code_id()
    with ExitStack() as locks:
        locks.enter_context(_locked(path))
        stored = read_journal(path, kind)
        if stored.results and stored.code != code:
            raise InputError(
                f"{path} holds the results of other code: see them with --show, "
                "or choose another --out"
            )
        if stored.results and stored.run != run:
            raise InputError(
                f"{path} is of another network, seed, driver or configuration: choose another --out"
            )
        journal = Journal(path, run, code, stored.results)
        whole = b"".join(map(journal.line_of, journal.results.values()))
        if whole != path.read_bytes():  # It was cut short, or saved by an editor.
            write_file(path, whole)
            locks.enter_context(_locked(path))  # The first lock stays with the replaced file.
        yield journal


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: not a regular file")
    try:
        file = path.open("ab")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{path}: another run is writing to it") from None
        yield
