"""What the two nodes share: a scenario made from their parameters, and a clean way to run."""

import re
import signal
from collections.abc import Callable, Sequence
from typing import TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from contingency_planner.driving.loading import load_scenario
from contingency_planner.errors import InputError


class ScenarioNode(Node):
    """Its parameters are the scenario's settings, and are fixed once it has started."""

    def __init__(self, name: str) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True)
        given = {key: value.value for key, value in self.get_parameters_by_prefix("").items()}
        self.scenario = load_scenario("jaywalking", given)
        self.finished = False
        for key, value in self.scenario.settings.items():
            if key in given:
                self.undeclare_parameter(key)
            descriptor = ParameterDescriptor(read_only=True)
            self.declare_parameter(key, value, descriptor, ignore_override=True)


N = TypeVar("N", bound=ScenarioNode)


def run(make_node: Callable[[], N], arguments: Sequence[str]) -> N:
    """Spin a node until it has finished, or until SIGINT or SIGTERM."""
    signals: list[int] = []
    # A flag, because an exception or a shutdown in the middle of a callback ends in a traceback.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    try:
        rclpy.init(args=list(arguments), signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        cause = re.split(r", at /|\n", str(error))[0]
        raise InputError(f"bad ROS arguments: {cause}") from None
    try:
        node, executor = make_node(), SingleThreadedExecutor()
        executor.add_node(node)
        while not signals and not node.finished:
            executor.spin_once(timeout_sec=0.1)
        executor.shutdown()
        node.destroy_node()
    finally:
        rclpy.shutdown()
        # We are leaving anyway. A late signal from a launcher would only spoil the exit code.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    return node
