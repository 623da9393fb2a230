"""Missions on a map, with the real planner and a clock of the test's own."""

import math
from itertools import pairwise

import pytest
from lanelet2_files import campus, junction
from messages import ns, odometry, path

from contingency_planner import msg
from contingency_planner.onboard.mission import Ending, Mission, Outcome, check_request, find_legs
from contingency_planner.onboard.runtime import PlannerRuntime
from contingency_planner.onboard.setups import TrafficSetup
from contingency_planner.support.errors import InputError
from contingency_planner.traffic import Ego
from support import follow, traffic

LANE_Y = -1.75


class Shuttle:
    def __init__(self, road):
        self.runtime = PlannerRuntime(TrafficSetup(traffic(), road), deadline=False)
        self.ego, self.time, self.states = Ego(x=-80, y=LANE_Y, yaw=0, speed=0), 1.0, []
        self.hardest = 0.0

    def send(self, *xs, wait=0.0):
        legs = find_legs(self.runtime.route_manager, self.ego, [(x, LANE_Y, 0.0) for x in xs])
        self.mission = Mission(self.runtime.route_manager, legs, wait)

    def step(self):
        ego, now = self.ego, ns(self.time)
        self.runtime.on_tracks(msg.TrackedAgents(), now)
        self.runtime.on_ego(odometry(ego.x, ego.y, ego.yaw, ego.speed, time=self.time), now)
        output = self.runtime.cycle(now)
        if plan := output.plan:
            self.ego = follow(plan, ego, plan.time, plan.time + 0.1)
            self.hardest = max(self.hardest, -self.ego.acceleration)
        self.time += 0.1
        return output

    def until(self, condition=lambda: False):
        """The ending, if that comes first."""
        while not condition():
            assert self.time < 90
            state = self.mission.update(self.step(), ns(self.time))
            if isinstance(state, Ending):
                return state
            self.states.append(state)
        return None


@pytest.fixture
def shuttle(tmp_path):
    return Shuttle(junction().loaded(tmp_path))


def test_it_calls_at_each_pose_and_counts_the_distance_down(shuttle):
    shuttle.send(-80, -65, -65, -50, wait=0.5)
    ending = shuttle.until()
    assert (ending.outcome, ending.poses_reached) == (Outcome.ARRIVED, 4)
    assert shuttle.ego.x == pytest.approx(-50, abs=0.3)
    left = [own.distance_remaining for own in shuttle.states]
    assert (left[0], left[-1]) == pytest.approx((30, 0), abs=0.4)
    assert all(after < before + 0.4 for before, after in pairwise(left))
    assert sum(own.explanation == "waiting at pose 1" for own in shuttle.states) in (5, 6)


def test_a_cancel_stops_in_comfort_and_the_ego_stays_until_a_goal_has_a_way(shuttle):
    shuttle.send(60)
    shuttle.until(lambda: shuttle.ego.speed > 7)
    shuttle.mission.cancel()
    assert shuttle.until().outcome is Outcome.CANCELED
    assert shuttle.hardest < 1.25 * traffic().settings["comfort.braking"]
    at = shuttle.ego.x
    shuttle.runtime.on_goal(path((1.75, -60)).poses[0], ns(shuttle.time))
    for _ in range(15):
        shuttle.step()
    assert shuttle.ego.x == pytest.approx(at, abs=0.1)
    shuttle.runtime.on_goal(path((60, LANE_Y)).poses[0], ns(shuttle.time))
    for _ in range(15):
        shuttle.step()
    assert shuttle.ego.speed > 1


def test_it_calls_at_a_parking_space_and_leaves_it_for_a_shoulder(tmp_path):
    shuttle, poses = Shuttle(campus().loaded(tmp_path)), [(110, -8, -1.5), (145, -3, 0)]
    shuttle.ego, route_manager = Ego(x=95, y=0, yaw=0, speed=0), shuttle.runtime.route_manager
    shuttle.mission = Mission(route_manager, find_legs(route_manager, shuttle.ego, poses), 1.0)
    shuttle.until(lambda: shuttle.states and shuttle.states[-1].explanation == "waiting at pose 0")
    assert (shuttle.ego.x, shuttle.ego.y) == pytest.approx((110, -8), abs=0.1)
    assert shuttle.until()[::2] == (Outcome.ARRIVED, 2)
    assert math.dist((shuttle.ego.x, shuttle.ego.y), (145, -3)) < 0.3


def test_a_goal_pose_replaces_it_and_is_not_halted_by_a_late_cancel(shuttle):
    shuttle.send(60)
    shuttle.runtime.on_goal(path((40, LANE_Y)).poses[0], ns(shuttle.time))
    shuttle.mission.cancel()
    assert shuttle.until()[:2] == (Outcome.REPLACED, "replaced by a message on goal_pose")
    assert shuttle.step().observation.speed_limit == math.inf


def test_a_later_pose_with_no_way_is_named(shuttle):
    with pytest.raises(InputError, match="pose 1: no way leads from lane 3 to lane 1"):
        shuttle.send(60, -50)


@pytest.mark.parametrize(("count", "wait"), [(0, 0), (101, 0), (1, -1), (1, math.nan)])
def test_a_request_out_of_range_is_refused(count, wait):
    with pytest.raises(InputError, match=r"poses|wait"):
        check_request(count, wait)
