"""The ego follows a cyclist who will ride on, pull over, or turn across the road."""

import math

import casadi as ca

from contingency_planner.driving import PointMass, Scenario, Unicycle
from contingency_planner.game import Game, Player, SharedConstraint

car, bicycle = Unicycle(0.25, size=(4.2, 1.8)), PointMass(0.25, size=(1.8, 0.6))


def squared_distance(stage):
    return ca.sumsqr(stage.states["ego"][:2] - stage.states["cyclist"][:2])


def ego_cost(stage):
    x, _, speed, heading = ca.vertsplit(stage.states["ego"])
    effort = ca.dot(ca.DM([0.5, 20]), stage.controls["ego"] ** 2)
    tracking = 0.3 * x**2 + 0.3 * (speed - 6) ** 2 + 10 * (heading - math.pi / 2) ** 2
    return tracking + effort + 40 / (4 + squared_distance(stage))


def cyclist_cost(stage):
    x, _, vx, vy = ca.vertsplit(stage.states["cyclist"])
    lane, speed = ca.vertsplit(stage.parameters["wish"])
    return 0.3 * (x - lane) ** 2 + vx**2 + (vy - speed) ** 2 + ca.sumsqr(stage.controls["cyclist"])


wishes = {"rides on": [1.5, 4], "pulls over": [4, 0], "turns": [-5, 2]}
game = Game(
    players=[
        Player(
            "ego",
            state_size=4,
            control_size=2,
            dynamics=car.move,
            cost=ego_cost,
            state_bounds=([-3, -1e3, 0, 0], [2, 1e3, 10, math.pi]),
            control_bounds=([-5, -0.5], [2, 0.5]),
        ),
        Player("cyclist", state_size=4, control_size=2, dynamics=bicycle.move, cost=cyclist_cost),
    ],
    hypotheses=list(wishes),
    horizon=15,
    parameters={"wish": wishes},
    constraints=[
        SharedConstraint(
            "distance",
            lambda stage: ca.sqrt(squared_distance(stage)) - 3,
            responsibility={"ego": 1, "cyclist": 0.01},
        )
    ],
)
scenario = Scenario.of(
    game,
    bodies={"ego": car, "cyclist": bicycle},
    start={"ego": [0, 0, 6, math.pi / 2], "cyclist": [1.5, 9, 0, 4]},
    road=(-7, 5, -3, 50),
    variance=0.4,
)
