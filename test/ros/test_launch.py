"""A launch_testing test: `launch_test test/ros/test_launch.py`, or pytest where it is installed."""

import os
import subprocess
import unittest

import pytest

pytest.importorskip("launch_testing", reason="launch_testing comes only with an installed ROS 2")
pytest.importorskip("launch_ros", reason="launch_ros comes only with an installed ROS 2")

import launch_testing
from ament_index_python import get_package_share_path
from launch import LaunchDescription
from launch.actions import (
    IncludeLaunchDescription,
    SetEnvironmentVariable,
    UnsetEnvironmentVariable,
)
from launch_testing.actions import ReadyToTest

from contingency_planner.ros.processes import private_environment


def test_both_scenarios_pass_under_launch_test():
    subprocess.run(["launch_test", __file__], check=True)


@launch_testing.parametrize("scenario,intent", [("jaywalking", "right"), ("overtaking", "stay")])
def generate_test_description(scenario, intent):
    file = get_package_share_path("contingency_planner") / "launch" / f"{scenario}.launch.py"
    arguments = {"intent": intent, "namespace": f"launch_{os.getpid()}", "use_sim_time": "true"}
    private = private_environment()
    return LaunchDescription(
        [
            *(UnsetEnvironmentVariable(key) for key in os.environ.keys() - private.keys()),
            *(SetEnvironmentVariable(key, value) for key, value in private.items()),
            IncludeLaunchDescription(str(file), launch_arguments=arguments.items()),
            ReadyToTest(),
        ]
    )


class TestEpisode(unittest.TestCase):
    __test__ = False  # For launch_test alone.

    def test_it_starts_with_the_given_intent(self, proc_output, intent):
        proc_output.assertWaitFor(f"intent {intent}", timeout=60)

    def test_the_ego_gets_safely_past(self, proc_output):
        proc_output.assertWaitFor("outcome ok", timeout=120)


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    __test__ = False

    def test_both_nodes_exit_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
