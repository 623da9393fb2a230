"""The planner, the controller and the simulator as a vehicle that is driven through cmd_vel."""

import numpy as np
import pytest
from messages import odometry

# isort: split
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry

from contingency_planner.msg import Branch, ContingencyPlan, TrajectoryPoint
from contingency_planner.ros.geometry import duration
from support import NO_DEADLINE

TRAFFIC = ["-p", "scenario:=traffic"]


def speeds(messages):
    return [getattr(own.twist, "twist", own.twist).linear.x for own in messages]


def test_killing_the_planner_at_speed_stops_the_vehicle(client):
    egos, commands = client.record(Odometry, "ego/odom"), client.record(TwistStamped, "cmd_vel")
    client.start("controller", *TRAFFIC)
    client.start("simulator", *TRAFFIC, "-p", "simulator.cmd_vel:=true")
    client.until(lambda: egos and commands)
    assert set(speeds(commands)) == {0}
    planner = client.start("planner", *TRAFFIC, *NO_DEADLINE)
    client.until(lambda: egos[-1].pose.pose.position.x > 3)
    planner.kill()
    at, speed = egos[-1].pose.pose.position.x, speeds(egos)[-1]
    commands.clear()
    client.until(lambda: speeds(egos)[-1] == 0)
    client.spin(0.3)

    assert speed > 5
    assert egos[-1].pose.pose.position.x - at < 25
    assert np.count_nonzero(speeds(commands)) > 20  # A ramp, and not the drive's own time-out.
    assert speeds(commands)[-1] == 0
    assert "stopping the vehicle: contingency_plan is silent" in client.log("controller")


def test_with_no_vehicle_it_refuses_to_start(client):
    assert client.start("controller").wait(60) == 2
    assert "the controller needs `scenario: traffic`" in client.log("controller")


def reversing(client):
    """A controller that is sent a plan backwards and to the left, and a plan with no points."""
    points = [
        TrajectoryPoint(time_from_start=duration(0.2 * n), speed=-1.0, steering_angle=0.1)
        for n in range(20)
    ]
    for n, point in enumerate(points):
        point.pose.position.x, point.pose.position.y = -0.2 * n, 0.002 * n**2
    branch = Branch(probability=1.0)
    branch.ego.points = points
    egos = client.node.create_publisher(Odometry, "ego/odom", 1)
    plans = client.node.create_publisher(ContingencyPlan, "contingency_plan", 1)
    client.node.create_timer(0.05, lambda: egos.publish(odometry(0, 0, speed=-0.01)))
    client.node.create_timer(0.1, lambda: plans.publish(ContingencyPlan(branches=[branch])))
    client.node.create_timer(0.33, lambda: plans.publish(ContingencyPlan()))
    return client.start("controller", *TRAFFIC)


def test_it_reverses_outlives_a_bad_plan_and_leaves_a_stop_when_it_ends(client):
    commands, controller = client.record(TwistStamped, "cmd_vel"), reversing(client)
    client.until(lambda: "contingency_plan: it has no branch" in client.log("controller"))
    client.until(lambda: commands and commands[-1].twist.linear.x < -0.3)
    assert commands[-1].twist.angular.z < 0
    controller.terminate()
    client.until(lambda: commands[-1].twist.linear.x == 0, 10)
    assert controller.wait(10) == 0


def test_it_publishes_ackermann_msgs_where_that_is_installed(client):
    kind = pytest.importorskip("ackermann_msgs.msg").AckermannDriveStamped
    commands, _ = client.record(kind, "ackermann_cmd"), reversing(client)
    client.until(lambda: commands and commands[-1].drive.speed < -0.3)
    assert commands[-1].drive.steering_angle > 0
