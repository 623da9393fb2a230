"""The user's cache folder. Libraries are loaded from it, so nobody else may write there."""

import atexit
import logging
import os
import shutil
import stat
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

COMPILING = "compiling, which can take a minute or two; later starts use the cache"

log = logging.getLogger(__name__)


def cache_folder() -> Path:
    """The folder, which is made if it can be. One that others can write to is refused."""
    base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    folder = (Path(base) / "contingency_planner").resolve()
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        exposed = [folder] if others_can_write(folder) else []
        exposed += filter(_anybody_can_rename_in, folder.parents)
        if exposed:
            log.warning(
                "the cache is refused, so each start compiles: others can write to %s. "
                "Make it yours alone, or set XDG_CACHE_HOME",
                exposed[0],
            )
            return temporary_cache()
    return folder


@cache
def note_compiling() -> None:
    """Says why a start is slow, in one line however much is missing from the cache."""
    log.info(COMPILING)


def temporary_cache() -> Path:
    """A folder that takes the cache's place for this process and its children."""
    os.environ["XDG_CACHE_HOME"] = base = tempfile.mkdtemp(prefix="contingency-")
    atexit.register(shutil.rmtree, base, ignore_errors=True)
    folder = Path(base) / "contingency_planner"
    folder.mkdir(mode=0o700)
    return folder


def others_can_write(path: Path) -> bool:
    """Whether anybody can, but for this user and root."""
    status = path.stat()
    is_shared = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return bool(is_shared) or status.st_uid not in (0, os.geteuid())


def _anybody_can_rename_in(folder: Path) -> bool:
    mode = folder.stat().st_mode
    return bool(mode & stat.S_IWOTH and not mode & stat.S_ISVTX)
