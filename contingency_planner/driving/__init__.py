"""Cars, pedestrians and their intents as games."""

from contingency_planner.driving.bodies import PointMass, Unicycle
from contingency_planner.driving.loading import load_scenario
from contingency_planner.driving.scenario import Scenario

__all__ = ["PointMass", "Scenario", "Unicycle", "load_scenario"]
