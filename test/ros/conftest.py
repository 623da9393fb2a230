from importlib.util import find_spec

import pytest


def pytest_runtest_setup(item):
    if not (find_spec("rclpy") and find_spec("contingency_planner.msg")):
        pytest.skip("needs rclpy and the generated messages: use ./run test")


@pytest.fixture
def client():
    from contingency_planner.benchmarks.probe import private_probe

    with private_probe() as probe:
        yield probe
