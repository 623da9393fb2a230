"""Runs a node as a program."""

import re
import signal
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from contingency_planner.settings.parameter_file import read_sections, require_read
from contingency_planner.support.errors import InputError

N = TypeVar("N", bound=Node)


def run(make_node: Callable[[], N], arguments: Sequence[str]) -> N:
    """Spin a node until it says that it has `finished`, or until SIGINT or SIGTERM."""
    files = [Path(file) for option, file in pairwise(arguments) if option == "--params-file"]
    for file in files:  # ROS takes a key that is given twice in silence.
        read_sections(file)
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
        for file in files:  # A section with our keys may be that of a second planner.
            require_read(file, (), node.get_name())
        executor.add_node(node)
        while not signals and not getattr(node, "finished", False):
            executor.spin_once(timeout_sec=0.1)
        executor.shutdown()
        node.destroy_node()
    finally:
        rclpy.shutdown()
        # We are leaving anyway. A late signal from a launcher would only spoil the exit code.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    return node
