"""The simulator node. It stands in for the humans and for the ego's vehicle, for one episode."""

from pathlib import Path
from typing import TYPE_CHECKING

from geometry_msgs.msg import TwistStamped
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rosgraph_msgs.msg import Clock as ClockMessage
from std_msgs.msg import Header, String

from contingency_planner.msg import ContingencyPlan, Route
from contingency_planner.onboard import topics
from contingency_planner.onboard.frames import NANOSECONDS, nanoseconds
from contingency_planner.ros import geometry, parameters
from contingency_planner.ros.outputs import EXPLANATION_TOPIC, LANES_TOPIC, PLAN_TOPIC
from contingency_planner.ros.qos import latched
from contingency_planner.ros.subscriptions import Subscriptions
from contingency_planner.settings.loading import TRAFFIC
from contingency_planner.simulation.drive_by_wire import DriveByWire
from contingency_planner.simulation.node_worlds import GameWorld, LoopWorld, MapWorld, RecordedWorld
from contingency_planner.support.errors import InputError
from contingency_planner.support.extras import require_extra
from contingency_planner.traffic.vehicle import Vehicle

if TYPE_CHECKING:
    from contingency_planner.simulation.town.node_world import TownWorld

LATCHED = (topics.PATH, topics.GOAL)
TICKS_PER_STEP = 10
PATIENCE_TICKS = 100
"""How long simulated time stands still for a plan that is due."""


class SimulatorNode(Node):
    """The world waits at its start for the first plan, then moves in its own time steps.

    With a `bag`, it records there what it sends and the plans that it gets.
    """

    def __init__(self, bag: Path | None = None) -> None:
        self._recorder = None  # rclpy destroys a node whose constructor has failed.
        super().__init__("simulator")
        self._settings = settings = parameters.declare_settings(self)
        self.world = self._world()
        self._plan: ContingencyPlan | None = None
        self._explanation = self._last_said = ""
        self._outlets = {
            topic: self.create_publisher(kind, topic, latched() if topic in LATCHED else 1000)
            for topic, kind in self.world.kinds.items()
        }
        self.create_subscription(String, EXPLANATION_TOPIC, self._hear, 1)
        self.create_subscription(ContingencyPlan, PLAN_TOPIC, self._receive, 1)
        self._wire: DriveByWire | None = None
        if settings["simulator.cmd_vel"]:
            self._wire = DriveByWire(Vehicle.of(settings))
            Subscriptions(self).add(TwistStamped, topics.CMD_VEL, self._take_twist, 10)
        if bag is not None:
            from contingency_planner.simulation.bag_writer import Recorder  # It needs an extra.

            self._recorder = Recorder(bag)

        self._clock_publisher = None
        if settings["simulator.publish_clock"]:
            self._clock_publisher = self.create_publisher(ClockMessage, "/clock", 10)
        self._now_ns = self._state_ns = self._start_ns = self._waited = 0
        self._has_started = False
        self._tick_ns = self._step_ns // TICKS_PER_STEP
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(self._tick_ns / NANOSECONDS, self._tick, clock=steady)
        self.get_logger().info(f"simulating {self.world.title}")

    def _world(self) -> "GameWorld | MapWorld | RecordedWorld | TownWorld":
        settings = self._settings
        if settings["scenario"] != TRAFFIC:
            for key in filter(settings.get, ("simulator.cmd_vel", "simulator.lane")):
                raise InputError(f"{key} needs `scenario: {TRAFFIC}`")
            return GameWorld(settings)
        if settings["simulator.lane"]:
            return MapWorld(settings)
        if not settings["simulator.network"]:
            return RecordedWorld(settings)
        require_extra("sumo", "libsumo", "simulator.network")
        from contingency_planner.simulation.town.node_world import TownWorld

        town = TownWorld(settings)
        self.create_subscription(Route, LANES_TOPIC, town.take_route, latched())
        return town

    @property
    def finished(self) -> bool:
        return self.world.finished

    @property
    def _step_ns(self) -> int:
        return round(self.world.step_s * NANOSECONDS)

    def destroy_node(self) -> None:
        if self._recorder is not None:
            self._recorder.close()
        super().destroy_node()

    def _hear(self, message: String) -> None:
        self._last_said = message.data

    def _receive(self, message: ContingencyPlan) -> None:
        """A plan from the future was made for an earlier run."""
        if self._made_ns(message) <= self._now_ns + self._step_ns:
            self._plan, self._explanation = message, self._last_said
            self._record(PLAN_TOPIC, message)

    def _take_twist(self, message: TwistStamped, _: int) -> None:
        assert self._wire is not None
        self._wire.put(self._now_ns / NANOSECONDS, message.twist.linear.x, message.twist.angular.z)

    def _tick(self) -> None:
        self._advance_clock()
        if self._now_ns < self._state_ns + self._step_ns:
            return
        self._has_started = self._has_started or self._can_start()
        if self._has_started:
            self._step()
        else:
            self._state_ns = self._start_ns = self._now_ns
        header = Header(stamp=geometry.stamp(self._state_ns), frame_id=self._settings["frame"])
        for topic, message in self.world.messages(header):
            self._outlets[topic].publish(message)
            self._record(topic, message)
        if self.finished:
            self.get_logger().info(f"outcome {self.world.result.outcome}")

    def _can_start(self) -> bool:
        """A car that is driven by wire and begins at speed would brake until it is told to move."""
        if self._wire is None:
            return self._plan is not None
        assert isinstance(self.world, LoopWorld)
        return self._wire.was_told_to_move or (self._plan is not None and not self.world.ego.speed)

    def _step(self) -> None:
        world, end_ns = self.world, self._state_ns + self._step_ns
        if self._wire is not None:
            assert isinstance(world, LoopWorld)
            world.obey(self._wire.command(world.ego, end_ns / NANOSECONDS, world.step_s))
        else:
            assert self._plan is not None
            world.follow(self._plan, self._explanation, self._age_s(self._plan))
        self._state_ns = end_ns

    def _advance_clock(self) -> None:
        if self._clock_publisher is None:
            self._now_ns = self.get_clock().now().nanoseconds
            return
        step_ends = self._now_ns + self._tick_ns >= self._state_ns + self._step_ns
        if step_ends and self._plan_is_due() and self._waited < PATIENCE_TICKS:
            self._waited += 1
        else:
            self._now_ns, self._waited = self._now_ns + self._tick_ns, 0
        self._clock_publisher.publish(ClockMessage(clock=geometry.stamp(self._now_ns)))

    def _plan_is_due(self) -> bool:
        """Only with two cycles in a step is one of them sure to see that step's odometry."""
        period_s, step_s = 1 / self._settings["rate"], self.world.step_s
        allowed_s = period_s if step_s > 1.99 * period_s else period_s + step_s
        return self._plan is not None and self._age_s(self._plan) >= 0.99 * allowed_s

    def _age_s(self, plan: ContingencyPlan) -> float:
        """How far the world has moved since the state that `plan` was made for."""
        return max(self._state_ns - max(self._made_ns(plan), self._start_ns), 0) / NANOSECONDS

    def _made_ns(self, plan: ContingencyPlan) -> int:
        """A plan for late actuators begins that much after the state that it was made for."""
        delay_s = self._settings.get("vehicle.delay", 0.0)
        return nanoseconds(plan.header.stamp) - round(delay_s * NANOSECONDS)

    def _record(self, topic: str, message: object) -> None:
        if self._recorder is not None:
            self._recorder.write("/" + topic.lstrip("/"), message, self._now_ns)
