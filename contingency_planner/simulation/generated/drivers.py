"""Who may drive a scene: the planner, or a naive driver to show what the figures are worth."""

import cmath
import math

from contingency_planner.simulation.car import Command
from contingency_planner.simulation.drivers.plain import Scripted
from contingency_planner.simulation.generated.scene import Scene
from contingency_planner.simulation.loop import Driver
from contingency_planner.traffic import TrafficObservation

LOOKAHEAD_S = 0.6
"""Of pure pursuit. Sooner weaves with the steering's limited rate, and later cuts bends."""


def planner_driver(scene: Scene) -> Driver:
    return scene.vehicle.model(scene.road.lane_width).planner()


def naive_driver(scene: Scene, offset: float = 0.0) -> Driver:
    """Pure pursuit of the line at this `offset`, at the limit, blind to everybody."""
    road, vehicle, station = scene.road, scene.vehicle, scene.station

    def decide(observation: TrafficObservation) -> Command:
        nonlocal station
        ego = observation.ego
        station, _ = road.locate(complex(ego.x, ego.y), station)
        rear_axle = complex(ego.x, ego.y) - cmath.rect(vehicle.wheelbase / 2, ego.yaw)
        reach = max(vehicle.wheelbase, (LOOKAHEAD_S + vehicle.delay) * ego.speed)
        aim = (road.place(station + reach, offset) - rear_axle) * cmath.rect(1, -ego.yaw)
        steering = math.atan(2 * vehicle.wheelbase * aim.imag / abs(aim) ** 2)
        acceleration = min((road.limit - ego.speed) / LOOKAHEAD_S, vehicle.gentle)
        return Command(acceleration, steering)

    return Scripted(decide)
