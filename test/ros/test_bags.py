import json
import sqlite3
import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace as Record

import numpy as np
import pytest
import yaml
from messages import ns, odometry, path

pytest.importorskip("rosbags", reason="needs the bags extra")

from rclpy.serialization import serialize_message
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import StoragePlugin, Writer

from contingency_planner.onboard.autoware import topics as theirs
from contingency_planner.onboard.runtime import PlannerRuntime
from contingency_planner.onboard.setups import TrafficSetup
from contingency_planner.recordings.autoware_types import FIELDS, PERCEPTION, PLANNING
from contingency_planner.recordings.bags import known_types
from contingency_planner.simulation.autoware import messages as autoware
from contingency_planner.simulation.autoware.street import Street
from contingency_planner.simulation.bag_inputs import Inputs
from contingency_planner.traffic import Ego, TrafficModel
from contingency_planner.traffic.vehicle import Axles, Vehicle
from support import data_folder

PROGRAM = [sys.executable, "-m", "contingency_planner"]
AUTOWARE = {
    theirs.ROUTE: f"{PLANNING}/LaneletRoute",
    theirs.SIGNALS: f"{PERCEPTION}/TrafficLightGroupArray",
    theirs.OBJECTS: f"{PERCEPTION}/TrackedObjects",
    theirs.ODOMETRY: "nav_msgs/msg/Odometry",
}
HUMBLE = """
CREATE TABLE schema(schema_version INTEGER PRIMARY KEY, ros_distro TEXT);
INSERT INTO schema VALUES (3, 'humble');
CREATE TABLE topics(id INTEGER PRIMARY KEY, name, type, serialization_format, offered_qos_profiles);
CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data);
"""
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


