"""Who may drive a scene: the planner, or a naive driver to show what the figures are worth."""

import cmath
import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from contingency_planner.simulation.generated.plant import Command
from contingency_planner.simulation.generated.scene import Scene
from contingency_planner.traffic import TrafficObservation

Driver: TypeAlias = Callable[[TrafficObservation], Command]

LOOKAHEAD_S = 0.6
"""Of pure pursuit. Sooner weaves with the steering's limited rate, and later cuts bends."""


def planner_driver(scene: Scene) -> Driver:
    planner = scene.vehicle.model(scene.road.lane_width).planner()
    return lambda observation: Command.following(planner.step(observation))


def naive_driver(scene: Scene) -> Driver:
    """Pure pursuit of the centre line at the limit, blind to everybody."""
    road, vehicle, station = scene.road, scene.vehicle, scene.station

    def decide(observation: TrafficObservation) -> Command:
        nonlocal station
        ego = observation.ego
        station, _ = road.locate(complex(ego.x, ego.y), station)
        rear_axle = complex(ego.x, ego.y) - cmath.rect(vehicle.wheelbase / 2, ego.yaw)
        reach = max(vehicle.wheelbase, (LOOKAHEAD_S + vehicle.delay) * ego.speed)
        aim = (road.place(station + reach) - rear_axle) * cmath.rect(1, -ego.yaw)
        steering = math.atan(2 * vehicle.wheelbase * aim.imag / abs(aim) ** 2)
        acceleration = min((road.limit - ego.speed) / LOOKAHEAD_S, vehicle.gentle)
        return Command(np.full(2, acceleration), np.full(2, steering), scene.period)

    return decide
