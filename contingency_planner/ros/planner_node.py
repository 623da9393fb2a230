"""The planner node. It converts odometry to observations, and plans to messages."""

from functools import partial

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry, Path
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from contingency_planner.drawing.shapes import plan_shapes
from contingency_planner.driving.bodies import Motion
from contingency_planner.errors import InputError
from contingency_planner.msg import ContingencyPlan
from contingency_planner.planning import Observation, Plan
from contingency_planner.ros import odometry, plan_messages
from contingency_planner.ros.markers import marker_message
from contingency_planner.ros.scenario_node import ScenarioNode

NEWEST_ONLY = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""A best-effort subscription matches reliable publishers too."""
LOG_PERIOD_S = 5.0


class PlannerNode(ScenarioNode):
    def __init__(self) -> None:
        super().__init__("planner")
        settings = self.scenario.settings
        self._planner = self.scenario.planner(
            deadline_s=settings["deadline_share"] / settings["rate"] or None
        )
        self._ego = self.scenario.game.players[0].name
        self._latest: dict[str, tuple[int, Motion]] = {}
        self._epoch_ns: int | None = None
        # The ego's comes last, so that agents' odometry of the same instant is taken before it.
        self._inputs = {
            name: self.create_subscription(
                Odometry,
                odometry.odometry_topic(name, is_ego=name == self._ego),
                partial(self._receive, name),
                NEWEST_ONLY,
            )
            for name in reversed(list(self.scenario.bodies))
        }
        self._plans = self.create_publisher(ContingencyPlan, "contingency_plan", 10)
        self._paths = self.create_publisher(Path, "trajectory", 10)
        self._markers = self.create_publisher(MarkerArray, "markers", 10)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self.create_timer(1 / settings["rate"], self._cycle)
        self.get_logger().info(f"planning for {settings['scenario']} at {settings['rate']:g} Hz")

    def _receive(self, name: str, message: Odometry) -> None:
        frame, wanted = message.header.frame_id, self.scenario.settings["frame"]
        try:
            if frame and frame != wanted:
                raise InputError(f"it is in frame {frame!r}, and the planning frame is {wanted!r}")
            motion = odometry.motion_of(message)
        except InputError as error:
            text = f"dropped a message on {self._inputs[name].topic_name}: {error}"
            self.get_logger().warning(text, throttle_duration_sec=LOG_PERIOD_S)
            return
        time_ns = odometry.nanoseconds(message.header.stamp) or self.get_clock().now().nanoseconds
        self._latest[name] = time_ns, motion

    def _cycle(self) -> None:
        if silent := [s.topic_name for name, s in self._inputs.items() if name not in self._latest]:
            text = f"waiting for odometry on {', '.join(silent)}"
            self.get_logger().info(text, throttle_duration_sec=LOG_PERIOD_S)
            return
        time_ns, _ = self._latest[self._ego]
        plan = self._planner.step(self._observation(time_ns))
        header = Header(stamp=odometry.stamp(time_ns), frame_id=self.scenario.settings["frame"])
        self._publish(plan, header)

    def _observation(self, time_ns: int) -> Observation:
        """Everyone's state at `time_ns`."""
        if self._epoch_ns is None:
            self._epoch_ns = time_ns  # Seconds since 1970 would use up a float's precision.
        states = {
            name: self.scenario.bodies[name].state(motion.after((time_ns - seen_ns) * 1e-9))
            for name, (seen_ns, motion) in self._latest.items()
        }
        return Observation((time_ns - self._epoch_ns) * 1e-9, states)

    def _publish(self, plan: Plan, header: Header) -> None:
        message = plan_messages.plan_message(plan, self.scenario.bodies, header)
        self._plans.publish(message)
        self._paths.publish(plan_messages.path_message(plan, message))
        if self._markers.get_subscription_count():
            self._markers.publish(marker_message(plan_shapes(self.scenario, plan), header))
        name = self.get_fully_qualified_name()
        self._diagnostics.publish(plan_messages.diagnostics_message(plan, name, header))
