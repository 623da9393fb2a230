"""Odometry to motion in the plane, and back."""

import math

import numpy as np
from builtin_interfaces.msg import Duration, Time
from geometry_msgs.msg import Pose
from nav_msgs.msg import Odometry
from transforms3d.euler import euler2quat, mat2euler
from transforms3d.quaternions import quat2mat

from contingency_planner.arrays import Array
from contingency_planner.driving.bodies import Motion
from contingency_planner.errors import InputError

NANOSECONDS = 10**9


def odometry_topic(player: str, *, is_ego: bool) -> str:
    return "ego/odom" if is_ego else f"agents/{player}/odom"


def nanoseconds(time: Time | Duration) -> int:
    return time.sec * NANOSECONDS + time.nanosec


def stamp(time_ns: int) -> Time:
    return Time(sec=time_ns // NANOSECONDS, nanosec=time_ns % NANOSECONDS)


def duration(seconds: float) -> Duration:
    whole, rest = divmod(round(seconds * NANOSECONDS), NANOSECONDS)
    return Duration(sec=whole, nanosec=rest)


def set_pose(pose: Pose, x: float, y: float, yaw: float) -> None:
    pose.position.x, pose.position.y = x, y
    w, _, _, z = euler2quat(0.0, 0.0, yaw).tolist()
    pose.orientation.w, pose.orientation.z = w, z


def motion_of_pose(pose: Pose, velocity: tuple[float, float, float]) -> Motion:
    """`velocity` is in the frame of the pose."""
    rotation = _rotation(pose)
    if not all(map(math.isfinite, (pose.position.x, pose.position.y, *velocity))):
        raise InputError("its position or velocity is not finite")
    vx, vy, _ = (rotation @ velocity).tolist()
    return Motion(pose.position.x, pose.position.y, mat2euler(rotation)[2], vx, vy)


def motion_of(message: Odometry) -> Motion:
    linear = message.twist.twist.linear
    return motion_of_pose(message.pose.pose, (linear.x, linear.y, linear.z))


def odometry_of(motion: Motion, *, time_ns: int, frame: str, child_frame: str) -> Odometry:
    message = Odometry(child_frame_id=child_frame)
    message.header.stamp, message.header.frame_id = stamp(time_ns), frame
    set_pose(message.pose.pose, motion.x, motion.y, motion.yaw)
    linear = message.twist.twist.linear
    linear.x, linear.y, _ = (_rotation(message.pose.pose).T @ (motion.vx, motion.vy, 0)).tolist()
    return message


def _rotation(pose: Pose) -> Array:
    q = pose.orientation
    quaternion = np.array([q.w, q.x, q.y, q.z])
    if not 1e-3 < math.hypot(*quaternion) < 1e3:
        raise InputError("its orientation is not a rotation")
    return quat2mat(quaternion)
