"""The adapter and the planner as nodes, on Autoware's own messages."""

import math
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import yaml
from messages import odometry
from std_msgs.msg import Float64

pytest.importorskip("autoware_perception_msgs", reason="it comes with Autoware")
pytest.importorskip("autoware_planning_msgs", reason="it comes with Autoware")
pytest.importorskip("autoware_internal_planning_msgs", reason="it comes with Autoware")
pytest.importorskip("autoware_vehicle_msgs", reason="it comes with Autoware")

from contingency_planner.benchmarks.autoware import SETTINGS, measure_autoware
from contingency_planner.maps import load_map
from contingency_planner.onboard.autoware import topics
from contingency_planner.ros.filling import filled
from contingency_planner.ros.qos import latched
from contingency_planner.simulation.autoware.acceptance import Axle, Validator
from support import NO_DEADLINE, data_folder

perception, planning, internal, vehicle = (
    import_module(f"autoware_{own}_msgs.msg")
    for own in ("perception", "planning", "internal_planning", "vehicle")
)
ROLLING_MPS = 0.5
"""A vehicle that stands is given only the start of its plan."""


def repeat(client, topic, message):
    publisher = client.node.create_publisher(type(message), topic, latched())
    client.node.create_timer(0.1, lambda: publisher.publish(message))


def recorded(client, name, road):
    """Sends one of autoware_core's moments, over and over, to both nodes."""
    data = data_folder()
    moment = yaml.safe_load(Path(data, "autoware", name).read_text())
    for own in moment["dynamic_object"]["objects"]:
        motion = own["kinematics"].items()
        own["kinematics"] = {k[8:]: v for k, v in motion if k.startswith("initial_")}
        own["kinematics"]["orientation_availability"] = 2
    sent = {
        topics.ODOMETRY: filled(type(odometry(0, 0)), moment["self_odometry"]),
        topics.OBJECTS: filled(perception.TrackedObjects, moment["dynamic_object"]),
        topics.SIGNALS: filled(perception.TrafficLightGroupArray, moment["traffic_signal"]),
        topics.ROUTE: filled(planning.LaneletRoute, moment["route"]),
    }
    sent[topics.ODOMETRY].twist.twist.linear.x = ROLLING_MPS
    for topic, message in sent.items():
        own = getattr(message, "header", message)
        own.stamp = type(own.stamp)()  # Now.
        repeat(client, topic, message)
    given = SETTINGS | {
        "map": (file := Path(data, "lanelet2", "autoware", road)),
        "vehicle.delay": 0,
    }
    line = [part for key, value in given.items() for part in ("-p", f"{key}:={value}")]
    client.start("planner", *line, *NO_DEADLINE, "-r", f"ego/odom:={topics.ODOMETRY}")
    client.start("autoware", *line)
    return sent, load_map(file)


def next_trajectory(client, sent, road, condition):
    """Its rear axle's places, once it is accepted and seen to lie along the route."""
    found = client.record(planning.Trajectory, topics.TRAJECTORY)

    def places():
        return np.array([(p.pose.position.x, p.pose.position.y) for p in found[-1].points])

    client.until(lambda: len(found) > 5 and condition(places(), found[-1].points))
    pose, stamp = sent[topics.ODOMETRY].pose.pose, found[-1].header.stamp
    at, yaw = pose.position, 2 * math.atan2(pose.orientation.z, pose.orientation.w)
    assert Validator(2.79).faults(found[-1], Axle(stamp.sec, complex(at.x, at.y), yaw, 0)) == []
    lanes = [road.lanes[str(own.preferred_primitive.id)] for own in sent[topics.ROUTE].segments]
    centres = np.vstack([road.paths[n].points for n, own in road.lanes.items() if own in lanes])
    assert np.linalg.norm(places()[5:, None] - centres, axis=2).min(axis=1).max() < 0.7
    return places()


def test_at_the_recorded_light_the_ego_waits_until_its_own_is_green(client):
    sent, road = recorded(client, "test_traffic_light.yaml", "test_intersection.osm")
    (line,) = (own for n in ("1011", "1101") for own in road.lanes[n].lines if own.signal)
    red = next_trajectory(client, sent, road, lambda places, _: places[-1, 1] > 605)
    assert red[-1, 1] + 3.79 < line.place[1]
    # The recorded group is that of another lane, so the ego's own was unknown.
    (group,) = sent[topics.SIGNALS].traffic_light_groups
    group.traffic_light_group_id = int(line.signal)
    client.spin(1)
    assert next_trajectory(client, sent, road, lambda *_: True)[-1, 1] + 3.79 < line.place[1]
    group.elements[0].color = 3
    next_trajectory(client, sent, road, lambda places, _: places[-1, 1] + 3.79 > line.place[1])


