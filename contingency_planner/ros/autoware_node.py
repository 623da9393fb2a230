"""The Autoware adapter. Odometry needs no converting, so the launch file only remaps it."""

import copy
import math

import numpy as np
from autoware_perception_msgs.msg import TrackedObjects
from autoware_planning_msgs.msg import Path as AutowarePath
from autoware_planning_msgs.msg import Trajectory, TrajectoryPoint
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.node import Node

from contingency_planner import msg
from contingency_planner.onboard import autoware, setups
from contingency_planner.onboard.frames import NANOSECONDS, nanoseconds
from contingency_planner.ros import geometry
from contingency_planner.ros.inputs import any_publisher, latched, overridable
from contingency_planner.ros.outputs import PLAN_TOPIC
from contingency_planner.ros.plan_messages import followed_points, table_of

OBJECTS_TOPIC = "/perception/object_recognition/tracking/objects"
PATH_TOPIC = "/planning/scenario_planning/lane_driving/behavior_planning/path"
TRAJECTORY_TOPIC = "/planning/scenario_planning/velocity_smoother/trajectory"


class AutowareNode(Node):
    def __init__(self) -> None:
        super().__init__("autoware_adapter", automatically_declare_parameters_from_overrides=True)
        # The planner stops with its nose at a route's end, and Autoware with its rear axle.
        given = {key: own.value for key, own in self.get_parameters_by_prefix("").items()}
        settings = setups.node_settings("traffic", given)
        self._nose_m = (settings["vehicle.length"] + settings["vehicle.wheelbase"]) / 2
        self._tracks = self.create_publisher(msg.TrackedAgents, setups.TRACKS_TOPIC, 1)
        self._routes = self.create_publisher(Path, setups.ROUTE_TOPIC, latched())
        self._trajectories = self.create_publisher(
            Trajectory, TRAJECTORY_TOPIC, 1, qos_overriding_options=overridable()
        )
        for kind, topic, receive in [
            (TrackedObjects, OBJECTS_TOPIC, self._on_objects),
            (AutowarePath, PATH_TOPIC, self._on_path),
            (msg.ContingencyPlan, PLAN_TOPIC, self._on_plan),
        ]:
            self.create_subscription(
                kind, topic, receive, any_publisher(1), qos_overriding_options=overridable()
            )

    def _on_objects(self, message: TrackedObjects) -> None:
        agents = [msg.TrackedAgent(**vars(agent)) for agent in autoware.tracked_agents(message)]
        self._tracks.publish(msg.TrackedAgents(header=message.header, agents=agents))

    def _on_path(self, message: AutowarePath) -> None:
        poses = [point.pose for point in autoware.until_stop(list(message.points))]
        if poses:
            nose, yaw = copy.deepcopy(poses[-1]), geometry.yaw_of(poses[-1])
            nose.position.x += self._nose_m * math.cos(yaw)
            nose.position.y += self._nose_m * math.sin(yaw)
            stamped = [PoseStamped(pose=pose) for pose in (*poses, nose)]
            self._routes.publish(Path(header=message.header, poses=stamped))

    def _on_plan(self, message: msg.ContingencyPlan) -> None:
        points = followed_points(message) if message.branches else []
        if len(points) < 2:
            return
        times = [nanoseconds(point.time_from_start) / NANOSECONDS for point in points]
        if not np.isfinite(plan := np.column_stack([times, table_of(points)])).all():
            return
        trajectory = Trajectory(header=message.header)
        for time, x, y, speed, yaw, acceleration, yaw_rate, steering in autoware.for_controller(
            plan
        ).tolist():
            point = TrajectoryPoint(
                time_from_start=geometry.duration(time),
                longitudinal_velocity_mps=speed,
                acceleration_mps2=acceleration,
                heading_rate_rps=yaw_rate,
                front_wheel_angle_rad=steering,
            )
            geometry.set_pose(point.pose, x, y, yaw)
            point.pose.position.z = points[0].pose.position.z
            trajectory.points.append(point)
        self._trajectories.publish(trajectory)
