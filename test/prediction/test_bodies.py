"""Forecasts of a turning body, of an overtaking driver, and of a walker who changes their mind."""

import cmath

import numpy as np
import pytest

from contingency_planner.traffic import Agent, Ego, Route, TrafficObservation
from support import traffic

ROAD = Route([(-80, 0), (300, 0)], oncoming_left=3.5)


def last_plan(agents_at, speed=0.0, steps=10):
    planner = traffic().planner()
    for time in 0.1 * np.arange(steps):
        ego = Ego(x=speed * time, y=0, yaw=0, speed=speed)
        plan = planner.step(
            TrafficObservation(time=time, ego=ego, route=ROAD, agents=agents_at(time))
        )
    return plan


@pytest.mark.parametrize(
    ("turn_rate", "lag", "expected"),
    [(0.6, 0.15, 0.15), (-0.6, -0.15, -0.15), (0.6, -0.3, 0), (1e-6, 0.3, 0)],
)
def test_a_forecast_begins_with_the_yaw_that_was_measured_if_a_turn_explains_it(
    turn_rate, lag, expected
):
    def turning(time):
        course = turn_rate * time
        place, velocity = (
            20 + 5j + 5j / turn_rate * (1 - cmath.exp(1j * course)),
            cmath.rect(5, course),
        )
        return [
            Agent(
                id="a",
                x=place.real,
                y=place.imag,
                yaw=course - lag,
                vx=velocity.real,
                vy=velocity.imag,
            )
        ]

    for forecast in last_plan(turning).forecasts:
        assert forecast.states[0, 3] == pytest.approx(0.9 * turn_rate - expected, abs=0.02)


def test_a_driver_who_is_overtaking_already_is_not_expected_to_give_way():
    def scene(time):
        parked = Agent(id="parked", kind="obstacle", x=45, y=0, length=4, width=2.6)
        return [parked, Agent(id="a", x=-15 + 16 * time, y=2.2, vx=16)]

    (going_round,) = (own for own in last_plan(scene, 10, 4).forecasts if own.intent == "go round")
    assert not going_round.yields


def test_it_does_not_speed_up_at_somebody_who_is_only_just_leaving_its_way():
    def walker(time):
        return [Agent(id="a", kind="pedestrian", x=6.5, y=0.2 + 1.3 * time, vy=1.3)]

    plan = last_plan(walker, 2, steps=4)
    x, _, speeds = plan.likeliest.players[plan.ego].states[:, :3].T
    assert np.interp(6.5 - 0.3 - 2.25 - 1, x, speeds) < 2.5


def test_a_driver_who_is_still_moving_across_is_expected_to_give_way():
    def scene(time):
        parked = Agent(id="parked", kind="obstacle", x=45, y=0, length=4, width=2.6)
        return [parked, Agent(id="a", x=-15 + 16 * time, y=2.9 - 2.5 * time, vx=16, vy=-2.5)]

    (going_round,) = (own for own in last_plan(scene, 10, 4).forecasts if own.intent == "go round")
    assert going_round.yields


@pytest.mark.parametrize(("halted_s", "may_cross"), [(0.8, True), (2.0, False)])
def test_who_has_only_just_halted_at_the_kerb_may_go_on_however_near_the_ego_is(
    halted_s, may_cross
):
    x = 10 * (0.5 + halted_s) + 9

    def walker(time):
        y, vy = -2.6 + 1.3 * min(time - 0.5, 0), 1.3 * (time < 0.5)
        return [Agent(id="a", kind="pedestrian", x=x, y=y, vy=vy)]

    plan = last_plan(walker, 10, steps=round(10 * halted_s) + 6)
    assert ("cross" in [own.intent for own in plan.forecasts]) == may_cross
