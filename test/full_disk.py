"""A disk that takes only so much of each file."""

import resource
import sys
from contextlib import contextmanager
from unittest.mock import patch


@contextmanager
def full_beyond(size):
    """Python ignores the limit's signal, so a write is cut short and fails as on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        with patch.object(sys, "dont_write_bytecode", True):  # It would be stored cut short.
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
