"""The planner and the adapter in closed loop with the model of Autoware's controller."""

import cmath
from types import SimpleNamespace as Record

import numpy as np
import pytest
from autoware_link import Link

from contingency_planner.onboard.autoware import topics
from contingency_planner.simulation.autoware import messages
from contingency_planner.simulation.autoware.controller import (
    ACTUATOR_DELAY_S,
    AutowareController,
    actual_vehicle,
    stopping_distance,
)
from contingency_planner.simulation.car import Car
from contingency_planner.traffic import Agent, Ego
from contingency_planner.traffic.vehicle import Axles
from support import traffic

PERIOD_S = 0.1


class Loop:
    """The ego starts at the origin, on an arc of this `curvature` that is the path."""

    def __init__(self, speed, limit, curvature=1e-9, seed=0):
        self.link, self.time = Link(cruise_speed=limit), 0.0
        self.ego = Ego(x=0, y=0, yaw=0, speed=speed)
        vehicle = actual_vehicle(self.link.vehicle)
        self.car = Car(vehicle, seed=seed, controller=AutowareController)
        self._limit, self._curvature = limit, curvature

    def run(self, seconds, stop=np.inf, agents=()):
        for _ in range(round(seconds / PERIOD_S)):
            seen = self.car.sense(self.ego)
            self.link(
                {
                    topics.PATH: self._path(stop),
                    topics.OBJECTS: messages.objects(Record(time=self.time, agents=agents)),
                    topics.ODOMETRY: messages.odometry(seen, self.time, self.link.vehicle.axles),
                }
            )
            self.car.controller.follow(self.link.rows)
            self.ego, self.time = self.car.follow(None, self.ego, 0, PERIOD_S), self.time + PERIOD_S

    @property
    def station(self):
        turned = 1 + 1j * self._curvature * complex(self.ego.x, self.ego.y)
        return cmath.phase(turned) / self._curvature

    def pose(self, station):
        yaw = self._curvature * station
        place = (cmath.exp(1j * yaw) - 1) / (1j * self._curvature)
        return {"x": place.real, "y": place.imag, "yaw": yaw}

    def _path(self, stop):
        points = []
        for station in np.linspace(-10, min(300, 3 / abs(self._curvature)), 63):
            pose = messages.odometry(Ego(**self.pose(station), speed=0), 0, Axles(1, 0)).pose.pose
            points.append(
                Record(pose=pose, longitudinal_velocity_mps=self._limit * (station < stop))
            )
        header = Record(stamp=messages.stamp(self.time), frame_id="map")
        return Record(header=header, points=points, left_bound=[], right_bound=[])


@pytest.mark.parametrize("curvature", [1e-9, 0.02, -0.05])
@pytest.mark.parametrize(("limit", "seed"), [(2, 0), (6, 1), (14, 2)])
def test_the_departure_gate_does_not_hold_a_vehicle_that_has_waited(limit, curvature, seed):
    loop = Loop(0, limit, curvature, seed)
    loop.run(1.5, stop=-5)
    assert loop.ego.speed == 0
    loop.run(1.0)
    assert loop.ego.speed > 0.1


@pytest.mark.parametrize("braking", [2, 4, 8])
@pytest.mark.parametrize("delay", [0, 0.5])
def test_the_stop_that_is_planned_is_within_the_controllers_reach(braking, delay):
    model = traffic().adjusted({"vehicle.max_braking": braking, "vehicle.delay": delay})
    vehicle, dead_s = Link(model=model).vehicle, max(delay, ACTUATOR_DELAY_S)
    assert vehicle.max_braking <= braking
    assert vehicle.max_jerk == 5
    for speed in np.linspace(0.5, vehicle.max_speed, 50):
        for gain in (0, vehicle.max_acceleration / 2, vehicle.max_acceleration):
            planned = vehicle.delay * (speed + gain * vehicle.delay / 2)
            planned += vehicle.body.stopping_distance(speed + gain * vehicle.delay, gain)
            needed = dead_s * (speed + gain * dead_s / 2)
            needed += stopping_distance(speed + gain * dead_s, gain)
            assert needed <= planned


@pytest.mark.parametrize(
    ("speed", "curvature"), [(3, 1e-9), (6, 0.05), (10, -0.02), (16, 1e-9), (24, 1e-9)]
)
def test_the_vehicle_stops_for_what_the_planner_counts_on_stopping_for(speed, curvature):
    loop = Loop(speed, speed, curvature)
    loop.run(2.0)
    vehicle, speed = loop.link.vehicle, loop.ego.speed
    room = speed * (vehicle.delay + 2 * PERIOD_S) + vehicle.body.stopping_distance(speed) + 0.5
    last = loop.station + room
    pose = loop.pose(last + vehicle.length / 2 + 0.5)
    loop.run(speed / 4 + 2, agents=[Agent(id="wall", kind="obstacle", length=1, width=10, **pose)])
    assert loop.station < last
    assert loop.ego.speed < 0.5


@pytest.mark.parametrize("speed", [3, 10])
def test_a_velocity_limit_of_zero_is_a_comfortable_stop(speed):
    loop, hardest = Loop(speed, speed), 0.0
    loop.run(1.0)
    loop.link.runtime.on_speed_limit(Record(data=0.0), messages.EPOCH_NS)
    while loop.ego.speed > 0 and loop.time < 4 + speed:
        loop.run(PERIOD_S)
        hardest = max(hardest, -loop.ego.acceleration)
    loop.run(1.5)
    assert (loop.ego.speed, hardest < 3) == (0, True)
