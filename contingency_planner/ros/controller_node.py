"""The controller node: it follows the planner's plans, and commands the vehicle's drive."""

import time
from functools import partial
from importlib.util import find_spec

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from std_msgs.msg import Header

from contingency_planner.msg import ContingencyPlan
from contingency_planner.onboard import topics
from contingency_planner.onboard.control import TICK_S
from contingency_planner.onboard.frames import NANOSECONDS, nanoseconds
from contingency_planner.onboard.plan_follower import DriveCommand, Follower
from contingency_planner.ros import geometry, parameters
from contingency_planner.ros.plan_messages import followed_points, table_of
from contingency_planner.ros.qos import overridable
from contingency_planner.ros.subscriptions import Subscriptions
from contingency_planner.support.errors import InputError

BODY_FRAME = "base_link"
REPORT_PERIOD_S = 1.0
LAST_STOPS = 10
"""Ticks for which an ending node commands zero. DDS can lose what a writer sends as it leaves."""
STATE_COLUMNS = [0, 1, 2, 3, 6]
"""Of `table_of`: x, y, speed, yaw and steering angle."""


class ControllerNode(Node):
    def __init__(self) -> None:
        self._trouble: str | None = None  # rclpy destroys a node whose constructor has failed.
        super().__init__("controller")
        self._follower = follower = Follower(parameters.declare_settings(self))
        publisher = partial(self.create_publisher, qos_overriding_options=overridable())
        self._twists = publisher(TwistStamped, topics.CMD_VEL, 1)
        self._diagnostics = publisher(DiagnosticArray, "/diagnostics", 10)
        self._drives = None
        if find_spec("ackermann_msgs"):
            from ackermann_msgs.msg import AckermannDriveStamped

            self._drives = publisher(AckermannDriveStamped, topics.ACKERMANN, 1)
        self._inputs = Subscriptions(self)
        self._inputs.add_transforms(follower.on_transforms)
        self._inputs.add(Odometry, topics.EGO, follower.on_ego)
        self._inputs.add(ContingencyPlan, topics.PLAN, self._take_plan)
        self._has_followed = False
        self.create_timer(TICK_S, self._tick)
        self.create_timer(REPORT_PERIOD_S, self._report)
        self.get_logger().info(f"commanding {topics.CMD_VEL} at {1 / TICK_S:g} Hz")

    def destroy_node(self) -> None:
        """A drive with no time-out of its own would go on with the last command."""
        if self._trouble is not None:
            for _ in range(LAST_STOPS):
                self._publish(DriveCommand(0.0, 0.0, 0.0, ""))
                time.sleep(TICK_S)
        super().destroy_node()

    def _take_plan(self, message: ContingencyPlan, now_ns: int) -> None:
        if not message.branches:
            raise InputError("it has no branch")
        points, header = followed_points(message), message.header
        times = [nanoseconds(own.time_from_start) / NANOSECONDS for own in points[:2]]
        step_s = times[-1] - times[0] if times else 0.0
        states = table_of(points).reshape(-1, 7)[:, STATE_COLUMNS]
        self._follower.on_plan(states, step_s, header.frame_id, nanoseconds(header.stamp), now_ns)

    def _tick(self) -> None:
        command = self._follower.command(self.get_clock().now().nanoseconds)
        self._publish(command)
        if command.trouble != self._trouble:
            self._trouble = command.trouble
            self._has_followed |= not command.trouble
            self._report()
            if not command.trouble:
                self.get_logger().info("following the plans")
            elif self._has_followed:
                self.get_logger().warning(f"stopping the vehicle: {command.trouble}")

    def _publish(self, command: DriveCommand) -> None:
        twist = TwistStamped(header=self._header(BODY_FRAME))
        twist.twist.linear.x, twist.twist.angular.z = command.speed, command.yaw_rate
        self._twists.publish(twist)
        if self._drives is not None:
            message = self._drives.msg_type(header=twist.header)
            message.drive.speed, message.drive.steering_angle = command.speed, command.steering
            self._drives.publish(message)

    def _report(self) -> None:
        notes = [self._trouble] if self._trouble else []
        notes += [f"{topic}: {text}" for topic, text in self._inputs.refusals.items()]
        level = DiagnosticStatus.WARN if notes else DiagnosticStatus.OK
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if self._trouble and self._has_followed else level,
            name=self.get_fully_qualified_name(),
            message="; ".join(notes) or "following the plans",
        )
        self._diagnostics.publish(DiagnosticArray(header=self._header(), status=[status]))

    def _header(self, frame: str = "") -> Header:
        return Header(stamp=geometry.stamp(self.get_clock().now().nanoseconds), frame_id=frame)
