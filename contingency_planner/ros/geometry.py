"""Times, poses and odometry as messages."""

import math

from builtin_interfaces.msg import Duration, Time
from geometry_msgs.msg import Pose, PoseStamped, Twist
from nav_msgs.msg import Odometry, Path
from std_msgs.msg import Header

from contingency_planner.driving.bodies import Motion
from contingency_planner.onboard.frames import NANOSECONDS
from contingency_planner.support.arrays import Array

LAST_NS = 2**31 * NANOSECONDS - 1


def seconds_and_nanoseconds(time_ns: int) -> tuple[int, int]:
    """Of the nearest time that a stamp can hold."""
    return divmod(min(max(time_ns, 0), LAST_NS), NANOSECONDS)


def stamp(time_ns: int) -> Time:
    whole, rest = seconds_and_nanoseconds(time_ns)
    return Time(sec=whole, nanosec=rest)


def duration(seconds: float) -> Duration:
    whole, rest = divmod(round(seconds * NANOSECONDS), NANOSECONDS)
    return Duration(sec=whole, nanosec=rest)


def set_pose(pose: Pose, x: float, y: float, yaw: float, pitch: float = 0.0) -> None:
    at, q, level = pose.position, pose.orientation, math.cos(pitch / 2)
    at.x, at.y = float(x), float(y)
    q.w, q.z = level * math.cos(yaw / 2), level * math.sin(yaw / 2)
    if pitch:
        q.x, q.y = -math.tan(pitch / 2) * q.z, math.tan(pitch / 2) * q.w


def yaw_of(pose: Pose) -> float:
    """Of a pose that `set_pose` made."""
    return 2 * math.atan2(pose.orientation.z, pose.orientation.w)


def set_motion(pose: Pose, twist: Twist, motion: Motion) -> None:
    set_pose(pose, motion.x, motion.y, motion.yaw)
    cos, sin = math.cos(motion.yaw), math.sin(motion.yaw)
    twist.linear.x = motion.vx * cos + motion.vy * sin
    twist.linear.y = motion.vy * cos - motion.vx * sin


def odometry_of(motion: Motion, header: Header, child_frame: str) -> Odometry:
    message = Odometry(header=header, child_frame_id=child_frame)
    set_motion(message.pose.pose, message.twist.twist, motion)
    return message


def path_of(points: Array, yaws: Array, header: Header) -> Path:
    poses = [PoseStamped(header=header) for _ in points]
    for pose, (x, y), yaw in zip(poses, points, yaws, strict=True):
        set_pose(pose.pose, x, y, yaw)
    return Path(header=header, poses=poses)