def test_the_recorded_objects_the_velocity_limit_and_all_outputs(client):
    import shapely

    from contingency_planner.msg import ContingencyPlan

    sent, road = recorded(client, "subscribed_topics.yaml", "motion_velocity_planner.osm")
    plans = client.record(ContingencyPlan, "contingency_plan")
    candidates = client.record(internal.CandidateTrajectories, topics.CANDIDATES)
    indicators = client.record(vehicle.TurnIndicatorsCommand, topics.TURN_INDICATORS)
    places = next_trajectory(client, sent, road, lambda places, _: len(places) > 20)
    for own in sent[topics.OBJECTS].objects:
        at = own.kinematics.pose_with_covariance.pose.position
        assert shapely.LineString(places).distance(shapely.Point(at.x, at.y)) > 2
    ids = {bytes(own.object_id.uuid).hex() for own in sent[topics.OBJECTS].objects}
    client.until(lambda: candidates and indicators and plans)
    assert set() < {own.id for own in plans[-1].branches[0].agents} <= ids
    (first, *_), (info, *_) = candidates[-1].candidate_trajectories, candidates[-1].generator_info
    assert (len(first.points), first.generator_id) == (26, info.generator_id)
    assert indicators[-1].command == vehicle.TurnIndicatorsCommand.DISABLE

    repeat(client, topics.VELOCITY_LIMIT, internal.VelocityLimit(max_velocity=1.0))
    next_trajectory(
        client, sent, road, lambda _, points: max(p.longitudinal_velocity_mps for p in points) < 1.1
    )


def test_a_trip_in_closed_loop(tmp_path):
    from lanelet2_files import junction

    (tmp_path / "a.osm").write_text(junction("light").text())
    (record,) = measure_autoware([tmp_path / "a.osm"], 0, print)
    assert (record["arrived"], record["at_fault"], record["red_lights"]) == (True, 0, 0)
    assert record["faults"] == []


def test_with_no_map_it_follows_the_path_and_takes_the_smoothers_place(client):
    ego, route, walker = odometry(88096, 48996, 0, 0), planning.Path(), perception.TrackedObject()
    ego.pose.pose.position.z, ego.twist.twist.linear.x = 41.0, ROLLING_MPS
    route.points = [
        planning.PathPoint(
            pose=odometry(88090 + x, 48996).pose.pose, longitudinal_velocity_mps=10.0 * (x < 26)
        )
        for x in range(80)
    ]
    walker.classification = [perception.ObjectClassification(label=7, probability=1.0)]
    walker.kinematics.pose_with_covariance.pose = odometry(88106, 48996, math.pi / 2).pose.pose
    walker.shape.type, walker.shape.dimensions.x = perception.Shape.CYLINDER, 0.6
    objects = perception.TrackedObjects(objects=[walker])
    for topic, message in [
        (topics.ODOMETRY, ego),
        (topics.PATH, route),
        (topics.OBJECTS, objects),
    ]:
        repeat(client, topic, message)
    trajectories = client.record(planning.Trajectory, topics.SMOOTHER_TRAJECTORY)
    line = ["-p", "scenario:=traffic", "-p", "ego_reference:=rear_axle", *NO_DEADLINE]
    client.start("planner", *line, "-r", f"ego/odom:={topics.ODOMETRY}")
    client.start("autoware")

    def reach():
        return trajectories[-1].points[-1].pose.position.x - 88096

    client.until(lambda: len(trajectories) > 10 and reach() < 10 - 3.5 - 0.3)
    first = trajectories[-1].points[5]
    assert (first.pose.position.x, first.pose.position.z) == (pytest.approx(88096), 41)
    assert first.longitudinal_velocity_mps > 1e-3
    objects.objects = []
    client.until(lambda: reach() > 12)
    client.spin(1)
    assert reach() < 20.5
    assert client.node.count_publishers(topics.TRAJECTORY) == 0


def test_with_a_map_nothing_goes_to_the_smoothers_topic(client):
    client.start("autoware", "-p", "map:=any.osm")
    # The adapter subscribes to plans once it has made all of its publishers.
    client.until(lambda: client.node.count_subscribers(f"{client.namespace}/contingency_plan"))
    client.until(lambda: client.node.count_publishers(topics.TRAJECTORY))
    assert client.node.count_publishers(topics.SMOOTHER_TRAJECTORY) == 0


def test_limits_and_the_comfortable_stop_arrive_with_no_selector(client):
    def send(name, message):
        topic = f"/planning/scenario_planning/{name}"
        client.node.create_publisher(type(message), topic, latched()).publish(message)

    def becomes(speed):
        client.until(lambda: heard and heard[-1].data == speed, 60)
        return heard[-1].data

    heard = []
    client.node.create_subscription(Float64, "speed_limit", heard.append, latched())
    send("max_velocity_default", internal.VelocityLimit(max_velocity=8.0))
    client.start("autoware")
    assert becomes(8) == 8
    for speed in (5.0, 0.0):
        send("max_velocity_candidates", internal.VelocityLimit(max_velocity=speed, sender="mrm"))
        assert becomes(speed) == speed
    send("clear_velocity_limit", internal.VelocityLimitClearCommand(command=True, sender="mrm"))
    assert becomes(8) == 8
