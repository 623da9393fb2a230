"""Both nodes in the built-in town, with a goal that is sent as RViz sends it."""

import math

import pytest

pytest.importorskip("libsumo", reason="needs the sumo extra")

from messages import path

from contingency_planner.support.resources import CONFIG
from support import NO_DEADLINE


def test_the_car_drives_to_a_goal_that_the_user_sets(client):
    from geometry_msgs.msg import PoseStamped
    from nav_msgs.msg import Odometry
    from visualization_msgs.msg import MarkerArray

    from contingency_planner.msg import Route, TurnIndicator
    from contingency_planner.ros.qos import latched

    egos, sides = (
        client.record(Odometry, "ego/odom"),
        client.record(TurnIndicator, "turn_indicator"),
    )
    common = ["--params-file", CONFIG / "town.yaml", "-p", "use_sim_time:=true"]
    own = ["-p", "simulator.send_goal:=false", "-p", "simulator.publish_clock:=true"]
    simulator = client.start("simulator", *common, *own, "-p", "simulator.controller:=pure_pursuit")
    client.start("planner", *common, *NO_DEADLINE)
    goals = client.node.create_publisher(PoseStamped, "goal_pose", 1)
    client.until(lambda: egos and goals.get_subscription_count())
    maps, routes, goal = [], [], (105, 241.65)
    client.node.create_subscription(MarkerArray, "map_markers", maps.append, latched())
    client.node.create_subscription(Route, "route", routes.append, latched())
    client.until(lambda: goals.publish(path(goal).poses[0]) or routes)

    def has_arrived():
        place = egos[-1].pose.pose.position
        return math.dist((place.x, place.y), goal) < 4.5

    client.until(has_arrived)
    assert [own.ns for own in maps[0].markers] == ["lanes", "crossings", "bounds", "stop lines"]
    assert (simulator.poll(), len(sides) > 10) == (None, True)


def test_the_route_of_an_earlier_trip_is_no_answer_to_the_simulators_goal(client):
    from geometry_msgs.msg import Point, PoseStamped
    from nav_msgs.msg import Odometry

    from contingency_planner.msg import Route
    from contingency_planner.ros.qos import latched

    routes = client.node.create_publisher(Route, "route", latched())
    routes.publish(Route(goal=Point(x=-500.0)))
    egos, goals = client.record(Odometry, "ego/odom"), client.record(PoseStamped, "goal_pose")
    client.start("simulator", "--params-file", CONFIG / "town.yaml")
    client.until(lambda: egos and goals and routes.get_subscription_count())

    def is_still_asking():
        steps = len(egos)
        client.until(lambda: len(egos) > steps + 10)
        return egos[-6].header.stamp in [own.header.stamp for own in goals]

    assert is_still_asking()
    routes.publish(Route(goal=goals[-1].pose.position))
    client.until(lambda: not is_still_asking())