def test_a_bag_is_replayed_with_no_ros_and_a_truncated_one_gives_what_it_holds(tmp_path):
    (empty := tmp_path / "empty").mkdir()
    wholes, cuts = [], []
    for plugin in (StoragePlugin.MCAP, StoragePlugin.SQLITE3):
        wholes.append(write_bag(tmp_path / f"whole_{plugin.name}", plugin).parent)
        file = write_bag(tmp_path / f"cut_{plugin.name}", plugin)
        file.write_bytes(file.read_bytes()[: file.stat().st_size * 6 // 10])
        cuts.append(file.parent)
    code, records, errors = replay(*wholes, empty, *cuts)
    assert (code, len(records), errors.count("\n")) == (2, 4, 3)
    assert "empty: no message" in errors
    for whole, part, cut in zip(records[:2], records[2:], cuts, strict=True):
        assert (len(whole["steps"]), whole["steps"][-1]["reason"]) == (21, "stopping for truck 1")
        assert whole["steps"][10]["ego"] == pytest.approx([5, 0, 5, 0])
        assert 5 < len(part["steps"]) < 21
        assert f"{cut.name} is truncated" in errors
        assert (whole["notes"], "is truncated" in part["notes"][0]) == ([], True)


@pytest.mark.parametrize("plugin", [StoragePlugin.MCAP, StoragePlugin.SQLITE3])
@pytest.mark.parametrize("gibibytes", [65, 500])
def test_a_huge_bag_is_refused_unread(run, tmp_path, plugin, gibibytes):
    file = write_bag(tmp_path / "bag", plugin)
    with file.with_name("sparse").open("wb") as rest:
        rest.truncate(gibibytes * 2**30)
    code, out, error = run("replay", file.parent)
    assert (code, out, "over the limit of 64 GiB" in error) == (2, "", True)


@pytest.mark.parametrize("hours", [2.8, 5])
def test_a_bag_of_too_many_cycles_is_refused_before_the_first(run, tmp_path, hours):
    with Writer(tmp_path / "bag", version=8, storage_plugin=StoragePlugin.MCAP) as writer:
        ego = writer.add_connection("/ego/odom", "nav_msgs/msg/Odometry", typestore=known_types())
        for time in range(0, round(3600 * hours), 4):
            writer.write(ego, ns(time), serialize_message(odometry(0, 0, time=time)))
    code, _, error = run("replay", tmp_path / "bag")
    assert (code, "more than 100000 cycles" in error) == (2, True)


@pytest.mark.parametrize("kept", [1, 0.6])
@pytest.mark.parametrize("limit", [10, 50])
def test_a_bag_of_too_many_messages_is_refused(run, tmp_path, monkeypatch, kept, limit):
    monkeypatch.setattr("contingency_planner.recordings.bags.MAX_MESSAGES", limit)
    file = write_bag(tmp_path / "bag", StoragePlugin.MCAP)
    file.write_bytes(file.read_bytes()[: round(file.stat().st_size * kept)])
    code, _, error = run("replay", file.parent)
    assert (code, f"more than {limit} messages" in error) == (2, True)


def test_the_traffic_demo_records_a_bag_that_carries_our_definitions(tmp_path):
    line = [*PROGRAM, "demo", "traffic", "--out", tmp_path, "--record", tmp_path / "bag", "--json"]
    result = json.loads(subprocess.run(line, stdout=subprocess.PIPE, check=True).stdout)
    assert (result["outcome"], result["goal_reached"]) == ("ok", True)
    assert any("slowing for pedestrian" in step["explanation"] for step in result["steps"])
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


def encoded(store, kind, given):
    """As a message of rosbags, with zero in each field that a record lacks."""
    values = {}
    for name, (_, detail) in store.fielddefs[kind][1]:
        value = getattr(given, name, None)
        if isinstance(detail, str):
            values[name] = encoded(store, detail, value)
        elif isinstance(detail[0], str):
            values[name] = value or ("" if detail[0] == "string" else 0)
        elif isinstance(inner := detail[0][1], str):
            values[name] = [encoded(store, inner, own) for own in value or ()]
        else:
            values[name] = np.array(value or [0] * detail[1], dtype=inner[0])
    return store.types[kind](**values)


def write_humble_bag(folder, street, topics, is_older):
    """Schema 3, with no definitions. The ego rolls up to a red light behind a car."""
    folder.mkdir()
    store, kinds = known_types(is_older=is_older), dict(AUTOWARE)
    with closing(sqlite3.connect(folder / "bag_0.db3")) as database, database:
        database.executescript(HUMBLE)
        for key, topic in enumerate(topics):
            row = key, topic, kinds[topic]
            database.execute("INSERT INTO topics VALUES (?, ?, ?, 'cdr', '')", row)
        street.lights[0].turned, axles = -5, Axles(2.579, 2.579 / 2)
        for step in range(21):
            street.time, ego = step / 10, Ego(x=-30 + step / 2, y=-1.75, yaw=0, speed=5)
            sent = {
                theirs.ROUTE: autoware.route(street, axles),
                theirs.SIGNALS: autoware.lights(street),
                theirs.OBJECTS: autoware.objects(street),
                theirs.ODOMETRY: autoware.odometry(ego, street.time, axles),
            }
            for key, topic in enumerate(topics):
                data = store.serialize_cdr(encoded(store, kinds[topic], sent[topic]), kinds[topic])
                row = key, autoware.EPOCH_NS + ns(street.time), bytes(data)
                database.execute("INSERT INTO messages VALUES (NULL, ?, ?, ?)", row)
    listed = [
        {"name": n, "type": kinds[n], "serialization_format": "cdr", "offered_qos_profiles": ""}
        for n in topics
    ]
    information = {
        "version": 5,
        "storage_identifier": "sqlite3",
        "duration": {"nanoseconds": ns(2)},
        "starting_time": {"nanoseconds_since_epoch": autoware.EPOCH_NS},
        "message_count": 21 * len(topics),
        "topics_with_message_count": [
            {"topic_metadata": own, "message_count": 21} for own in listed
        ],
        "compression_format": "",
        "compression_mode": "",
        "relative_file_paths": ["bag_0.db3"],
    }
    (folder / "metadata.yaml").write_text(yaml.dump({"rosbag2_bagfile_information": information}))


def test_a_bag_of_predicted_objects_gives_futures_only_if_that_is_asked_for():
    """They are autoware_core's, through the bytes that a bag would hold."""
    text = (data_folder() / "autoware" / "subscribed_topics.yaml").read_text()
    given = json.loads(
        json.dumps(yaml.safe_load(text)["dynamic_object"]), object_hook=lambda own: Record(**own)
    )
    store, kind = known_types(is_older=False), f"{PERCEPTION}/PredictedObjects"
    message = store.deserialize_cdr(store.serialize_cdr(encoded(store, kind, given), kind), kind)
    for is_asked in (False, True):
        runtime = PlannerRuntime(
            TrafficSetup(TrafficModel(overrides={"predicted_objects": is_asked}))
        )
        Inputs("bag", runtime, {theirs.PREDICTED_OBJECTS: kind}).takers[theirs.PREDICTED_OBJECTS](
            message, 0
        )
        assert (runtime.futures is not None) == is_asked
    agents = runtime.buffer.snapshot().agents
    assert runtime.futures.futures
    for name, states in (pair for own in runtime.futures.futures for pair in own.states.items()):
        motion = agents[name].reading.motion
        assert states[0, :3] == pytest.approx(
            [motion.x, motion.y, np.hypot(motion.vx, motion.vy)], abs=0.5
        )


@pytest.mark.parametrize("has_map", [True, False])
def test_a_plain_autoware_bag_from_humble_is_replayed(tmp_path, has_map):
    from lanelet2_files import junction

    from support import traffic

    road = junction("light").loaded(tmp_path)
    bags = [tmp_path / "newer", tmp_path / "older"]
    for bag in bags:
        street = Street(road, ["1", "2", "3"], Vehicle.of(traffic().settings), 0)
        write_humble_bag(bag, street, list(AUTOWARE), is_older=bag.name == "older")
    (tmp_path / "car.yaml").write_text(
        "/**: {ros__parameters: {wheel_tread: 1.6, left_overhang: 0.2, right_overhang: 0.2}}"
    )
    more = ["--vehicle", tmp_path / "car.yaml", *["--map", tmp_path / "map.osm"] * has_map]
    code, records, errors = replay(*bags, *more)
    assert (code, len(records)) == (0, 2)
    for record in records:
        last = record["steps"][-1]
        assert (len(record["steps"]), last["status"], record["vehicle"]["width"]) == (21, "ok", 2)
        assert last["ego"] == pytest.approx([-20, -1.75, 5, 0])
        assert (last["reason"] == "stopping at signal 50, which is red") == has_map
    assert errors == "" if has_map else ("give --map" in errors and "own track" in errors)


def test_our_layouts_of_autowares_messages_are_autowares():
    reason = "needs Autoware's message packages"
    for kind, fields in FIELDS.items():
        package, _, name = kind.split("/")
        real = getattr(pytest.importorskip(f"{package}.msg", reason=reason), name)
        assert [own.split()[1] for own in fields.split(", ")] == list(
            real.get_fields_and_field_types()
        )
        assert known_types().deserialize_cdr(serialize_message(real()), kind).__msgtype__ == kind
