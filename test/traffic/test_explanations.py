"""A plan says what holds the ego back."""

import numpy as np
import pytest

from contingency_planner.traffic import Agent, Ego, Route, TrafficObservation
from support import STRAIGHT, traffic

ARC = 30 + 12j - 12j * np.exp(1j * np.linspace(0, 2, 30))
BEND = Route([(-20, 0), *np.column_stack([ARC.real, ARC.imag])], open_ended=True)
VAN = Agent(id="van", kind="truck", x=22, y=-2.6, length=6, width=2)


@pytest.mark.parametrize(
    ("speed", "given", "words"),
    [
        (10, {}, "nothing holds it back but the wanted speed of 10.0 m/s"),
        (3, {}, "nothing holds it back: it gains speed"),
        (10, {"speed_limit": 5}, "slowing for the wanted speed of 5.0 m/s"),
        (10, {"route": BEND}, "slowing for the bend"),
        (10, {"route": Route([(-9, 0), (35, 0)])}, "slowing for the end of the route"),
        (10, {"agents": [Agent(id="far", x=20, y=9), Agent(id="7", x=35, y=0)]}, "slowing for 7, "),
        (0, {"agents": [Agent(id="7", x=6, y=0)]}, "waiting for 7, under its intent “keep lane”"),
        (
            14,
            {"agents": [VAN], "route": Route([(-9, 0), (300, 0)], speed_limits=14)},
            "hidden by van",
        ),
        (
            5,
            {"agents": [Agent(id="box", kind="obstacle", x=15, y=-1.3)], "speed_limit": 5},
            "room for box",
        ),
        (5, {"route": Route([(0, 500), (90, 500)])}, "stopping: 500 m from the route"),
    ],
)
def test_it_names_the_cause(speed, given, words):
    ego = Ego(x=0, y=0, yaw=0, speed=speed)
    plan = (
        traffic().planner().step(TrafficObservation(time=0, ego=ego, **{"route": STRAIGHT} | given))
    )
    assert words in plan.explanation


def plan_among(*agents, speed=10):
    route, ego = Route([(-9, 0), (300, 0)], speed_limits=speed), Ego(x=0, y=0, yaw=0, speed=speed)
    return traffic().planner().step(TrafficObservation(time=0, ego=ego, route=route, agents=agents))


def test_it_says_where_its_costliest_surprise_is_and_how_fast_it_passes():
    plan = plan_among(VAN, speed=14)
    surprise, states = plan.surprise, plan.branches[0].players["ego"].states
    assert (surprise.agent, plan.explanation.endswith(surprise.description)) == ("van", True)
    assert surprise.x + 4.5 / 2 == pytest.approx(VAN.x + VAN.length / 2, abs=0.5)
    assert surprise.speed <= states[:, 2].min() + 0.5 < 14
    assert plan_among().surprise is None


def test_each_intent_names_the_branch_that_answers_it():
    plan = plan_among(Agent(id="p", kind="pedestrian", x=30, y=-3, yaw=np.pi / 2))
    assert len(plan.branches) > 1
    for branch in plan.branches:
        (assumed,) = (own for own in plan.forecasts if branch.hypothesis in own.assumed_by)
        served = [own.probability for own in plan.forecasts if own.branch == branch.hypothesis]
        assert assumed.branch == branch.hypothesis
        assert sum(served) == pytest.approx(branch.probability, abs=0.01)
