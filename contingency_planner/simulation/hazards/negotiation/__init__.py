"""Gaps that are too short to take without somebody's consent."""

from contingency_planner.simulation.hazards.family import Family

FAMILIES: dict[str, Family] = {}
