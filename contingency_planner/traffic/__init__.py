"""Open traffic: any route and any cast, with intents found automatically."""

from contingency_planner.agents import Agent
from contingency_planner.maps.lanes import Lane, LaneMap
from contingency_planner.maps.route import Goal, Route
from contingency_planner.prediction.intents import Context, Intent, find_intents
from contingency_planner.traffic.model import TrafficModel
from contingency_planner.traffic.observation import Ego, TrafficObservation

__all__ = [
    "Agent",
    "Context",
    "Ego",
    "Goal",
    "Intent",
    "Lane",
    "LaneMap",
    "Route",
    "TrafficModel",
    "TrafficObservation",
    "find_intents",
]
