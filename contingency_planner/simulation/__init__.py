"""What stands in for the world."""

from contingency_planner.simulation.episode import simulate
from contingency_planner.simulation.outcomes import Episode, Step

__all__ = ["Episode", "Step", "simulate"]
