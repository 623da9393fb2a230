"""The nodes as processes, seen only through DDS."""

import math

import numpy as np
import pytest

pytest.importorskip(
    "contingency_planner.msg", reason="needs the generated messages: use ./run test"
)

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry, Path
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from contingency_planner.msg import ContingencyPlan
from contingency_planner.onboard.frames import nanoseconds
from contingency_planner.support.resources import CONFIG
from support import INTENTS, NO_DEADLINE, gaps, scenario


def xy(pose):
    return pose.position.x, pose.position.y


def by_stamp(messages):
    return {nanoseconds(message.header.stamp): xy(message.pose.pose) for message in messages}


def episode(client, name, intent, *, simulated):
    """Each player's places by stamp, the stamps that all have, and the plans."""
    topics = {player: f"agents/{player}/odom" for player in scenario(name).bodies} | {
        "ego": "ego/odom"
    }
    odometry = {player: client.record(Odometry, topic) for player, topic in topics.items()}
    plans = client.record(ContingencyPlan, "contingency_plan")
    flag = str(simulated).lower()
    common = ["--params-file", CONFIG / f"{name}.yaml", "-p", f"use_sim_time:={flag}"]
    own = ["-p", f"simulator.intent:={intent}", "-p", f"simulator.publish_clock:={flag}"]
    simulator = client.start("simulator", *common, *own)
    client.until(lambda: all(odometry.values()))
    client.start("planner", *common, *NO_DEADLINE * simulated)
    client.until(lambda: simulator.poll() is not None)

    tracks = {player: by_stamp(messages) for player, messages in odometry.items()}
    stamps = sorted(set.intersection(*map(set, tracks.values())))
    assert simulator.returncode == 0
    assert len(stamps) >= 30
    return tracks, stamps, [plan for plan in plans if nanoseconds(plan.header.stamp) <= stamps[-1]]


@pytest.mark.parametrize(("name", "intent"), INTENTS)
def test_the_ego_gets_safely_past_and_learns_the_intent(client, name, intent):
    tracks, stamps, plans = episode(client, name, intent, simulated=True)
    assert min(min(gaps(intent, {p: tracks[p][t] for p in tracks})) for t in stamps) >= -0.01
    assert tracks["ego"][stamps[-1]][1] - tracks["ego"][stamps[0]][1] > 3
    assert all(plan.status != ContingencyPlan.BRAKING for plan in plans)
    assert {b.hypothesis: b.probability for b in plans[-1].branches}[intent] > 0.95


def test_on_the_wall_clock_plans_begin_at_the_egos_odometry(client):
    """How well it drives there depends on how busy the machine is."""
    began = client.node.get_clock().now().nanoseconds
    tracks, stamps, plans = episode(client, "jaywalking", "left", simulated=False)
    assert began < stamps[0] < stamps[-1] < client.node.get_clock().now().nanoseconds
    starts = {nanoseconds(plan.header.stamp): xy(plan.trunk.points[0].pose) for plan in plans}
    shared = starts.keys() & tracks["ego"].keys()
    assert len(shared) >= 3
    for stamp in shared:
        assert starts[stamp] == pytest.approx(tracks["ego"][stamp])


def test_a_client_that_sends_only_odometry_gets_a_forking_plan(client):
    ego, pedestrian, broken = Odometry(), Odometry(), Odometry()
    ego.pose.pose.position.y, ego.twist.twist.linear.x = -2.0, 1.0
    ego.pose.pose.orientation.z = ego.pose.pose.orientation.w = math.sqrt(0.5)
    broken.pose.pose.position.x = math.nan
    topics = ["ego/odom", "agents/pedestrian/odom"]
    publishers = [client.node.create_publisher(Odometry, topic, 10) for topic in topics]

    def send():
        for publisher, message in zip(publishers, [ego, pedestrian], strict=True):
            message.header.frame_id = "map"
            message.header.stamp = client.node.get_clock().now().to_msg()
            publisher.publish(message)

    client.node.create_timer(0.05, send)
    client.node.create_timer(0.07, lambda: publishers[0].publish(broken))
    plans = client.record(ContingencyPlan, "contingency_plan")
    paths, markers = client.record(Path, "trajectory"), client.record(MarkerArray, "markers")
    diagnostics = client.record(DiagnosticArray, "diagnostics")
    explanations = client.record(String, "explanation")
    planner = client.start("planner", "--params-file", CONFIG / "jaywalking.yaml", *NO_DEADLINE)
    client.until(lambda: len(plans) > 5 and paths and markers and diagnostics)
    due = plans[-1].cycle_start
    client.until(lambda: any(own.header.stamp == due for own in diagnostics))
    (health,) = (own.status[0] for own in diagnostics if own.header.stamp == due)
    said = {own.key: own.value for own in health.values}["explanation"]
    assert said.startswith("held by")
    client.until(lambda: said in [own.data for own in explanations])
    client.until(
        lambda: "ego/odom: its position or velocity is not finite" in client.log("planner")
    )

    plan = plans[-1]
    trunk = plan.trunk.points
    assert (plan.status, plan.header.frame_id) == (ContingencyPlan.OK, "map")
    assert (xy(trunk[0].pose), trunk[0].speed) == ((0, -2), pytest.approx(1))
    assert trunk[-1].time_from_start == plan.branching_time
    for branch, side in zip(plan.branches, [1, -1], strict=True):
        assert xy(branch.ego.points[0].pose) == pytest.approx(xy(trunk[-1].pose), abs=1e-5)
        assert len(trunk) + len(branch.ego.points) == 26
        assert max(side * point.pose.position.x for point in branch.ego.points) > 0.2
        (agent,) = branch.agents
        assert agent.id == "pedestrian"
        assert side * agent.trajectory.points[-1].pose.position.x < -0.3
    assert len(paths[-1].poses) == 25
    assert {"trunk", "ego if left", "ego if right"} <= {m.ns for m in markers[-1].markers}
    planner.terminate()
    assert planner.wait(10) == 0


def test_the_simulators_noise_is_seeded(client):
    messages = client.record(Odometry, "agents/pedestrian/odom")
    client.start("simulator", "-p", "simulator.noise_variance:=0.01", "-p", "simulator.seed:=5")
    client.until(lambda: len(messages) >= 3)
    drawn = np.random.default_rng(5).normal(0, 0.1, (500, 4))[:, :2]
    for message in messages:
        assert np.abs(drawn - xy(message.pose.pose)).max(axis=1).min() < 1e-12


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-p", "horizn:=3"], "nearest valid one is horizon"),
        (["-p", "time_step:=-1.0"], "time_step"),
    ],
)
def test_a_wrong_parameter_is_refused_at_start_up(client, arguments, cause):
    assert client.start("planner", *arguments).wait(60) == 2
    assert cause in client.log("planner")
    assert "Traceback" not in client.log("planner")
