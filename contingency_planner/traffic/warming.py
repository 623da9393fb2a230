"""Compiles the hot path, or loads it from the cache, so that nothing compiles while driving."""

import numpy as np

from contingency_planner.environment.agents import Agent
from contingency_planner.jit import rehearse
from contingency_planner.jit.sharing import shared
from contingency_planner.maps.route import Route
from contingency_planner.planning import Planner
from contingency_planner.prediction import warming
from contingency_planner.traffic.observation import Ego, TrafficObservation

LATER = [
    f"contingency_planner.traffic.{name}"
    for name in ("search.risk", "search.conflicts", "search.tree", "branching", "game.instance")
]
"""The modules that a cycle reaches late, and that take about half of the time to compile."""


def warm_up(planner: Planner[TrafficObservation]) -> None:
    """Types do not depend on what is seen, so a few cycles reach every compiled function."""
    with shared("contingency_planner.traffic.compiling", LATER):
        warming.warm_up()
        rehearse()
        route = Route(np.array([[-20.0, 0], [200, 0]]))
        agents = [Agent(id="walker", kind="pedestrian", x=25, y=-3), Agent(id="van", x=15, y=-3)]
        for time, y in enumerate((0.0, 0.0, 1e3)):
            ego = Ego(x=0, y=y, yaw=0, speed=5)
            planner.step(TrafficObservation(time=time, ego=ego, route=route, agents=agents))
