"""Into bays beside a road that runs along x. Shapely judges the room."""

import cmath
import math
from dataclasses import replace

import commonroad_files as cr
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contingency_planner.maps.yard import Pose
from contingency_planner.simulation.judge.comfort import breaches
from contingency_planner.simulation.judge.contacts import ContactDetector, corners
from contingency_planner.simulation.replay import replay
from contingency_planner.traffic import Agent, Ego
from contingency_planner.traffic.low_speed.moves import Move, connections
from support import traffic

shapely = pytest.importorskip("shapely", reason="needs the commonroad extra")

NEIGHBOURS = {
    "between two cars": [(2.9j, 4.6, 1.9), (-2.9j, 4.6, 1.9), (-3.5, 0.5, 12)],
    "along a wall": [(6.3, 4.6, 1.9), (-6.3, 4.6, 1.9), (-1.8j, 20, 0.5)],
    "walled in": [(2j, 7, 0.3), (-2j, 7, 0.3), (3.4, 0.3, 4), (-3.4, 0.3, 4)],
}
"""Centres in the bay's frame, lengths and widths."""


def bay_case(folder, kind, place, yaw):
    goal = cr.rectangle(0.6, 0.2, place.real, place.imag, yaw)
    goals = cr.goal((0, 1200), goal, speeds=(0, 0), headings=(yaw - 0.02, yaw + 0.02))
    case = cr.case_of(folder, start=cr.state(0, place.real - 5, 0, 1), goals=goals)
    fixed = []
    for index, (seen, length, width) in enumerate(NEIGHBOURS[kind]):
        centre = place + seen * cmath.rect(1, yaw)
        pose = {"x": centre.real, "y": centre.imag, "yaw": yaw}
        fixed.append(Agent(id=str(index), kind="obstacle", length=length, width=width, **pose))
    return replace(case, agents=[fixed] * len(case.times))


def egos_of(drive):
    return [cycle.observation.ego for cycle in drive.cycles]


def least_room(drive):
    bodies = shapely.polygons([corners(e.x, e.y, e.yaw, *drive.size) for e in egos_of(drive)])
    others = [corners(a.x, a.y, a.yaw, a.length, a.width) for a in drive.case.agents[0]]
    return shapely.distance(bodies[:, None], shapely.polygons(others)).min()


@pytest.mark.parametrize(
    ("kind", "place", "yaw", "delay"),
    [
        ("between two cars", 30 - 10j, math.pi / 2, 0),
        ("between two cars", 30 + 9j, -2.2, 0.3),
        ("along a wall", 30 - 3.4j, 0.0, 0),
        ("along a wall", 30 + 6j, math.pi, 0),
    ],
)
def test_it_backs_into_a_bay_with_room_and_in_comfort(tmp_path, kind, place, yaw, delay):
    case = bay_case(tmp_path, kind, place, yaw)
    drive = replay(traffic().adjusted({"vehicle.delay": delay}), case)
    egos = egos_of(drive)
    assert (drive.goal_reached, drive.outcome) == (True, "ok")
    assert {cycle.plan.status.value for cycle in drive.cycles} == {"ok"}
    assert min(ego.speed for ego in egos) < -0.5
    assert least_room(drive) > 0.2
    assert not breaches(
        case.times[: len(egos)], *zip(*((e.speed, e.yaw) for e in egos), strict=True)
    )


@pytest.mark.parametrize("jerk", [1.5, 5])
def test_slow_brakes_are_asked_for_no_more_than_they_can_do_in_either_gear(tmp_path, jerk):
    case = bay_case(tmp_path, "between two cars", 30 - 10j, math.pi / 2)
    drive = replay(traffic().adjusted({"vehicle.max_jerk": jerk}), case)
    assert (drive.goal_reached, drive.outcome) == (True, "ok")
    assert least_room(drive) > 0.2
    assert {cycle.plan.status.value for cycle in drive.cycles} == {"ok"}
    planned = np.array([cycle.plan.likeliest.players["ego"].states for cycle in drive.cycles])
    gears, gains = np.sign(planned[:, :-1, 2]), planned[..., 4]
    growths = (-gears * gains[:, 1:]).clip(0) - (-gears * gains[:, :-1]).clip(0)
    assert 0 < growths[gears < 0].max() <= growths.max() <= 0.2 * jerk + 1e-3


