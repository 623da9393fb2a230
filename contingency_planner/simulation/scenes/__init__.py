"""Scenes of your own: roads, lights, occluders, actors, and drivers who react."""

from contingency_planner.simulation.scenes.actors import (
    Actor,
    Moment,
    after,
    going,
    shifting,
    wall,
    within,
)
from contingency_planner.simulation.scenes.following import Habits, line
from contingency_planner.simulation.scenes.layouts import crossroads, street
from contingency_planner.simulation.scenes.merges import narrows, on_ramp, roundabout
from contingency_planner.simulation.scenes.motorists import STYLES, Motorist, draw_style, stream
from contingency_planner.simulation.scenes.roads import Roads
from contingency_planner.simulation.scenes.scene import FleetCar, Scene
from contingency_planner.simulation.scenes.script import Leg, Script
from contingency_planner.traffic import Ego, Route

__all__ = [
    "STYLES",
    "Actor",
    "Ego",
    "FleetCar",
    "Habits",
    "Leg",
    "Moment",
    "Motorist",
    "Roads",
    "Route",
    "Scene",
    "Script",
    "after",
    "crossroads",
    "draw_style",
    "going",
    "line",
    "narrows",
    "on_ramp",
    "roundabout",
    "shifting",
    "stream",
    "street",
    "wall",
    "within",
]
