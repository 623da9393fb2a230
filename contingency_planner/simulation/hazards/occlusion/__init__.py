"""Something hides a street, a lane or a crossing."""

from contingency_planner.simulation.hazards.family import Family

FAMILIES: dict[str, Family] = {}
