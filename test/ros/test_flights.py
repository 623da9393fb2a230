"""The node's flight recorder, on the wall clock."""

import numpy as np
import pytest
from std_srvs.srv import Trigger

from contingency_planner.msg import ContingencyPlan
from contingency_planner.onboard.flight import load_flight
from contingency_planner.onboard.frames import nanoseconds
from contingency_planner.ros.plan_messages import followed_points, table_of

TRAFFIC = ["-p", "scenario:=traffic"]


def test_the_service_and_braking_each_write_a_file_that_gives_the_published_plans(client, tmp_path):
    plans = client.record(ContingencyPlan, "contingency_plan")
    service = client.node.create_client(Trigger, "planner/save_flight")

    def save():
        client.until(service.service_is_ready)
        answer = service.call_async(Trigger.Request())
        client.until(answer.done)
        return answer.result()

    own = ["-p", f"recorder.folder:={tmp_path / 'flights'}", "-p", "recorder.seconds:=1.0"]
    client.start("planner", *TRAFFIC, *own)
    client.until(lambda: "planning for" in client.log("planner"))
    assert "nothing has been recorded" in save().message
    simulator = client.start("simulator", *TRAFFIC)
    client.until(lambda: len(plans) > 25)
    saved = save()
    simulator.kill()
    client.until(lambda: list(tmp_path.glob("flights/braking-*.flight")))

    cycles = list(load_flight(saved.message).replay())
    assert max(own.difference for own in cycles) < 1e-9
    plan = cycles[-1].plan
    states = plan.likeliest.players[plan.ego].states
    # Two cycles share a stamp if no odometry came between them.
    stamped = [own for own in plans if nanoseconds(own.header.stamp) == cycles[-1].stamp_ns]
    published = [np.array(table_of(followed_points(own)))[:, :3] for own in stamped]
    assert any(states[:, :3] == pytest.approx(own, abs=1e-9) for own in published)
    *_, last = load_flight(next(tmp_path.glob("flights/braking-*"))).replay()
    assert last.plan.reason.startswith("no odometry")
