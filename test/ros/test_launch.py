"""A launch_testing test: `launch_test test/ros/test_launch.py`, or pytest where it is installed."""

import os
import subprocess
import unittest
from contextlib import ExitStack
from importlib.util import find_spec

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
from launch_ros.actions import SetParameter
from launch_testing.actions import ReadyToTest

from contingency_planner.ros.processes import private_environment

LAUNCHES = [
    ("jaywalking", {"intent": "right"}, "intent right"),
    ("overtaking", {"intent": "stay"}, "intent stay"),
    ("traffic", {}, "simulating street"),
    ("town", {}, "network, trip 0"),
    ("shuttle", {}, "commanding cmd_vel"),
    ("planner", {}, "planning for"),
    ("autoware", {}, "following /planning"),
]
NEEDS = {"town": "libsumo", "shuttle": "libsumo", "autoware": "autoware_planning_msgs"}
VEHICLE = {"wheel_base": 2.79, "front_overhang": 1.0, "rear_overhang": 1.1}
"""Autoware's launch files set these on every node."""
CLAIMS = ExitStack()
"""Of domains, until `launch_test` ends."""


def test_every_launch_file_passes_under_launch_test():
    files = (get_package_share_path("contingency_planner") / "launch").glob("*.launch.py")
    assert {file.name.partition(".")[0] for file in files} == {own[0] for own in LAUNCHES}
    subprocess.run(["launch_test", __file__], check=True)


@pytest.mark.parametrize("name", ["params_file", "vehicle_param_file"])
def test_a_file_that_is_not_there_stops_the_launch(name):
    line = ["ros2", "launch", "contingency_planner", "autoware.launch.py", f"{name}:=no/such.yaml"]
    with private_environment() as private:
        done = subprocess.run(line, env=private, capture_output=True, text=True, timeout=60)
    assert (done.returncode, "no/such.yaml: No such file" in done.stdout + done.stderr) == (1, True)


@launch_testing.parametrize(
    "name,given,greeting", [own for own in LAUNCHES if find_spec(NEEDS.get(own[0], "launch"))]
)
def generate_test_description(name, given, greeting):
    file = get_package_share_path("contingency_planner") / "launch" / f"{name}.launch.py"
    arguments = given | {"namespace": f"launch_{os.getpid()}", "use_sim_time": "true"}
    private = CLAIMS.enter_context(private_environment())
    return LaunchDescription(
        [
            *(UnsetEnvironmentVariable(key) for key in os.environ.keys() - private.keys()),
            *(SetEnvironmentVariable(key, value) for key, value in private.items()),
            *(SetParameter(*own) for own in VEHICLE.items() if name == "autoware"),
            IncludeLaunchDescription(str(file), launch_arguments=arguments.items()),
            ReadyToTest(),
        ]
    )


class TestEpisode(unittest.TestCase):
    __test__ = False  # For launch_test alone.

    def test_it_starts_and_any_episode_ends_well(self, proc_output, name, greeting):
        proc_output.assertWaitFor(greeting, timeout=120)
        has_world = name not in ("planner", "shuttle", "autoware")
        proc_output.assertWaitFor("outcome ok" if has_world else "planning for", timeout=400)


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    __test__ = False

    def test_both_nodes_exit_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
