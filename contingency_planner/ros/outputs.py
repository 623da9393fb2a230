"""The planner node's publishers."""

from collections.abc import Mapping
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Header, String
from visualization_msgs.msg import MarkerArray

from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.msg import ContingencyPlan, Route, TurnIndicator
from contingency_planner.onboard import topics
from contingency_planner.onboard.runtime import Output
from contingency_planner.onboard.setups import Setup
from contingency_planner.ros import geometry
from contingency_planner.ros.diagnostics import diagnostics_message
from contingency_planner.ros.markers import map_message, marker_message
from contingency_planner.ros.plan_writing import PlanWriter
from contingency_planner.ros.qos import latched, overridable
from contingency_planner.shapes.cycle import cycle_shapes
from contingency_planner.shapes.maps import map_shapes
from contingency_planner.traffic.plan import TrafficPlan

PLAN_TOPIC, LANES_TOPIC, INDICATOR_TOPIC = topics.PLAN, "route", "turn_indicator"
EXPLANATION_TOPIC = "explanation"


class Outputs:
    def __init__(self, node: Node, setup: Setup) -> None:
        self._node, self._frame = node, setup.settings["frame"]
        kinds = {
            PLAN_TOPIC: ContingencyPlan,
            "trajectory": Path,
            "markers": MarkerArray,
            "/diagnostics": DiagnosticArray,
        }
        self._publishers: list[Any] = []
        self._plans, self._paths, self._markers, self._diagnostics = (
            self._publisher(kind, topic) for topic, kind in kinds.items()
        )
        self._explanations = self._publisher(String, EXPLANATION_TOPIC)
        self._sent_route: MappedRoute | None = None
        if setup.needs_route:
            self._indicators = self._publisher(TurnIndicator, INDICATOR_TOPIC)
        if setup.road is not None:
            self._routes = self._publisher(Route, LANES_TOPIC, latched())
            drawn = map_message(map_shapes(setup.road), Header(frame_id=self._frame))
            self._publisher(MarkerArray, "map_markers", latched()).publish(drawn)

    def _publisher(self, kind: type, topic: str, qos: Any = 10) -> Any:
        own = self._node.create_publisher(kind, topic, qos, qos_overriding_options=overridable())
        self._publishers.append(own)
        return own

    def publish_plan(self, output: Output, due_ns: int) -> None:
        """A controller waits for the plan, so only its explanation goes before it.

        That has no stamp. The diagnostics repeat it with one.
        """
        assert output.plan is not None
        self._explanations.publish(String(data=output.plan.explanation))
        writer = PlanWriter(output, self._frame)
        self._plans.publish(writer.contingency_plan(due_ns))
        if isinstance(plan := output.plan, TrafficPlan):
            header = Header(stamp=geometry.stamp(output.time_ns), frame_id=self._frame)
            self._indicators.publish(TurnIndicator(header=header, side=plan.indicator))
            if isinstance(route := plan.route, MappedRoute) and route is not self._sent_route:
                self._sent_route, (x, y) = route, route.journey.goal
                self._routes.publish(Route(header=header, lanes=route.lanes, goal=Point(x=x, y=y)))
        if self._paths.get_subscription_count():
            self._paths.publish(writer.path())

    def publish_markers(self, output: Output, now_ns: int) -> None:
        if self._markers.get_subscription_count():
            header = Header(stamp=geometry.stamp(output.time_ns or now_ns), frame_id=self._frame)
            self._markers.publish(marker_message(*cycle_shapes(output), header, output.z))

    def publish_health(
        self, output: Output, now_ns: int, counts: Mapping[str, int], refusals: Mapping[str, str]
    ) -> None:
        name, header = self._node.get_fully_qualified_name(), Header(stamp=geometry.stamp(now_ns))
        self._diagnostics.publish(diagnostics_message(output, name, header, counts, refusals))

    def close(self) -> None:
        for publisher in self._publishers:
            self._node.destroy_publisher(publisher)
