"""The Autoware adapter. Odometry needs no converting, so the planner reads Autoware's own."""

import math
import uuid
from collections.abc import Callable
from typing import Any

import numpy as np
from autoware_internal_planning_msgs.msg import (
    CandidateTrajectories,
    VelocityLimit,
    VelocityLimitClearCommand,
)
from autoware_perception_msgs.msg import PredictedObjects, TrackedObjects, TrafficLightGroupArray
from autoware_planning_msgs.msg import LaneletRoute, Trajectory, TrajectoryPoint
from autoware_planning_msgs.msg import Path as AutowarePath
from autoware_vehicle_msgs.msg import TurnIndicatorsCommand
from nav_msgs.msg import Odometry
from rclpy.node import Node
from std_msgs.msg import Float64

from contingency_planner import msg
from contingency_planner.maps.paths import arc_lengths
from contingency_planner.onboard import courses, setups, topics
from contingency_planner.onboard.autoware import lights, objects, routes
from contingency_planner.onboard.autoware import topics as theirs
from contingency_planner.onboard.autoware.lead_in import RearAxle
from contingency_planner.onboard.autoware.trajectories import for_autoware
from contingency_planner.onboard.autoware.velocity_limits import VelocityLimits
from contingency_planner.ros import geometry, parameters
from contingency_planner.ros.filling import filled
from contingency_planner.ros.outputs import INDICATOR_TOPIC, PLAN_TOPIC
from contingency_planner.ros.plan_messages import course_of, followed_points, whole_branch
from contingency_planner.ros.qos import latched, overridable, subscribe
from contingency_planner.ros.subscriptions import LOG_PERIOD_S
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError
from contingency_planner.traffic.vehicle import Vehicle

INDICATOR_COMMANDS = {"off": 1, "left": 2, "right": 3}
GENERATOR = "contingency_planner"
LIMITS_DEPTH = 10
"""Several modules share the topics of the velocity limits."""