def test_with_no_way_into_the_bay_it_stands_and_says_so(tmp_path):
    drive = replay(traffic(), bay_case(tmp_path, "walled in", 30 - 10j, 1.0))
    assert (drive.goal_reached, drive.ended, drive.outcome) == (False, "standing", "ok")
    assert drive.cycles[-1].plan.reason == "waiting, since it finds no way into the bay"


def test_it_waits_for_somebody_who_walks_behind_it(tmp_path):
    case = bay_case(tmp_path, "between two cars", 30 - 12j, math.pi / 2)
    alone = replay(traffic(), case)
    speeds = np.array([ego.speed for ego in egos_of(alone)])
    reversing = np.flatnonzero(speeds < -1)
    then = int(reversing[len(reversing) // 2])
    there = egos_of(alone)[then]
    velocity = cmath.rect(1.2, there.yaw + math.pi / 2)

    def walker(time):
        place = complex(there.x, there.y) + velocity * (time - case.times[then])
        motion = {"vx": velocity.real, "vy": velocity.imag}
        return Agent(id="child", kind="pedestrian", x=place.real, y=place.imag, **motion)

    cast = [[*fixed, walker(time)] for time, fixed in zip(case.times, case.agents, strict=True)]
    drive = replay(traffic(), replace(case, agents=cast, still_from=None))
    assert (drive.goal_reached, drive.contacts) == (True, [])
    assert any("keep clear of child" in cycle.plan.reason for cycle in drive.cycles)


@pytest.mark.parametrize(
    ("speed", "x", "at_fault"), [(-1, -4, True), (-1, 4, False), (1, -4, False)]
)
def test_backing_into_somebody_is_the_egos_fault(speed, x, at_fault):
    detector = ContactDetector(4.5, 1.6, 1.3)
    detector.watch(0.0, Ego(x=0, y=0, yaw=0, speed=speed), [Agent(id="car", x=x, y=0, vx=-x)])
    assert [own.at_fault for own in detector.contacts] == [at_fault]


poses = st.builds(Pose, st.complex_numbers(max_magnitude=30), st.floats(-7, 7))


@given(poses, poses, st.floats(0.05, 2))
def test_every_connection_ends_in_the_pose_that_is_asked_for(start, end, curvature):
    found = list(connections(start, end, curvature))
    assert len(found) >= 4
    for moves in found:
        assert abs(moves[-1].end.place - end.place) < 1e-5
        assert abs(math.remainder(moves[-1].end.yaw - end.yaw, math.tau)) < 1e-9


@pytest.mark.parametrize("curvature", [0, 0.2, -0.2])
@pytest.mark.parametrize("length", [10, -10])
def test_a_move_knows_what_is_left_and_how_far_a_pose_is_off(curvature, length):
    move = Move(Pose(3 + 4j, 1.0), curvature, length)
    on = move.at(0.3 * length)
    off = Pose(on.place + cmath.rect(0.4, on.yaw + math.pi / 2), on.yaw - 0.1)
    assert move.errors(off) == pytest.approx((7, 0.4, -0.1))


def test_with_no_reverse_gear_it_takes_only_a_bay_that_it_can_drive_into(tmp_path):
    model = traffic().adjusted({"vehicle.max_reverse_speed": 0})
    drive = replay(model, bay_case(tmp_path, "between two cars", 30 - 10j, math.pi / 2))
    assert drive.cycles[-1].plan.reason == "waiting, since it finds no way into the bay"
    assert min(ego.speed for ego in egos_of(drive)) == 0
