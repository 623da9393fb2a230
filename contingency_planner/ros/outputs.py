"""The planner node's publishers."""

from collections.abc import Mapping

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from contingency_planner.drawing.traffic import output_shapes
from contingency_planner.msg import ContingencyPlan
from contingency_planner.onboard.pilot import Output
from contingency_planner.ros import geometry
from contingency_planner.ros.diagnostics import diagnostics_message
from contingency_planner.ros.inputs import overridable
from contingency_planner.ros.markers import marker_message
from contingency_planner.ros.plan_messages import PlanWriter, path_message
from contingency_planner.settings.keys import Settings

PLAN_TOPIC = "contingency_plan"


class Outputs:
    def __init__(self, node: Node, settings: Settings) -> None:
        self._node, self._frame = node, settings["frame"]
        self._writer = PlanWriter(settings["horizon"], settings["time_step"])
        kinds = {
            PLAN_TOPIC: ContingencyPlan,
            "trajectory": Path,
            "markers": MarkerArray,
            "/diagnostics": DiagnosticArray,
        }
        self._publishers = [
            node.create_publisher(kind, topic, 10, qos_overriding_options=overridable())
            for topic, kind in kinds.items()
        ]
        self._plans, self._paths, self._markers, self._diagnostics = self._publishers

    def publish_plan(self, output: Output, due_ns: int) -> None:
        """The plan goes first, since a controller waits for it."""
        header = Header(stamp=geometry.stamp(output.time_ns), frame_id=self._frame)
        message = self._writer.message(output, header)
        message.cycle_start = geometry.stamp(due_ns)
        self._plans.publish(message)
        if self._paths.get_subscription_count():
            self._paths.publish(path_message(message))
        if self._markers.get_subscription_count():
            self._markers.publish(marker_message(*output_shapes(output), header, output.z))

    def publish_health(
        self, output: Output, now_ns: int, counts: Mapping[str, int], refusals: Mapping[str, str]
    ) -> None:
        name, header = self._node.get_fully_qualified_name(), Header(stamp=geometry.stamp(now_ns))
        self._diagnostics.publish(diagnostics_message(output, name, header, counts, refusals))

    def close(self) -> None:
        for publisher in self._publishers:
            self._node.destroy_publisher(publisher)