class AutowareNode(Node):
    """With a `map` it takes the route and the lights. With none it takes the path that has both."""

    def __init__(self) -> None:
        super().__init__("autoware_adapter")
        parameters.declare_rest(self)
        given = parameters.given_parameters(self)
        self._settings = settings = setups.node_settings("traffic", given)
        self._vehicle = Vehicle.of(settings)
        self._ego: RearAxle | None = None
        subscribe(self, Odometry, theirs.ODOMETRY, self._on_odometry)
        self._add_objects()
        if settings["map"]:
            self._relay(
                TrafficLightGroupArray, theirs.SIGNALS, lights.signals, msg.Signals, topics.SIGNALS
            )
            self._lanes = self.create_publisher(msg.Route, topics.LANES, latched())
            for topic in (theirs.ROUTE, theirs.CORE_ROUTE):
                subscribe(self, LaneletRoute, topic, self._on_route, may_be_latched=True)
        else:
            self._lines = self.create_publisher(msg.ReferenceLine, topics.LINE, latched())
            subscribe(self, AutowarePath, theirs.PATH, self._on_path)
        self._add_velocity_limits()
        # The path comes from the rule-based planning, whose validator listens to the smoother.
        topic = theirs.TRAJECTORY if settings["map"] else theirs.SMOOTHER_TRAJECTORY
        self._trajectory = self._publisher(Trajectory, topic)
        self._candidates = self._publisher(CandidateTrajectories, theirs.CANDIDATES)
        self._indicators = self._publisher(TurnIndicatorsCommand, theirs.TURN_INDICATORS)
        subscribe(self, msg.TurnIndicator, INDICATOR_TOPIC, self._on_indicator)
        subscribe(self, msg.ContingencyPlan, PLAN_TOPIC, self._on_plan)
        self.create_timer(LOG_PERIOD_S, self._look_for_rivals)
        self.get_logger().info(f"following {theirs.ROUTE if settings['map'] else theirs.PATH}")

    def _add_objects(self) -> None:
        kind, topic = TrackedObjects, theirs.OBJECTS
        if self._settings["predicted_objects"]:
            kind, topic = PredictedObjects, theirs.PREDICTED_OBJECTS
            self._relay(kind, topic, objects.futures, msg.Futures, topics.FUTURES)
        self._relay(kind, topic, objects.tracked_agents, msg.TrackedAgents, topics.TRACKS)
        self._relay(kind, topic, objects.covariances, msg.TrackCovariances, topics.COVARIANCES)

    def _add_velocity_limits(self) -> None:
        limits = VelocityLimits()
        outlet = self.create_publisher(Float64, topics.SPEED_LIMIT, latched())

        def receiver(topic: str) -> Callable[[Any], None]:
            def receive(message: Any) -> None:
                try:
                    limits.take(topic, message, self.get_clock().now().nanoseconds)
                except InputError as error:
                    self._dropped(topic, str(error))
                outlet.publish(Float64(data=limits.lowest))

            return receive

        for topic in (theirs.VELOCITY_LIMIT, theirs.DEFAULT_VELOCITY_LIMIT):
            subscribe(self, VelocityLimit, topic, receiver(topic), may_be_latched=True)
        for kind, topic in [
            (VelocityLimit, theirs.CANDIDATE_VELOCITY_LIMIT),
            (VelocityLimitClearCommand, theirs.CLEAR_VELOCITY_LIMIT),
        ]:
            subscribe(self, kind, topic, receiver(topic), latched(LIMITS_DEPTH))

    def _publisher(self, kind: type, topic: str) -> Any:
        return self.create_publisher(kind, topic, 1, qos_overriding_options=overridable())

    def _relay(
        self, kind: type, topic: str, convert: Callable[[Any], Any], ours: type, our_topic: str
    ) -> None:
        outlet = self.create_publisher(ours, our_topic, 1)
        subscribe(self, kind, topic, lambda message: outlet.publish(filled(ours, convert(message))))

    def _on_route(self, message: LaneletRoute) -> None:
        self._lanes.publish(filled(msg.Route, routes.lane_route(message, self._settings)))

    def _on_path(self, message: AutowarePath) -> None:
        line = routes.reference_line(message, self._settings)
        self._lines.publish(filled(msg.ReferenceLine, line))

    def _on_odometry(self, message: Odometry) -> None:
        ego = RearAxle.of(message)
        if np.isfinite(ego).all():
            self._ego = ego
        else:
            self._dropped(theirs.ODOMETRY, "it is not finite")

    def _on_indicator(self, message: msg.TurnIndicator) -> None:
        command = INDICATOR_COMMANDS.get(message.side, INDICATOR_COMMANDS["off"])
        self._indicators.publish(TurnIndicatorsCommand(stamp=message.header.stamp, command=command))

    def _on_plan(self, message: msg.ContingencyPlan) -> None:
        course = course_of(followed_points(message)) if message.branches else np.zeros(0)
        if len(course) < 2 or not np.isfinite(course).all():
            self._dropped(PLAN_TOPIC, "it is empty or not finite")
        elif self._ego is None:
            self._dropped(PLAN_TOPIC, f"nothing has been heard on {theirs.ODOMETRY}")
        else:
            if is_reversing := course[:, courses.SPEED].min() < 0:
                text = "sending a stop for a plan in reverse: set vehicle.max_reverse_speed to 0"
                self.get_logger().error(text, throttle_duration_sec=LOG_PERIOD_S)
            points = _points(for_autoware(course, self._ego, self._vehicle))
            self._trajectory.publish(Trajectory(header=message.header, points=points))
            if self._candidates.get_subscription_count() and not is_reversing:
                self._candidates.publish(filled(CandidateTrajectories, _candidates(message)))

    def _dropped(self, topic: str, cause: str) -> None:
        text = f"dropped a message on {topic}: {cause}"
        self.get_logger().warning(text, throttle_duration_sec=LOG_PERIOD_S)

    def _look_for_rivals(self) -> None:
        if self.count_publishers(topic := self._trajectory.topic_name) > 1:
            self.get_logger().error(f"another node publishes on {topic} too")


def _candidates(plan: msg.ContingencyPlan) -> dict[str, Any]:
    """Each branch that the plan guards, likeliest first, with the trunk, as it was planned."""
    branches = sorted(plan.branches, key=lambda own: (own.left_out, -own.probability))
    kept = [own for own in branches if not own.left_out] or branches[:1]
    candidates, infos = [], []
    for rank, branch in enumerate(kept):
        generator = uuid.uuid5(uuid.NAMESPACE_OID, f"{GENERATOR} {rank}")
        own = {"generator_id": {"uuid": list(generator.bytes)}}
        points = _points(course_of(whole_branch(plan, branch)))
        candidates.append(own | {"header": plan.header, "points": points})
        infos.append(own | {"generator_name": {"data": f"{GENERATOR}: {branch.hypothesis}"}})
    return {"candidate_trajectories": candidates, "generator_info": infos}


def _points(rows: Array) -> list[TrajectoryPoint]:
    """Each is pitched along the slope, which a controller may read either way."""
    stations = arc_lengths(rows[:, courses.X : courses.Y + 1])
    rises = np.interp(stations + courses.SLOPE_M, stations, rows[:, courses.Z]) - rows[:, courses.Z]
    points = []
    for row, rise in zip(rows.tolist(), rises.tolist(), strict=True):
        time, x, y, speed, yaw, acceleration, yaw_rate, steering, z = row
        point = TrajectoryPoint(
            time_from_start=geometry.duration(time),
            longitudinal_velocity_mps=speed,
            acceleration_mps2=acceleration,
            heading_rate_rps=yaw_rate,
            front_wheel_angle_rad=steering,
        )
        geometry.set_pose(point.pose, x, y, yaw, pitch=-math.atan2(rise, courses.SLOPE_M))
        point.pose.position.z = z
        points.append(point)
    return points
