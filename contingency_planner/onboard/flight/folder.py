"""The folder of flights, and its limit."""

import time
from itertools import count
from pathlib import Path

from contingency_planner.onboard.flight.file import ENDING
from contingency_planner.support.errors import InputError
from contingency_planner.support.storage import write_file

BRAKING, SAVED = "braking", "saved"
"""A file's name begins with its cause."""


def store_flight(data: bytes, folder: Path, cause: str, max_megabytes: float) -> Path:
    """The oldest files of `BRAKING` make room. One that somebody asked for is never deleted."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        found = sorted(
            (own.stat().st_mtime_ns, own.stat().st_size, own) for own in folder.glob(f"*{ENDING}")
        )
        excess = sum(size for _, size, _ in found) + len(data) - max_megabytes * 1e6
        outdated = []
        for _, size, path in found:
            if excess > 0 and path.name.startswith(f"{BRAKING}-"):
                outdated.append(path)
                excess -= size
        if excess > 0:
            raise InputError(
                f"{folder} has no room for {len(data) / 1e6:.2f} MB more: move its files away, "
                f"or raise recorder.max_megabytes from {max_megabytes:g}"
            )
        stem = f"{cause}-{time.strftime('%Y%m%d-%H%M%S')}"
        names = (folder / f"{stem}{f'-{number}' * (number > 1)}{ENDING}" for number in count(1))
        write_file(new := next(own for own in names if not own.exists()), data)
        for path in outdated:
            path.unlink()
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None
    return new
