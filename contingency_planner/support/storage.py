"""Writes files so that a full disk or a kill loses nothing that was stored."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from contingency_planner.support.errors import InputError


def write_file(path: Path, data: bytes) -> None:
    """Afterwards the file holds all of `data`, or else what it held before."""
    with _failure_named(path):
        if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
            path.write_bytes(data)
            return
        if path.exists() and not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        target = path.resolve()
        with tempfile.TemporaryDirectory(prefix=".new-", dir=target.parent) as beside:
            new = Path(beside, target.name)
            _append(new, data)
            if target.exists():
                shutil.copymode(target, new)
            new.replace(target)


def append_to_file(path: Path, data: bytes) -> None:
    """Afterwards the file ends with all of `data`, or else as it did before."""
    with _failure_named(path):
        size = path.stat().st_size
        try:
            _append(path, data)
        except OSError:
            os.truncate(path, size)
            raise


def _append(path: Path, data: bytes) -> None:
    with path.open("ab") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())  # Some file systems say only now that they are full.


@contextmanager
def _failure_named(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
