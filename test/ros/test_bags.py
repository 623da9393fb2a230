import json
import subprocess
import sys

import pytest
from messages import ns, odometry, path

pytest.importorskip("rosbags", reason="needs the bags extra")

from rclpy.serialization import serialize_message
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import StoragePlugin, Writer

from contingency_planner.recordings.bags import known_types

PROGRAM = [sys.executable, "-m", "contingency_planner"]
WITHOUT_ROS = """
import sys
sys.modules["rclpy"] = sys.modules["nav_msgs"] = None
from contingency_planner.cli.main import main
sys.exit(main(sys.argv[1:]))
"""


def replay(*bags):
    done = subprocess.run(
        [sys.executable, "-c", WITHOUT_ROS, "replay", "--json", *bags],
        capture_output=True,
        text=True,
    )
    return done.returncode, [json.loads(line) for line in done.stdout.splitlines()], done.stderr


def write_bag(folder, plugin):
    with Writer(folder, version=8, storage_plugin=plugin) as writer:
        kinds = {"reference_path": "Path", "agents/odom": "Odometry", "ego/odom": "Odometry"}
        route, agents, ego = (
            writer.add_connection(f"/car/{topic}", f"nav_msgs/msg/{kind}", typestore=known_types())
            for topic, kind in kinds.items()
        )
        writer.write(route, ns(10), serialize_message(path((0, 0), (99, 0))))
        for step in range(101):
            time = 10 + step / 50
            writer.write(
                agents, ns(time), serialize_message(odometry(30, 0, time=time, name="truck 1"))
            )
            writer.write(ego, ns(time), serialize_message(odometry(step / 10, 0, 0, 5, time=time)))
    return next(file for file in folder.iterdir() if file.suffix != ".yaml")


@pytest.mark.parametrize("plugin", [StoragePlugin.MCAP, StoragePlugin.SQLITE3])
def test_a_bag_is_replayed_with_no_ros_and_a_truncated_one_gives_what_it_holds(tmp_path, plugin):
    write_bag(tmp_path / "whole", plugin)
    cut = write_bag(tmp_path / "cut", plugin)
    cut.write_bytes(cut.read_bytes()[: cut.stat().st_size * 6 // 10])
    (tmp_path / "empty").mkdir()
    code, (whole, part), errors = replay(tmp_path / "whole", tmp_path / "empty", tmp_path / "cut")
    assert (code, len(whole["steps"]), whole["steps"][-1]["reason"]) == (
        2,
        21,
        "stopping for truck 1",
    )
    assert whole["steps"][10]["ego"] == pytest.approx([5, 0, 5, 0])
    assert 5 < len(part["steps"]) < 21
    assert ("cut is truncated" in errors, "empty: no message" in errors, errors.count("\n")) == (
        True,
        True,
        2,
    )


def test_the_traffic_demo_records_a_bag_that_carries_our_definitions(tmp_path):
    line = [*PROGRAM, "demo", "traffic", "--out", tmp_path, "--record", tmp_path / "bag", "--json"]
    result = json.loads(subprocess.run(line, stdout=subprocess.PIPE, check=True).stdout)
    assert (result["outcome"], result["goal_reached"]) == ("ok", True)
    with AnyReader([tmp_path / "bag"]) as reader:
        plans = [
            reader.deserialize(data, own.msgtype)
            for own, _, data in reader.messages()
            if own.topic == "/contingency_plan"
        ]
    assert any(
        branch.hypothesis == "pedestrian: cross" for plan in plans for branch in plan.branches
    )
    code, (replayed,), _ = replay(tmp_path / "bag")
    assert (code, replayed["outcome"]) == (0, "ok")
