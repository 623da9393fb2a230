"""Child processes that do not outlive their parent."""

import ctypes
import signal

PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl


def end_with_parent() -> None:
    """Even if the parent is killed."""
    _prctl(PR_SET_PDEATHSIG, signal.SIGTERM)


def follow_parent() -> None:
    """For a pool's worker, whose parent handles Ctrl-C."""
    end_with_parent()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
