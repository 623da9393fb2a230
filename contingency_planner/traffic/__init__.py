"""Open traffic: any route and any cast, with intents found automatically."""

from contingency_planner.traffic.intents import Context, Intent, find_intents
from contingency_planner.traffic.lanes import Lane, LaneMap
from contingency_planner.traffic.model import TrafficModel
from contingency_planner.traffic.observation import Agent, Ego, TrafficObservation
from contingency_planner.traffic.route import Goal, Route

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
