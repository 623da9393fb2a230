"""One cycle: observation → belief → branching time → solve → check → plan."""

from contingency_planner.planning.model import Model
from contingency_planner.planning.outlook import Outlook
from contingency_planner.planning.particles import Particles
from contingency_planner.planning.plan import Observation, Plan, Status
from contingency_planner.planning.planner import Planner

__all__ = ["Model", "Observation", "Outlook", "Particles", "Plan", "Planner", "Status"]
