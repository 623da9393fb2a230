"""Child processes that do not outlive their parent."""

import ctypes
import os
import signal
import subprocess
import sys
from pathlib import Path

from contingency_planner.support.errors import InputError
from contingency_planner.support.resources import PACKAGE

PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl


def end_with_parent() -> None:
    """Even if the parent is killed."""
    _prctl(PR_SET_PDEATHSIG, signal.SIGTERM)


def follow_parent() -> None:
    """For a pool's worker, whose parent handles Ctrl-C."""
    end_with_parent()
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def require_checkout(folder: Path) -> None:
    if not (folder / PACKAGE.name / "traffic").is_dir():
        raise InputError(f"--against: {folder} is no checkout of this project")


def start_in_checkout(folder: Path, program: str) -> "subprocess.Popen[bytes]":
    """A Python program that imports the package from there, with pipes to and from it."""
    paths = [str(folder), *filter(None, [os.environ.get("PYTHONPATH")])]
    return subprocess.Popen(
        [sys.executable, program],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        preexec_fn=follow_parent,
    )
