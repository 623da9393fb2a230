"""A goal is reached, or refused with the reason."""

import math
from types import SimpleNamespace as Record

import numpy as np
import pytest
from lanelet2_files import Osm

from contingency_planner.onboard.autoware.routes import lane_route
from contingency_planner.onboard.runtime import PlannerRuntime
from contingency_planner.onboard.setups import TrafficSetup
from contingency_planner.support.errors import InputError
from contingency_planner.traffic import Ego, TrafficObservation
from support import follow, traffic

STEP, WHEELBASE, NOSE = 0.2, 2.579, 2.454


@pytest.fixture(scope="module")
def road(tmp_path_factory):
    """Lanelet 1 has the cycle lane 2 on its right. Further north, 3 and 4 lie side by side."""
    osm = Osm()
    osm.lanelet(1, [0, 100])
    osm.lanelet(2, [-3.5j, 100 - 3.5j], subtype="bicycle_lane")
    for name, y in ((3, 50), (4, 53.5)):
        osm.lanelet(name, [1j * y, 100 + 1j * y], line="dashed")
    return osm.loaded(tmp_path_factory.mktemp("goals"))


def stop_of(route):
    return route.path.position(route.length - NOSE)


def driven(route, ego):
    """Until it stands."""
    planner = traffic().planner()
    for time in STEP * np.arange(60):
        plan = planner.step(TrafficObservation(time=time, ego=ego, route=route))
        ego = follow(plan, ego, time, time + STEP)
        if ego.speed < 0.05:
            break
    return ego


@pytest.mark.parametrize(
    ("lane", "aside", "miss"),
    [
        (0, -0.7, 0.15),
        (0, 0.4, 0.15),
        (0, 1.2, 0.6),
        (0, -1.2, 0.6),
        (50, 1.2, 0.15),
        (50, 1.7, 0.15),
    ],
)
def test_the_car_stops_at_a_goal_off_the_lanes_centre(road, lane, aside, miss):
    goal = (70, lane + aside)
    ego = driven(road.route((30, lane, 0), goal), Ego(x=30, y=lane, yaw=0, speed=8))
    assert math.dist((ego.x, ego.y), goal) < miss
    assert (ego.speed < 0.05, abs(ego.yaw) < 0.05) == (True, True)


@pytest.mark.parametrize("size", [(3.0, 1.4), (4.508, 1.61), (7.0, 2.5)])
def test_a_route_ends_near_its_goal_with_the_body_in_the_lane_or_is_refused(road, size):
    room = 1.75 - size[1] / 2
    for aside in np.linspace(-2, 2, 21):
        if abs(aside) > room + 0.31:
            with pytest.raises(InputError, match=r"too near the road's edge: .* m off"):
                road.route((5, 0, 0), (70, aside), size=size)
        elif abs(aside) < room + 0.25:
            route = road.route((5, 0, 0), (70, aside), size=size)
            x, y = route.path.position(route.length - size[0] / 2 - 0.2)
            assert (math.dist((x, y), (70, aside)) < 0.5, abs(y) < room) == (True, True)


@pytest.mark.parametrize("radius", [-40, -20, 20, 40])
@pytest.mark.parametrize("aside", [-0.5, 0.5])
def test_so_it_does_in_a_bend(tmp_path, radius, aside):
    osm, angles = Osm(), np.linspace(0, 55 / radius, 40)
    osm.lanelet(1, 1j * radius * (1 - np.exp(1j * angles)), facing=1j * angles)
    goal = 1j * (radius - (radius - aside) * np.exp(45j / radius))
    route = osm.loaded(tmp_path).route((1, 0, 0), (goal.real, goal.imag))
    assert abs(complex(*stop_of(route)) - goal) < 0.3


@pytest.mark.parametrize(
    ("start", "goal", "cause"),
    [
        *(((5, 0, 0), (70, y), "in lane 2, which is closed to cars") for y in (-2.5, -3.5, -5)),
        *(((5, 0, 0), (70, y), "is not in a lane") for y in (2.5, 6, 9.5)),
        *(((40, 50, 0), (x, 53.5), "too near to move 3.5 m sideways") for x in (42, 46, 50)),
    ],
)
def test_a_goal_that_the_car_would_miss_is_refused(road, start, goal, cause):
    with pytest.raises(InputError, match=f"^the goal .*{cause}"):
        road.route(start, goal)


@pytest.mark.parametrize("x", [98.5, 100])
def test_a_goal_at_a_dead_end_is_met_with_the_nose(road, x):
    assert stop_of(road.route((5, 0, 0), (x, 0)))[0] == pytest.approx(100 - NOSE, abs=0.1)


@pytest.mark.parametrize("short", [0, 0.5, 1.5])
def test_a_route_round_the_block_ends_at_its_goal_and_is_no_lap(tmp_path, short):
    osm, radius = Osm(), 30
    for name in range(4):
        angles = np.linspace(name, name + 1, 30) * math.pi / 2
        osm.lanelet(name, 1j * radius * (1 - np.exp(1j * angles)), facing=1j * angles)
    goal = 1j * radius * (1 - np.exp(-1j * (NOSE + short) / radius))
    route = osm.loaded(tmp_path).route((3, 0, 0), (goal.real, goal.imag))
    assert not route.path.closed
    assert abs(complex(*stop_of(route)) - goal) < 0.3


@pytest.mark.parametrize("topic", ["goal_pose", "reference_route"])
@pytest.mark.parametrize("aside", [-3.5, -0.7, 0.7, 1.6])
def test_the_node_reaches_a_goal_of_rviz_or_autoware_or_says_why_not(road, topic, aside):
    msg = pytest.importorskip("contingency_planner.msg")
    from messages import ns, odometry, path

    runtime = PlannerRuntime(TrafficSetup(traffic(), road), deadline=False)
    if topic == "goal_pose":
        runtime.on_goal(path((70, aside)).poses[0], ns(1))
    else:
        axle = path((70 - WHEELBASE / 2, aside)).poses[0]
        segments = [Record(preferred_primitive=Record(id=1))]
        theirs = Record(header=axle.header, goal_pose=axle.pose, segments=segments)
        runtime.on_lanes(lane_route(theirs, traffic().settings), ns(1))
    runtime.on_tracks(msg.TrackedAgents(), ns(1))
    runtime.on_ego(odometry(20, 0, time=1), ns(1))
    output = runtime.cycle(ns(1))
    if abs(aside) < 1:
        assert stop_of(output.plan.route) == pytest.approx([70, aside], abs=0.1)
    else:
        assert output.plan is None
        assert output.warnings[topic].startswith(f"the goal (70.0, {aside}) is")
