"""Results on the disk as they come, one JSON object a line, so that a run can go on."""

import fcntl
import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path

from contingency_planner.errors import InputError
from contingency_planner.provenance import code_id, digest_of
from contingency_planner.simulation.town.networks import Network
from contingency_planner.simulation.town.results import Result
from contingency_planner.storage import append_to_file, write_file
from contingency_planner.text_files import read_text

FORMAT_VERSION = 1
MAX_BYTES = 2**30
OPENING = '{"format_version"'
"""Of each line."""


def run_id(network: Network, seed: int, settings: Mapping[str, object]) -> str:
    """Runs with the same one have the same trips, traffic, vehicle and code."""
    inputs = [seed, dict(settings), digest_of(network.files), code_id()]
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()[:16]


@dataclass
class Journal:
    """One run's `results`, by trip and driver. `code` is None if the file does not give it."""

    path: Path
    run: str = ""
    code: str | None = None
    results: dict[tuple[int, str], Result] = field(default_factory=dict)

    def add(self, result: Result) -> None:
        append_to_file(self.path, self.line_of(result))
        self.results[result.trip, result.driver] = result

    def line_of(self, result: Result) -> bytes:
        record = {"format_version": FORMAT_VERSION, "run": self.run, "code": self.code}
        return f"{json.dumps(record | asdict(result))}\n".encode()


def read_journal(path: Path) -> Journal:
    """Whatever code wrote it. A last line that a kill cut short is left out."""
    *lines, rest = read_text(path, max_bytes=MAX_BYTES).split("\n")
    is_cut_short = OPENING.startswith(rest[: len(OPENING)]) and not rest.rstrip().endswith("]}")
    journal = Journal(path)
    for number, line in enumerate(lines if is_cut_short else [*lines, rest], 1):
        if line.strip():
            _read_line(f"{path}, line {number}", line, journal)
    return journal


def _read_line(where: str, line: str, journal: Journal) -> None:
    try:
        record = json.loads(line)
        if (version := record["format_version"]) != FORMAT_VERSION:
            raise InputError(
                f"{where}: its format version is {version!r}, "
                f"and this release reads {FORMAT_VERSION}"
            )
        if journal.results and record["run"] != journal.run:
            raise InputError(f"{where} is of another run than the lines before it")
        result = Result(**{own.name: record[own.name] for own in fields(Result)})
        journal.run, journal.code = record["run"], record.get("code")
        journal.results[result.trip, result.driver] = result
    except (json.JSONDecodeError, KeyError, TypeError, RecursionError):
        raise InputError(f"{where}: not the result of a trip") from None


@contextmanager
def open_journal(path: Path, run: str) -> Iterator[Journal]:
    """That of a new run, or of the same one to go on with."""
    with ExitStack() as locks:
        locks.enter_context(_locked(path))
        stored = read_journal(path)
        if stored.results and stored.code != code_id():
            raise InputError(
                f"{path} holds the results of other code: see them with --show, "
                "or choose another --out"
            )
        if stored.results and stored.run != run:
            raise InputError(
                f"{path} is of another network, seed or configuration: choose another --out"
            )
        journal = Journal(path, run, code_id(), stored.results)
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
