"""ROS reads from our bytes what the plan holds, wherever its texts leave the alignment."""

import math
from dataclasses import replace

import numpy as np
import pytest
from messages import ns, odometry, path, received
from nav_msgs.msg import Path
from rclpy.serialization import deserialize_message

from contingency_planner.onboard.frames import nanoseconds
from contingency_planner.onboard.runtime import PlannerRuntime
from contingency_planner.onboard.setups import TrafficSetup
from contingency_planner.planning import Status
from contingency_planner.ros.plan_messages import followed_points, table_of, whole_branch
from contingency_planner.ros.plan_writing import PlanWriter
from support import traffic


def forking(name):
    runtime = PlannerRuntime(TrafficSetup(traffic()), deadline=False)
    runtime.on_route(path((-20, 0), (200, 0)), 0)
    for time in (1.0, 1.1, 1.2):
        runtime.on_agent(odometry(30, time - 4.5, math.pi / 2, 0.6, time=time, name=name), ns(time))
        runtime.on_ego(odometry(8 * time, 0, 0, 8, time=time), ns(time))
        output = runtime.cycle(ns(time))
    assert len(output.plan.branches) > 1
    return output


@pytest.mark.parametrize("name", [*("p" * length for length in range(1, 9)), "Fußgänger 歩行者"])
def test_every_field_arrives(name):
    output = forking(name)
    last = output.plan.branches[-1].hypothesis
    plan = replace(output.plan, status=Status.DEGRADED, reason=name, left_out=(last,))
    message = received(replace(output, plan=plan), frame=name[1:], due_ns=ns(7.25))

    assert (message.header.frame_id, message.reason) == (name[1:], name)
    assert message.status == message.DEGRADED
    assert nanoseconds(message.header.stamp) == output.time_ns
    assert nanoseconds(message.cycle_start) == ns(7.25)
    assert nanoseconds(message.branching_time) == ns((plan.branching_time - 1) * plan.time_step)
    assert message.cycle_seconds == output.seconds
    for field in ("probability_left_out", "solve_seconds", "iterations", "expected_cost"):
        assert getattr(message, field) == getattr(plan, field)
    for sent, branch in zip(message.branches, plan.branches, strict=True):
        assert (sent.hypothesis, sent.probability) == (branch.hypothesis, branch.probability)
        assert sent.left_out == (branch.hypothesis == last)
        (agent,), points = sent.agents, whole_branch(message, sent)
        states, ego = branch.players[plan.ego].states, table_of(points)
        np.testing.assert_allclose(ego[:, [0, 1, 2, 3, 6]], states[:, [0, 1, 2, 3, 5]], atol=1e-9)
        rates = np.diff(states[:, 2:4], axis=0) / plan.time_step
        np.testing.assert_allclose(ego[:-1, 4:6], rates, atol=1e-9)
        times = [nanoseconds(own.time_from_start) for own in points]
        assert times == [ns(step * plan.time_step) for step in range(len(states))]
        theirs = table_of(agent.trajectory.points)[:, :4]
        np.testing.assert_allclose(theirs, branch.players[agent.id].states, atol=1e-9)


@pytest.mark.parametrize("frame", ["", "map", "odom", "map_frame"])
def test_the_path_has_the_followed_points_each_at_its_time(frame):
    output = forking("p")
    sent = deserialize_message(PlanWriter(output, frame).path(), Path)
    points = followed_points(received(output))
    assert [own.pose for own in sent.poses] == [own.pose for own in points]
    assert [nanoseconds(own.header.stamp) for own in sent.poses] == [
        output.time_ns + nanoseconds(own.time_from_start) for own in points
    ]
    assert {own.header.frame_id for own in [sent, *sent.poses]} == {frame}


def test_text_that_ros_cannot_carry_is_escaped_and_not_cut():
    output = forking("p")
    plan = replace(output.plan, reason="a\0b\udcffc")
    assert received(replace(output, plan=plan)).reason == r"a\x00b\udcffc"
