"""The node's grid and covariances, with real messages and no transport."""

import math
from array import array
from types import SimpleNamespace as Record

import pytest
from messages import ns, odometry, path, transform

# isort: split
from nav_msgs.msg import OccupancyGrid

from contingency_planner.msg import TrackCovariances
from contingency_planner.onboard.autoware import objects
from contingency_planner.onboard.runtime import PlannerRuntime
from contingency_planner.onboard.setups import TrafficSetup
from contingency_planner.ros.filling import filled
from contingency_planner.support.errors import InputError
from support import traffic


def runtime(**settings):
    own = PlannerRuntime(
        TrafficSetup(traffic().adjusted({"require_agents": False} | settings)), deadline=False
    )
    own.on_route(path((-20, 0), (200, 0)), 0)
    return own


def cycle(own, time):
    own.on_ego(odometry(0, 0, 0, 5, time=time), ns(time))
    return own.cycle(ns(time))


def grid(time, frame="map", origin=(20, -1, 0)):
    """Its one occupied cell is the last of the first row."""
    placed = odometry(*origin, time=time, frame=frame)
    message = OccupancyGrid(header=placed.header, data=array("b", [0, 0, 100, 0, 0, 0]))
    message.info.width, message.info.height, message.info.resolution = 3, 2, 1.0
    message.info.origin = placed.pose.pose
    return message


def test_a_grid_is_placed_by_its_origin_and_its_frame():
    own = runtime()
    own.on_transforms(transform("map", "odom", 21, -2, math.pi / 2), 0, is_static=True)
    own.on_grid(grid(1, "odom", (0, 0, 0)), ns(1))
    assert [f.agent for f in cycle(own, 1).plan.forecasts] == ["the grid at (20.5, 0.5)"]


def test_a_silent_grid_costs_ok_then_stops_the_ego_and_is_still_avoided():
    own = runtime()
    own.on_grid(grid(1), ns(1))
    plans = [cycle(own, time).plan for time in (1.4, 1.6, 3.1)]
    assert [plan.status for plan in plans] == ["ok", "degraded", "braking"]
    assert "grid: silent for 0.6 s" in plans[1].reason
    assert all(plan.forecasts for plan in plans)


def test_a_repeated_stamp_is_silence_and_a_late_grid_replaces_no_newer_one():
    own = runtime()
    own.on_grid(grid(1), ns(1))
    own.on_grid(grid(0.8, origin=(50, 9, 0)), ns(1.1))
    own.on_grid(grid(1), ns(1.7))
    output = cycle(own, 1.7)
    assert output.plan.status == "degraded"
    assert output.observation.grid.origin == (20, -1, 0)


def test_a_grid_that_is_refused_costs_ok_and_one_that_is_required_is_waited_for():
    own, bad = runtime(), grid(1)
    bad.data.pop()
    with pytest.raises(InputError, match="5 cells, not 3 by 2"):
        own.on_grid(bad, ns(1))
    assert "lost a grid" in cycle(own, 1).plan.reason
    assert cycle(runtime(require_grid=True), 1).plan.reason == "no message on grid"


def test_the_covariance_of_odometry_is_turned_into_the_planning_frame():
    own, message = runtime(), odometry(9, 9, time=1, name="car", frame="odom")
    own.on_transforms(transform("map", "odom", 0, 0, math.pi / 2), 0, is_static=True)
    message.pose.covariance[[0, 7]] = 4, 1
    own.on_agent(message, ns(1))
    message.child_frame_id, message.pose.covariance[0] = "unknown", -1
    own.on_agent(message, ns(1))
    car, unknown = cycle(own, 1).observation.agents
    assert sum(car.covariance, ()) == pytest.approx((1, 0, 0, 4))
    assert unknown.covariance is None


def test_autowares_covariances_reach_the_agent_with_their_id():
    own, seen = runtime(), odometry(9, 9, time=1, name="ab")
    seen.pose.covariance[[0, 1, 7]] = 0.5, 0.1, 0.2
    given = Record(object_id=Record(uuid=[0xAB]), kinematics=Record(pose_with_covariance=seen.pose))
    own.on_covariances(
        filled(TrackCovariances, objects.covariances(Record(header=seen.header, objects=[given]))),
        ns(1),
    )
    own.on_agent(odometry(9, 9, time=1, name="ab"), ns(1))
    assert cycle(own, 1).observation.agents[0].covariance == ((0.5, 0.1), (0.1, 0.2))
