"""Open traffic: any route and any agents, with intents found automatically."""

from contingency_planner.environment.agents import Agent
from contingency_planner.environment.grids import Grid
from contingency_planner.maps.lanes import Lane, LaneMap
from contingency_planner.maps.route import Goal, Route
from contingency_planner.prediction.futures import Future
from contingency_planner.prediction.intents import Context, Intent
from contingency_planner.prediction.sources import find_intents
from contingency_planner.traffic.model import TrafficModel
from contingency_planner.traffic.observation import Ego, TrafficObservation
from contingency_planner.traffic.plan import Forecast, Surprise, TrafficPlan
from contingency_planner.traffic.predictor import PredictionScene

__all__ = [
    "Agent",
    "Context",
    "Ego",
    "Forecast",
    "Future",
    "Goal",
    "Grid",
    "Intent",
    "Lane",
    "LaneMap",
    "PredictionScene",
    "Route",
    "Surprise",
    "TrafficModel",
    "TrafficObservation",
    "TrafficPlan",
    "find_intents",
]
