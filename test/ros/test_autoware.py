import math

import numpy as np
import pytest
from messages import odometry

from contingency_planner.onboard.autoware import for_controller

TIMES = 0.2 * np.arange(26)


def straight(speeds):
    xs = np.concatenate([[0], np.cumsum(0.1 * (speeds[1:] + speeds[:-1]))])
    return np.column_stack([TIMES, xs, 0 * xs, speeds, *[0 * xs] * 4])


@pytest.mark.parametrize(
    ("speeds", "stop_x"),
    [
        (0 * TIMES, 0),
        (1e-7 + 0 * TIMES, 0),
        (0.5 * TIMES, None),
        (np.maximum(30 - 7.5 * TIMES, 0), 60),
        (35 + 0 * TIMES, None),
    ],
)
def test_a_trajectory_is_what_autowares_controller_and_validator_want(speeds, stop_x):
    time, x, _, speed, *_ = for_controller(straight(speeds)).T
    assert len(x) >= 3
    assert np.diff(x).min() >= 0.1
    assert np.diff(time).min() > 0
    assert x[-1] >= speeds[0] ** 2 / 6 - 2
    assert next(iter(x[speed < 1e-3]), None) == (
        None if stop_x is None else pytest.approx(stop_x, abs=0.1)
    )


def test_the_adapter_between_real_autoware_messages_and_the_planner(client):
    reason = "needs autoware_msgs, which comes with Autoware"
    perception = pytest.importorskip("autoware_perception_msgs.msg", reason=reason)
    planning = pytest.importorskip("autoware_planning_msgs.msg", reason=reason)
    from contingency_planner.ros import autoware_node as topics

    ego, route, walker = odometry(88096, 48996, 0, 0), planning.Path(), perception.TrackedObject()
    ego.pose.pose.position.z = 41.0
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
        ("ego/odom", ego),
        (topics.PATH_TOPIC, route),
        (topics.OBJECTS_TOPIC, objects),
    ]:
        publisher = client.node.create_publisher(type(message), topic, 1)
        client.node.create_timer(
            0.1, lambda publisher=publisher, message=message: publisher.publish(message)
        )
    trajectories = client.record(planning.Trajectory, topics.TRAJECTORY_TOPIC)
    client.start("planner", "-p", "scenario:=traffic", "-p", "ego_reference:=rear_axle")
    client.start("autoware")

    def reach():
        return trajectories[-1].points[-1].pose.position.x - 88096

    client.until(lambda: len(trajectories) > 10 and reach() < 10 - 3.5 - 0.3)
    first = trajectories[-1].points[0]
    assert (first.pose.position.x, first.pose.position.z) == (pytest.approx(88096), 41)
    assert first.longitudinal_velocity_mps > 1e-3
    objects.objects = []
    client.until(lambda: reach() > 12)
    client.spin(1)
    assert reach() < 20.5
