"""What stands in for the world."""

from contingency_planner.simulation.episode import Episode, Step, simulate

__all__ = ["Episode", "Step", "simulate"]
