"""Keeps compiled functions in the user's cache folder.

An entry is one file, named by its key, which begins with a checksum. It appears by an atomic
rename, so processes that compile at once need no lock: each sees a whole entry or none.
"""

import hashlib
import logging
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from contingency_planner.jit.fingerprint import fingerprint
from contingency_planner.support.cache import cache_folder, note_compiling, others_can_write

MOST_BYTES = 200_000_000
"""Beyond this, the entries that have been unused for longest are deleted."""
CHECKSUM_BYTES = hashlib.sha256().digest_size
VERSIONS = sys.version, numba.__version__, llvmlite.__version__, np.__version__

log = logging.getLogger(__name__)
on_miss: list[Callable[[], None]] = []
"""Each is called before anything is compiled."""


class Store(NullCache):
    """Takes the place of Numba's cache for one `function`, which is compiled with `options`."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._function, self._options = function, options

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The compiled function for the argument types `sig`, or None."""
        target_context.refresh()
        entry = self._entry(sig, target_context.codegen())
        if (payload := _read(entry)) is None:
            note_compiling()
            for listener in [*on_miss]:
                listener()
            return None
        return CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # It holds addresses of this process.
            log.warning("%s cannot be cached, so each start compiles it", self._function.__name__)
            return
        entry, payload = self._entry(sig, cres.codegen), serialize.dumps(cres._reduce())
        try:
            _write(entry, hashlib.sha256(payload).digest() + payload)
        except OSError as error:
            _warn_once(entry.parent, error.strerror)
        _prune(entry.parent)

    def _entry(self, sig: Any, codegen: Any) -> Path:
        switches = numba.config.BOUNDSCHECK, numba.config.OPT, numba.config.DEBUGINFO_DEFAULT
        toolchain = VERSIONS, codegen.magic_tuple(), switches, self._options
        key = fingerprint([self._function, sig, toolchain])
        return _folder() / f"{self._function.__name__}-{key}"


@cache
def _folder() -> Path:
    return cache_folder() / "loops"


def _read(entry: Path) -> bytes | None:
    try:
        if others_can_write(entry):
            return None
        content = entry.read_bytes()
    except OSError:
        return None
    checksum, payload = content[:CHECKSUM_BYTES], content[CHECKSUM_BYTES:]
    if checksum != hashlib.sha256(payload).digest():  # Damaged code could crash the process.
        return None
    with suppress(OSError):
        os.utime(entry)
    return payload


def _write(entry: Path, content: bytes) -> None:
    entry.parent.mkdir(mode=0o700, exist_ok=True)
    descriptor, name = tempfile.mkstemp(dir=entry.parent)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(content)
        Path(name).replace(entry)
    finally:
        Path(name).unlink(missing_ok=True)


@cache
def _warn_once(folder: Path, reason: str | None) -> None:
    log.warning("cannot write to %s (%s), so each start compiles", folder, reason)


def _prune(folder: Path) -> None:
    with suppress(OSError):  # Another process may be at it too.
        entries = [(entry.stat(), entry) for entry in folder.iterdir()]
        total = 0
        for status, entry in sorted(entries, key=lambda own: -own[0].st_mtime):
            total += status.st_size
            if total > MOST_BYTES:
                entry.unlink()
