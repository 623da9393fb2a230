"""A motorcycle gets a rider's clearance, wherever it is heard of."""

from types import SimpleNamespace as Record

import commonroad_files as cr
import numpy as np
import pytest

from contingency_planner.onboard.autoware.objects import tracked_agents
from contingency_planner.traffic import Agent, Ego, Route, TrafficObservation
from support import follow, traffic

pytest.importorskip("shapely", reason="needs the maps extra")

STEP, LENGTH, WIDTH, Y = 0.2, 2.2, 0.8, -1.2
AUTOWARES_LABEL = 5


def kind_from_autoware(folder):
    seen = Record(
        object_id=Record(uuid=[0] * 16),
        classification=[Record(label=AUTOWARES_LABEL, probability=1.0)],
        kinematics=Record(
            pose_with_covariance=Record(pose=None), twist_with_covariance=Record(twist=None)
        ),
        shape=Record(type=0, dimensions=Record(x=LENGTH, y=WIDTH)),
    )
    return tracked_agents(Record(header=None, objects=[seen])).agents[0].kind


def kind_from_commonroad(folder):
    shape = cr.rectangle(LENGTH, WIDTH)
    seen = cr.obstacle("dynamic", shape, cr.state(0, 50, Y), kind="motorcycle")
    return cr.case_of(folder, seen).agents[0][0].kind


def gap_in_passing(kind, clearance):
    """Beside somebody who rides along the kerb at 3 m/s."""
    planner = traffic().adjusted({"clearance.person": clearance}).planner()
    route, ego, gaps = Route([[0, 0], [300, 0]], left=5.25), Ego(x=5, y=0, yaw=0, speed=10), []
    for time in STEP * np.arange(40):
        other = Agent(id="7", kind=kind, x=40 + 3 * time, y=Y, vx=3, length=LENGTH, width=WIDTH)
        if abs(ego.x - other.x) < LENGTH:
            gaps.append(ego.y - Y - (1.61 + WIDTH) / 2)
        plan = planner.step(TrafficObservation(time=time, ego=ego, route=route, agents=[other]))
        ego = follow(plan, ego, time, time + STEP)
    return min(gaps)


@pytest.mark.parametrize("kind_from", [kind_from_autoware, kind_from_commonroad])
@pytest.mark.parametrize("clearance", [1.0, 2.5])
def test_a_motorcycle_is_passed_with_a_riders_clearance(tmp_path, kind_from, clearance):
    assert gap_in_passing(kind_from(tmp_path), clearance) >= clearance
