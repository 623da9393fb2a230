"""A predictor's futures as messages, ours and Autoware's."""

import math
from types import SimpleNamespace as Record

import numpy as np
import pytest
from futures import PAIR, TIMES, together, walking
from messages import futures_of, ns, odometry, path, transform

from contingency_planner.game import InputError
from contingency_planner.msg import Futures
from contingency_planner.onboard.autoware import objects
from contingency_planner.onboard.flight import load_flight
from contingency_planner.onboard.runtime import PlannerRuntime
from contingency_planner.onboard.setups import TrafficSetup
from contingency_planner.ros.filling import filled
from contingency_planner.ros.geometry import stamp
from support import traffic

JOINT = {"as expected": 0.7, "both cross": 0.3}


def runtime(**settings):
    own = PlannerRuntime(
        TrafficSetup(traffic().adjusted({"default_kind": "pedestrian"} | settings)), deadline=False
    )
    own.on_route(path((-20, 0), (200, 0)), 0)
    return own


def cycle(own, time, agents=PAIR):
    for agent in agents:
        own.on_agent(odometry(agent.x, agent.y, agent.yaw, time=time, name=agent.id), ns(time))
    own.on_ego(odometry(0, 0, 0, 10, time=time), ns(time))
    return own.cycle(ns(time))


def test_futures_are_moved_into_the_planning_frame_and_on_to_the_cycles_time():
    own, message = runtime(), futures_of(together(PAIR), time=1.0, frame="turned")
    own.on_transforms(transform("map", "turned", 5, 0, math.pi / 2), 0, is_static=True)
    for agent in (agent for future in message.futures for agent in future.agents):
        x, y, yaw = map(np.array, (agent.x, agent.y, agent.yaw))
        agent.x, agent.y, agent.yaw = y.tolist(), (5 - x).tolist(), (yaw - math.pi / 2).tolist()
        agent.covariance = [0.04, 0.0, 0.0, 0.01] * len(TIMES)
    own.on_futures(message, ns(1.1))
    output = cycle(own, 1.2)
    assert (output.plan.status, output.plan.belief) == ("ok", pytest.approx(JOINT))
    assert output.plan.forecasts[1].states == pytest.approx(walking(PAIR[0], 1.1, TIMES + 0.2))
    assert output.observation.futures[0].covariances["a"][0] == pytest.approx(np.diag([0.01, 0.04]))


def test_a_predictor_that_falls_silent_costs_ok_and_one_that_never_spoke_does_not():
    own = runtime()
    assert cycle(own, 1.0).plan.status == "ok"
    own.on_futures(futures_of(together(PAIR), time=1.0), ns(1.0))
    own.on_futures(futures_of([], time=0.9), ns(1.0))
    assert "both cross" in cycle(own, 1.1).plan.belief
    plan = cycle(own, 2.3).plan
    assert plan.status == "degraded"
    assert "agents/futures: its last stamp is 1.3 s behind the ego's" in plan.reason
    assert "both cross" not in plan.belief


def test_an_id_that_nobody_has_is_named_and_the_others_keep_their_futures():
    own = runtime()
    own.on_futures(futures_of(together(PAIR), time=1.0), ns(1.0))
    output = cycle(own, 1.0, PAIR[:1])
    assert output.warnings == {"agents/futures": "no agent has the id 'b'"}
    assert output.plan.belief["a: both cross"] == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda future: setattr(future, "probability", 0.5), "add up to 1.2, not to 1"),
        (lambda future: future.agents[0].x.pop(), "needs an x, y, speed and yaw for each of 26"),
        (lambda future: future.agents[0].covariance.append(1.0), "needs 104 numbers, or none"),
        (lambda future: future.agents[0].y.__setitem__(3, math.inf), "must be finite"),
        (lambda future: future.times.reverse(), "rising numbers"),
        (lambda future: future.agents.append(future.agents[0]), "names agent 'a' twice"),
    ],
)
def test_a_bad_message_is_dropped_with_one_line_and_costs_ok(spoil, words):
    own, message = runtime(), futures_of(together(PAIR), time=1.0)
    spoil(message.futures[0])
    with pytest.raises(InputError, match=words):
        own.on_futures(message, ns(1.0))
    plan = cycle(own, 1.0).plan
    assert (plan.status, words in plan.reason) == ("degraded", True)


def test_a_flight_holds_the_futures_and_what_the_planner_remembers_of_them(tmp_path):
    own = runtime(**{"recorder.seconds": 0.3})
    for time in 1 + np.arange(12) / 10:
        own.on_futures(futures_of(together(PAIR, 1.0), time=time), ns(time))
        cycle(own, time)
    (file := tmp_path / "futures.flight").write_bytes(own.recorder.taken()())
    cycles = list(load_flight(file).replay())
    assert cycles[0].observation.time > 0
    assert "a (as measured)" in {forecast.agent for forecast in cycles[0].plan.forecasts}
    assert max(own.difference for own in cycles) < 1e-9


def predicted_object(agent, *paths):
    """Each path is a confidence and a speed."""

    def poses(speed):
        states = walking(agent, speed, 0.5 * np.arange(21)).tolist()
        return [odometry(x, y, yaw).pose.pose for x, y, _, yaw in states]

    return Record(
        object_id=Record(uuid=list(agent.id.encode().ljust(16))),
        classification=[Record(label=7, probability=1.0)],
        shape=Record(type=1, dimensions=Record(x=0.6, y=0.6, z=1.7)),
        kinematics=Record(
            initial_pose_with_covariance=(now := odometry(agent.x, agent.y, agent.yaw)).pose,
            initial_twist_with_covariance=now.twist,
            predicted_paths=[
                Record(path=poses(speed), time_step=stamp(ns(0.5)), confidence=confidence)
                for confidence, speed in paths
            ],
        ),
    )


def test_autowares_paths_become_each_objects_own_futures():
    both = [predicted_object(PAIR[0], (0.25, 1.1), (1.0, 0), (0.0, 2)), predicted_object(PAIR[1])]
    own, message = runtime(), Record(header=odometry(0, 0, time=1.0).header, objects=both)
    own.on_tracks(objects.tracked_agents(message), ns(1.0))
    own.on_futures(filled(Futures, objects.futures(message)), ns(1.0))
    plan = cycle(own, 1.0, []).plan
    stands, crosses, *others = plan.forecasts
    assert (plan.status, stands.probability, crosses.probability) == ("ok", 0.8, 0.2)
    assert crosses.states == pytest.approx(walking(PAIR[0], 1.1))
    assert {own.intent for own in others} >= {"wait", "cross"}
