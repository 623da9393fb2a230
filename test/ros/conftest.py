import contextlib
import os
import time
from importlib.util import find_spec

import pytest

from contingency_planner.ros.processes import node_process, private_environment


def pytest_runtest_setup(item):
    if not (find_spec("rclpy") and find_spec("contingency_planner.msg")):
        pytest.skip("needs rclpy and the generated messages: use ./run test")


class Client:
    """A plain rclpy node, and the product's nodes as processes, in a namespace of their own."""

    def __init__(self, stack, folder):
        import rclpy
        from rclpy.executors import SingleThreadedExecutor

        self.stack, self.folder = stack, folder
        context = rclpy.Context()
        rclpy.init(context=context)
        stack.callback(context.shutdown)
        self.namespace = f"/test_{time.monotonic_ns()}"
        self.node = rclpy.create_node("client", namespace=self.namespace, context=context)
        stack.callback(self.node.destroy_node)
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(self.node)
        stack.callback(self.executor.shutdown)

    def start(self, command, *arguments):
        line = [command, "--ros-args", "-r", f"__ns:={self.namespace}", *map(str, arguments)]
        return self.stack.enter_context(node_process(line, dict(os.environ), self.folder / command))

    def log(self, command):
        return (self.folder / command).read_text()

    def record(self, kind, topic):
        messages = []
        self.node.create_subscription(kind, topic, messages.append, 100)
        return messages

    def until(self, condition, timeout_s=90):
        deadline = time.monotonic() + timeout_s
        while not condition():
            logs = [path.read_text() for path in self.folder.iterdir() if path.is_file()]
            assert time.monotonic() < deadline, logs
            self.executor.spin_once(timeout_sec=0.05)


@pytest.fixture
def client(private_domain, tmp_path):
    with contextlib.ExitStack() as stack:
        yield Client(stack, tmp_path)


@pytest.fixture
def private_domain(monkeypatch, tmp_path):
    environment = private_environment() | {"ROS_LOG_DIR": str(tmp_path / "log")}
    for key in os.environ.keys() - environment.keys():
        monkeypatch.delenv(key)
    for key, value in environment.items():
        monkeypatch.setenv(key, value)
