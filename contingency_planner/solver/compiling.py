"""Compiles C source to a library, through a cache in the user's cache folder.

An entry is one file, whose name holds a key and a checksum. It appears by an atomic rename, so
processes that start at once need no lock: each sees a whole entry or none.
"""

import ctypes
import hashlib
import logging
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from contingency_planner.support.cache import cache_folder, note_compiling, others_can_write

FLAGS = ("-fopenmp-simd", "-fno-math-errno", "-fno-trapping-math", "-fPIC", "-shared")
TUNING = {"x86_64": ("-march=native",)}

log = logging.getLogger(__name__)


class CompilerError(Exception):
    """There is no C compiler, or it did not give a library that loads."""


def load_library(source: str, *, optimisation: str = "-O3") -> ctypes.CDLL:
    """The library for `source`: from the cache if an intact one is there, or else compiled."""
    command = (*_compiler(), optimisation, *FLAGS, *TUNING.get(platform.machine(), ()))
    key = _digest("\0".join([source, *command, _toolchain(command[0])]).encode())
    folder = cache_folder()
    with suppress(OSError):
        for entry in folder.glob(f"{key}-*.so"):
            with suppress(OSError):
                # Loading a damaged library can crash the process, so it is checked first.
                if not others_can_write(entry) and entry.name == _entry_name(key, entry):
                    return ctypes.CDLL(str(entry))
                entry.unlink()

    note_compiling()
    try:
        with tempfile.TemporaryDirectory(prefix="contingency-") as scratch:
            library = _compile(command, source, Path(scratch))
            return ctypes.CDLL(str(_store(library, folder / _entry_name(key, library))))
    except OSError as error:
        raise CompilerError(str(error)) from None


def _compiler() -> list[str]:
    name, *options = shlex.split(os.environ.get("CC", "")) or ["cc"]
    path = shutil.which(name)
    if path is None:
        raise CompilerError(f"the C compiler {name!r} was not found")
    return [path, *options]


@cache
def _toolchain(compiler: str) -> str:
    """The compiler's version and the processor's features, since homes can be shared."""
    features = platform.machine()
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        features += next((line for line in lines if line.startswith("flags")), "")
    try:
        version = subprocess.run([compiler, "--version"], capture_output=True, check=False).stdout
    except OSError as error:
        raise CompilerError(str(error)) from None
    return features + version.decode(errors="replace")


def _compile(command: tuple[str, ...], source: str, scratch: Path) -> Path:
    code, library = scratch / "solver.c", scratch / "solver.so"
    code.write_text(source, encoding="utf-8")
    done = subprocess.run(
        [*command, str(code), "-o", str(library), "-lm"],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=False,
    )
    if done.returncode:
        lines = done.stderr.decode(errors="replace").splitlines()
        cause = next((line for line in lines if "error" in line), f"exit code {done.returncode}")
        raise CompilerError(f"{command[0]} failed: {cause}")
    return library


def _store(library: Path, entry: Path) -> Path:
    """Where to load the library from: the cache, if it can be written."""
    try:
        library.chmod(0o755)  # Whatever the umask, or it would not be loaded again.
        with tempfile.TemporaryDirectory(dir=entry.parent) as beside:
            Path(shutil.copy(library, beside)).replace(entry)
    except OSError as error:
        log.warning("cannot write to %s (%s), so each start compiles", entry.parent, error.strerror)
        return library
    return entry


def _entry_name(key: str, library: Path) -> str:
    return f"{key}-{_digest(library.read_bytes())}.so"


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]
