"""Real ROS messages for tests. Importing this skips a test module where there are none."""

import math

import pytest

pytest.importorskip(
    "contingency_planner.msg", reason="needs the generated messages: use ./run test"
)

from geometry_msgs.msg import PoseStamped, TransformStamped
from nav_msgs.msg import Odometry, Path
from tf2_msgs.msg import TFMessage

from contingency_planner.msg import Futures
from contingency_planner.ros.filling import filled
from contingency_planner.ros.geometry import set_pose, stamp


def ns(seconds):
    return round(seconds * 1e9)


def odometry(x, y, yaw=0, speed=0, *, time=0, name="", frame="map", sideways=0):
    message = Odometry(child_frame_id=name)
    message.header.stamp, message.header.frame_id = stamp(ns(time)), frame
    set_pose(message.pose.pose, x, y, yaw)
    message.twist.twist.linear.x, message.twist.twist.linear.y = float(speed), float(sideways)
    return message


def path(*points, frame="map"):
    message = Path(poses=[PoseStamped() for _ in points])
    message.header.frame_id = frame
    for pose, (x, y) in zip(message.poses, points, strict=True):
        set_pose(pose.pose, x, y, 0)
    return message


def transform(parent, child, x, y, yaw=0, time=0):
    own = TransformStamped(child_frame_id=child)
    own.header.stamp, own.header.frame_id = stamp(ns(time)), parent
    own.transform.translation.x, own.transform.translation.y = float(x), float(y)
    own.transform.rotation.w, own.transform.rotation.z = math.cos(yaw / 2), math.sin(yaw / 2)
    return TFMessage(transforms=[own])


def received(output, frame="map", due_ns=0):
    """A cycle's plan, as ROS decodes it for a subscriber."""
    from rclpy.serialization import deserialize_message

    from contingency_planner.msg import ContingencyPlan
    from contingency_planner.ros.plan_writing import PlanWriter

    return deserialize_message(PlanWriter(output, frame).contingency_plan(due_ns), ContingencyPlan)


def futures_of(futures, *, time=0, frame="map"):
    """From `Future`s at the plan's times."""

    def agent(name, states):
        return {"id": name, **dict(zip(("x", "y", "speed", "yaw"), states.T, strict=True))}

    listed = [
        {
            "name": own.name,
            "probability": own.probability,
            "times": [0.2 * step for step in range(26)],
            "agents": [agent(*pair) for pair in own.states.items()],
        }
        for own in futures
    ]
    return filled(
        Futures, {"header": {"stamp": stamp(ns(time)), "frame_id": frame}, "futures": listed}
    )
