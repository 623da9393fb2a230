"""Both nodes, with a recorded car that waits across the ego's lane."""

import cmath

import pytest
from track_tables import every, write_table

from contingency_planner.support.resources import CONFIG
from support import NO_DEADLINE

YAW, LEAVES_S = -2.2, 15.0


def rows():
    for time in every(0.1, 22):
        car = 17 + 2.5j + cmath.rect(2 * max(time - LEAVES_S, 0) ** 2, YAW)
        for name, place, yaw in [("ego", 2 * time + 0j, 0), ("car", car, YAW)]:
            pose = {"x": place.real, "y": place.imag, "psi_rad": yaw}
            yield {"track_id": name, "timestamp_ms": round(1000 * time), **pose}


@pytest.mark.parametrize("controller", ["exact", "pure_pursuit", "cmd_vel"])
def test_the_simulator_follows_the_negative_speeds_of_a_plan(client, tmp_path, controller):
    from nav_msgs.msg import Odometry

    from contingency_planner.msg import ContingencyPlan

    egos = client.record(Odometry, "ego/odom")
    plans = client.record(ContingencyPlan, "contingency_plan")
    common = ["--params-file", CONFIG / "traffic.yaml", "-p", "use_sim_time:=true"]
    table = write_table(tmp_path, list(rows()))
    own = [f"recording:={table}", "publish_clock:=true"]
    if controller == "cmd_vel":
        own.append("cmd_vel:=true")
        client.start("controller", *common)
    else:
        own.append(f"controller:={controller}")
    simulator = client.start(
        "simulator", *common, *(n for k in own for n in ("-p", f"simulator.{k}"))
    )
    client.start("planner", *common, *NO_DEADLINE)
    client.until(lambda: simulator.poll() is not None)

    backing = [plan for plan in plans if plan.reason == "backing up to let car pass"]
    assert {plan.status for plan in backing} == {ContingencyPlan.OK}
    assert min(point.speed for plan in backing for point in plan.trunk.points) < -0.5
    assert min(ego.twist.twist.linear.x for ego in egos) < -0.5
    assert egos[-1].pose.pose.position.x > 20
    assert "outcome ok" in client.log("simulator")
