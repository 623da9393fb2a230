"""Tells which code made a result, so that results of different code are never mixed."""

import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from contingency_planner.support.resources import PACKAGE

NOT_IN_RESULTS = ("drawing", "config", "definitions", "examples", "msg", "wheels")
"""What only shows results, and the folders that an installed package has and a clone lacks."""


@cache
def code_id() -> str:
    """A digest of the package's Python and C sources."""
    return code_id_of(PACKAGE)


def code_id_of(*folders: Path) -> str:
    return digest_of(
        path
        for folder in folders
        for path in sorted([*folder.rglob("*.py"), *folder.rglob("*.h")])
        if path.relative_to(folder).parts[0] not in NOT_IN_RESULTS
    )


def digest_of(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for file in files:
        digest.update(file.read_bytes())
    return digest.hexdigest()[:16]
