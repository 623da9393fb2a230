"""Driving on real messages, with no transport."""

import math

import pytest

pytest.importorskip("shapely", minversion="2", reason="needs the scenes extra")

from field_scenes import STEERING, road
from field_trackers import FAULTS, assert_alike, faulty_and_clean
from messages import ns, odometry, path

from contingency_planner.onboard.runtime import PlannerRuntime
from contingency_planner.onboard.setups import TrafficSetup
from contingency_planner.simulation.drivers.plain import Scripted
from contingency_planner.simulation.generated.vehicles import CAR

messages = pytest.importorskip("contingency_planner.msg")

START_S = 1.0
"""A stamp of zero would mean now."""


def runtime_on(way):
    runtime = PlannerRuntime(TrafficSetup(CAR.model()), deadline=False)
    runtime.on_route(path(*((point.real, point.imag) for point in way.points)), 0)
    return runtime


def ego_message(x, y, yaw, speed, steering, time):
    slip = math.atan(math.tan(steering) / 2)
    message = odometry(
        x, y, yaw, speed * math.cos(slip), sideways=speed * math.sin(slip), time=time
    )
    message.twist.twist.angular.z = 2 * speed * math.sin(slip) / CAR.wheelbase
    return message


def tracked(agent):
    own = odometry(agent.x, agent.y, agent.yaw, agent.speed)
    return messages.TrackedAgent(
        id=agent.id,
        kind=agent.kind,
        pose=own.pose.pose,
        twist=own.twist.twist,
        length=agent.length,
        width=agent.width,
    )


def node_driver(scene):
    runtime = runtime_on(scene.road)

    def decide(seen):
        time, ego = START_S + seen.time, seen.ego
        message = ego_message(ego.x, ego.y, ego.yaw, ego.speed, ego.steering, time)
        agents = [tracked(agent) for agent in seen.agents]
        runtime.on_tracks(messages.TrackedAgents(header=message.header, agents=agents), ns(time))
        runtime.on_ego(message, ns(time))
        return runtime.cycle(ns(time)).plan

    return Scripted(decide)


@pytest.mark.parametrize("fault", FAULTS)
def test_it_drives_as_with_a_clean_track(fault):
    assert_alike(*faulty_and_clean(fault, node_driver))


@pytest.mark.parametrize(("steering", "speed"), [(0, 8.6), (0.1, 8.6), (-0.05, 8.6), (0.3, 3)])
def test_the_first_steering_angle_comes_from_the_yaw_rate_and_not_from_the_route(steering, speed):
    runtime = runtime_on(road([(9, 1.5), (50, 0)]))
    runtime.on_ego(ego_message(0, 0, 0, speed, steering, START_S), ns(START_S))
    plan = runtime.cycle(ns(START_S)).plan
    assert plan.trunk.states[0, STEERING] == pytest.approx(steering, abs=1e-3)
