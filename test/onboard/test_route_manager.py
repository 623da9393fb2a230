import threading

import pytest
from lanelet2_files import junction
from messages import ns, odometry, path

from contingency_planner.onboard.runtime import PlannerRuntime
from contingency_planner.onboard.setups import TrafficSetup
from contingency_planner.prediction.lane_graph import UNKNOWN, map_graph
from contingency_planner.support.errors import InputError
from contingency_planner.traffic import Ego
from support import traffic

msg = pytest.importorskip("contingency_planner.msg")


@pytest.fixture
def runtime(tmp_path):
    return PlannerRuntime(
        TrafficSetup(traffic(), junction("light").loaded(tmp_path)), deadline=False
    )


def cycle(runtime, time, goal=None, **signals):
    if goal:
        runtime.on_goal(path(goal).poses[0], ns(time))
    listed = [msg.Signal(id=name[1:], state=state) for name, state in signals.items()]
    runtime.on_signals(msg.Signals(signals=listed), ns(time))
    runtime.on_tracks(msg.TrackedAgents(), ns(time))
    runtime.on_ego(odometry(-13.2, -1.75, time=time), ns(time))
    return runtime.cycle(ns(time))


def test_a_goal_with_no_way_to_it_is_named_and_leaves_the_route(runtime):
    assert cycle(runtime, 1).warnings == {"goal_pose": "waiting for the first message"}
    assert cycle(runtime, 1.1, (60, -1.75)).plan.route.lanes == ["1", "2", "3"]
    output = cycle(runtime, 1.2, (1.75, -60))
    assert output.warnings == {"goal_pose": "no way leads from lane 1 to lane 4"}
    assert (output.plan.route.lanes, output.plan.status) == (["1", "2", "3"], "degraded")
    output = cycle(runtime, 1.3, (1.75, 60))
    assert (output.plan.route.lanes, output.warnings) == (["1", "10", "6"], {})


def test_under_a_deadline_the_old_route_holds_while_a_way_is_sought(tmp_path, monkeypatch):
    road, may_answer = junction("light").loaded(tmp_path), threading.Semaphore(0)
    runtime, route = PlannerRuntime(TrafficSetup(traffic(), road)), road.route

    def slow_route(*given, **more):
        assert may_answer.acquire(timeout=60)
        return route(*given, **more)

    def lanes_once_answered(time):
        may_answer.release()
        runtime.route_manager.find_route(
            Ego(x=-13.2, y=-1.75, yaw=0, speed=0), ns(time), waits=True
        )
        return cycle(runtime, time).plan.route.lanes

    monkeypatch.setattr(road, "route", slow_route)
    assert cycle(runtime, 1, (60, -1.75)).plan is None
    assert lanes_once_answered(1.1) == ["1", "2", "3"]
    assert cycle(runtime, 1.2, (1.75, -60)).plan.route.lanes == ["1", "2", "3"]
    assert cycle(runtime, 1.3, (1.75, 60)).plan.route.lanes == ["1", "2", "3"]
    may_answer.release()  # The answer for the goal that was replaced, to which there is no way.
    assert (lanes_once_answered(1.4), runtime.route_manager.trouble) == (["1", "10", "6"], None)
    cycle(runtime, 1.5, (60, -1.75))
    runtime.on_route(path((-20, -1.75), (30, -1.75)), ns(1.6))
    may_answer.release()
    runtime.route_manager.find_route(Ego(x=-13.2, y=-1.75, yaw=0, speed=0), ns(1.6), waits=True)
    assert runtime.route_manager.active_route.topic == "reference_path"


def test_a_green_that_is_no_longer_sent_becomes_unknown(runtime):
    assert "signal" not in cycle(runtime, 1, (60, -1.75), s50="green", s99="blue").plan.reason
    assert "signal" not in cycle(runtime, 2.5).plan.reason
    assert "signal 50, which is unknown" in cycle(runtime, 3.5).plan.reason
    with pytest.raises(InputError, match="signal 50"):
        cycle(runtime, 4, s50="blue")


def test_signals_that_are_silent_late_or_at_odds(runtime):
    def send(time, stamp, *states):
        listed = [msg.Signal(id=name, state=state) for name, state in states]
        header = odometry(0, 0, time=stamp).header
        runtime.on_signals(msg.Signals(header=header, signals=listed), ns(time))
        return runtime.signals.states(ns(time), 2.0)

    cycle(runtime, 1, (60, -1.75))
    assert send(1.2, 1.2, ("50", "red"), ("50:left", "green")) == {"50": "red", "50:left": "green"}
    assert send(1.3, 1.3, ("50", "red")) == send(1.4, 1.1, ("50", "green")) == {"50": "red"}
    assert send(3.4, 1.3, ("50", "red")) == {}
    with pytest.raises(InputError, match="both green and red"):
        send(4, 4, ("50", "green"), ("50", "red"))
    assert runtime.signals.states(ns(4), 2.0) == {"50": "unknown"}
    assert "has no signal '99'" in cycle(runtime, 5, s99="red").warnings["signals"]
    runtime.on_tracks(msg.TrackedAgents(), ns(8))
    runtime.on_ego(odometry(-13.2, -1.75, time=8), ns(8))
    plan = runtime.cycle(ns(8)).plan
    assert (plan.status, plan.reason.startswith("signals: silent for 3")) == ("degraded", True)


def test_a_goal_needs_a_map():
    with pytest.raises(InputError, match="set the parameter `map`"):
        PlannerRuntime(TrafficSetup(traffic())).on_goal(path((0, 0)).poses[0], 0)


def test_a_goal_that_waits_for_a_way_outlives_a_change_of_settings(runtime):
    runtime.on_route(path((-20, -1.75), (60, -1.75)), ns(1))
    before = cycle(runtime, 1, (1.75, -60))
    runtime.adopt(runtime.setup.adjusted({"lane_width": 3.0}))
    after = cycle(runtime, 1.1)
    assert after.observation.route.lane_width == 3
    assert after.warnings["goal_pose"] == before.warnings["goal_pose"]


def test_those_who_left_while_there_was_no_goal_do_not_crowd_out_the_first_plan(runtime):
    def track(time, x, names):
        seen = odometry(x, 5, time=time)
        agents = [msg.TrackedAgent(id=name, pose=seen.pose.pose) for name in names]
        runtime.on_tracks(msg.TrackedAgents(header=seen.header, agents=agents), ns(time))
        runtime.on_ego(odometry(-13.2, -1.75, time=time), ns(time))
        return runtime.cycle(ns(time))

    for time in range(1, 13):
        track(time, -13, [f"{time}.{n}" for n in range(100)])
    track(20, 0, [])
    runtime.on_goal(path((60, -1.75)).poses[0], ns(20))
    assert [own.id for own in track(20.1, 30, ["car"]).observation.agents] == ["car"]


def test_after_the_warm_up_no_cycle_has_a_lane_to_learn(runtime):
    runtime.warm_up()
    assert UNKNOWN not in map_graph(runtime.setup.road).lanes["change_odds"]
