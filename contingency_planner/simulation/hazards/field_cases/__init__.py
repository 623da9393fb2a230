"""Faults that planners have shown in the field."""

from contingency_planner.simulation.hazards.family import Family

FAMILIES: dict[str, Family] = {}
