"""A plain rclpy node for measurements, with the product's nodes as its child processes."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import rclpy
from rclpy.executors import SingleThreadedExecutor

from contingency_planner.ros.processes import node_process, private_environment

START_UP_S = 600.0
"""With time for a node to compile, on a slow machine."""


class Probe:
    """All are in one namespace of their own, which also holds their clock and diagnostics."""

    def __init__(self, stack: ExitStack, folder: Path) -> None:
        self._stack, self._folder, context = stack, folder, rclpy.Context()
        rclpy.init(args=[], context=context)
        stack.callback(context.try_shutdown)
        self.namespace = f"/probe_{time.monotonic_ns()}"
        self.node = rclpy.create_node("probe", namespace=self.namespace, context=context)
        stack.callback(self.node.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        stack.callback(self._executor.shutdown)

    def start(
        self, command: str, *arguments: object, name: str = "", module: str = "contingency_planner"
    ) -> subprocess.Popen[bytes]:
        """With a `name`, it has that namespace inside ours, and a log of that name."""
        own = [
            f"/{topic}:={self.namespace}/{topic}"
            for topic in ("clock", "diagnostics", "tf", "tf_static")
        ]
        rules = [
            part
            for rule in (f"__ns:={self.namespace}/{name}".rstrip("/"), *own)
            for part in ("-r", rule)
        ]
        line = [command, "--ros-args", *map(str, arguments), *rules]
        return self._stack.enter_context(
            node_process(line, dict(os.environ), self._folder / f"{name or command}.log", module)
        )

    def log(self, name: str) -> str:
        return (self._folder / f"{name}.log").read_text(errors="replace")

    def record(self, kind: type, topic: str) -> list[Any]:
        messages: list[Any] = []
        self.node.create_subscription(kind, topic, messages.append, 100)
        return messages

    def until(self, condition: Callable[[], object], timeout_s: float = START_UP_S) -> None:
        """The timeout is for a hang."""
        deadline = time.monotonic() + timeout_s
        while not condition():
            if time.monotonic() > deadline:
                raise TimeoutError(
                    [self.log(path.stem)[-2000:] for path in self._folder.glob("*.log")]
                )
            self._executor.spin_once(timeout_sec=0.02)

    def spin(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end, seconds + 60)


@contextmanager
def private_probe() -> Iterator[Probe]:
    """On this machine alone, in a domain of its own."""
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="contingency-"))
        environment = stack.enter_context(private_environment()) | {"ROS_LOG_DIR": f"{folder}/ros"}
        stack.enter_context(patch.dict(os.environ, environment, clear=True))
        yield Probe(stack, Path(folder))
