"""Costs of a user's own. Each model compiles a solver, so one model has them all."""

import functools
import math

import casadi as ca
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contingency_planner.game import InputError
from contingency_planner.jit import compiled_signatures
from contingency_planner.recordings.street import script, scripted
from contingency_planner.simulation.replay import replay
from contingency_planner.traffic import Ego, Route, TrafficModel, TrafficObservation
from contingency_planner.traffic.costs.rounding import WIDTH, rounded
from support import track

SLOW, KINKED, BARRIER, OTHER_LANE, GENTLE, NO_BRAKES, NOT_A_NUMBER = range(0, 7000, 1000)
"""Where along x each cost holds."""


def near(ego, start):
    return (ego.x > start - 100) * (ego.x < start + 500)


@functools.cache
def model():
    return TrafficModel(
        overrides={"max_players": 1},
        costs=[
            lambda ego: near(ego, SLOW) * 100 * ca.fmax(ego.speed - 5, 0) ** 2,
            lambda ego: near(ego, KINKED) * (ca.fabs(ego.speed - 5) + 10 * (ego.speed > 5)),
            lambda ego: near(ego, BARRIER) * 100 * (ego.x > BARRIER + 30) * (ego.time < 8),
            lambda ego: near(ego, OTHER_LANE) * (ego.y - 3) ** 2,
            lambda ego: near(ego, GENTLE) * 100 * ca.fmax(ego.acceleration - 0.5, 0) ** 2,
            lambda ego: near(ego, NO_BRAKES) * 1e6 * ca.fmin(ego.acceleration, 0) ** 2,
            lambda ego: ca.if_else(near(ego, NOT_A_NUMBER), ca.sqrt(-1 - ego.speed), 0),
        ],
    )


def road(start):
    return Route([[start - 50, 0], [start + 400, 0]], left=5.25)


def drive(start, *scripts, speed=10, seconds=7, without=()):
    case = scripted("costs", road(start), Ego(x=start, y=0, yaw=0, speed=speed), seconds, scripts)
    return replay(model().adjusted({"without": list(without)}), case)


def reasons(done):
    return {(own.status, own.plan.reason) for own in done.cycles}


@pytest.mark.parametrize(
    ("start", "without", "reason"),
    [(SLOW, [], "solved"), (SLOW, ["game"], "searched"), (KINKED, [], "solved")],
)
def test_a_cost_on_speed_is_met_without_hard_braking_by_the_game_and_by_the_search_alone(
    start, without, reason
):
    model()
    before, done = compiled_signatures(), drive(start, without=without)
    assert track(done, "speed")[45:] == pytest.approx(5, abs=0.1)
    assert track(done, "acceleration").min() > -4
    assert reasons(done) == {("ok", reason)}
    assert done.cycles[-1].plan.explanation == "holding back for the costs that it was given"
    assert compiled_signatures() == before


def test_the_game_meets_a_cost_that_no_candidate_of_the_search_does():
    played, searched = (drive(GENTLE, speed=3, seconds=3, without=own) for own in ([], ["game"]))
    assert (
        0.4 < track(played, "acceleration").max() < 0.6 < 1 < track(searched, "acceleration").max()
    )


def test_it_stops_before_a_stretch_that_is_too_dear_until_that_opens():
    done = drive(BARRIER, speed=8, seconds=12)
    gone = track(done, "x") - BARRIER
    assert 27 < gone[79] <= 30 < gone[-1] - 5
    assert ("ok", "stopping for the costs that it was given") in reasons(done)


def test_it_drives_at_the_offset_that_is_cheapest():
    assert track(drive(OTHER_LANE), "y")[-1] == pytest.approx(3, abs=0.25)


def test_no_cost_is_worth_a_contact():
    wall = [script(str(y), "obstacle", (0, NO_BRAKES + 40, y)) for y in (-1, 1, 3, 5)]
    done = drive(NO_BRAKES, *wall)
    assert not done.contacts
    assert track(done, "speed")[-1] < 2


def test_a_cost_that_is_not_a_number_gives_a_plan_that_is_not_ok():
    ego = Ego(x=NOT_A_NUMBER, y=0, yaw=0, speed=8)
    plan = model().planner().step(TrafficObservation(time=0, ego=ego, route=road(NOT_A_NUMBER)))
    assert plan.status != "ok"
    assert np.isfinite(plan.trunk.states).all()


@pytest.mark.parametrize(
    ("costs", "words"),
    [
        (lambda ego: 0, "must be a list of functions"),
        ([3], "cost 1 must be a function"),
        (
            [lambda ego: 0, lambda ego: ego.velocity],
            r"line \d+: cost 2: .* no attribute 'velocity'",
        ),
        ([lambda ego: max(ego.speed, 5)], "use casadi.if_else"),
        ([lambda ego: math.exp(ego.speed)], "math.exp makes NaN"),
        ([lambda ego: [ego.x, ego.y]], "must have size 1, not 2"),
        ([lambda ego: ca.SX.sym("mine")], "uses the symbol mine"),
    ],
)
def test_a_mistake_in_a_cost_gets_one_line(costs, words):
    with pytest.raises(InputError, match=words) as raised:
        TrafficModel(costs=costs)
    assert "\n" not in str(raised.value)


@given(st.floats(-3, 3).filter(lambda own: min(abs(own - 1), abs(own + 1)) > WIDTH))
def test_rounding_changes_a_cost_little_away_from_its_steps(value):
    v, place, searched = (ca.SX.sym(name) for name in "vps")
    spline = ca.interpolant("spline", "linear", [[-3, 3]], [0, 1])
    cost = (
        ca.fmin(v, 2) + ca.if_else(ca.logic_or(v > 1, v <= -1), ca.sin(v), ca.fabs(v)) + spline(v)
    )
    both = ca.Function("both", [v, place, searched], [cost, rounded(cost, place, searched)])
    exact, smooth = map(float, both(value, 0, 0))
    assert smooth == pytest.approx(exact, abs=WIDTH)
