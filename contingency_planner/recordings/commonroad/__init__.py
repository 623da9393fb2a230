"""Reads CommonRoad scenarios, 2018b and 2020a.

commonroad-io 2026.1 is not used for this. It refuses shape groups, drops the centre and the
orientation of an obstacle's rectangle, halves a circle's radius, and loses signs that it does not
list for the file's country.
"""

from contingency_planner.recordings.commonroad.cases import commonroad_cases

__all__ = ["commonroad_cases"]
