"""Readers of recorded traffic."""

from contingency_planner.recordings.case import Case
from contingency_planner.recordings.reading import read_cases

__all__ = ["Case", "read_cases"]
