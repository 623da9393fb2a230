"""The types of scene of mh0797/interPlan (Apache-2.0), on our own roads."""

from contingency_planner.simulation.hazards.family import Family

FAMILIES: dict[str, Family] = {}
