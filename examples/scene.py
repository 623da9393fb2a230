"""A scene of your own: contingency-planner hazards examples/scene.py:hidden_car"""

import numpy as np

from contingency_planner.simulation import scenes


def hidden_car(seed):
    """The ego must give way to a street that a building hides."""
    random = np.random.default_rng(seed)
    roads = scenes.crossroads("give way")
    street = roads.path("south in", "south to north", "north out")
    car = scenes.Motorist("car", street, at=random.uniform(85, 105), speed=10, style="mixed")
    return scenes.Scene(
        route=roads.map().route((-50, 0, 0), (80, 0)),
        start=scenes.Ego(x=-50, y=0, yaw=0, speed=8),
        actors=[car, scenes.wall("building", -30 - 15j, -6 - 15j, thickness=22)],
        finish=70,
    )
