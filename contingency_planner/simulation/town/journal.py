"""Results on the disk as they come, one JSON object a line, so that a run can go on."""

import fcntl
import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, fields
from pathlib import Path
from typing import BinaryIO

from contingency_planner.errors import InputError
from contingency_planner.simulation.town.networks import Network
from contingency_planner.simulation.town.results import Result
from contingency_planner.text_files import read_text

FORMAT_VERSION = 1
MAX_BYTES = 2**30


def run_id(network: Network, seed: int, settings: Mapping[str, object]) -> str:
    """Runs with the same one have the same trips, traffic and vehicle."""
    digest = hashlib.sha256(json.dumps([seed, dict(settings)], sort_keys=True).encode())
    for file in network.files:
        digest.update(file.read_bytes())
    return digest.hexdigest()[:16]


OPENING = '{"format_version"'
"""Of each line."""


class Journal:
    """`results` are by trip and driver."""

    def __init__(self, path: Path, file: BinaryIO, run: str) -> None:
        self._file, self._run = file, run
        self.results: dict[tuple[int, str], Result] = {}
        *lines, rest = read_text(path, max_bytes=MAX_BYTES).split("\n") if file.tell() else [""]
        is_cut_short = OPENING.startswith(rest[: len(OPENING)]) and not rest.rstrip().endswith("]}")
        for number, line in enumerate(lines if is_cut_short else [*lines, rest], 1):
            if line.strip():
                result = self._read(f"{path}, line {number}", line)
                self.results[result.trip, result.driver] = result
        whole = b"".join(map(self._line, self.results.values()))
        if whole != path.read_bytes():
            file.truncate(0)
            file.write(whole)

    def _read(self, where: str, line: str) -> Result:
        try:
            record = json.loads(line)
            if (version := record["format_version"]) != FORMAT_VERSION:
                raise InputError(
                    f"{where}: its format version is {version!r}, "
                    f"and this release reads {FORMAT_VERSION}"
                )
            if record["run"] != self._run:
                raise InputError(
                    f"{where} is of another network, seed or configuration: choose another --out"
                )
            return Result(**{own.name: record[own.name] for own in fields(Result)})
        except (json.JSONDecodeError, KeyError, TypeError, RecursionError):
            raise InputError(f"{where}: not the result of a trip") from None

    def _line(self, result: Result) -> bytes:
        record = {"format_version": FORMAT_VERSION, "run": self._run, **asdict(result)}
        return f"{json.dumps(record)}\n".encode()

    def add(self, result: Result) -> None:
        self.results[result.trip, result.driver] = result
        self._file.write(self._line(result))


@contextmanager
def open_journal(path: Path, run: str) -> Iterator[Journal]:
    try:
        file = path.open("ab", buffering=0)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{path}: another run is writing to it") from None
        yield Journal(path, file, run)
