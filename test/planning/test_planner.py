"""The fallback chain, candidate by candidate."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contingency_planner.game import Game
from contingency_planner.planning import Model, Observation, Planner, Status
from contingency_planner.simulation import simulate
from contingency_planner.solver.problem import Termination
from support import gaps, scenario, towards, walker

ROAD = scenario("jaywalking")
UP = np.pi / 2


def see(time=0.0, **changes):
    return Observation(time, ROAD.start(changes))


def one_step_on(plan):
    return {name: path.states[1] for name, path in plan.likeliest.players.items()}


class Tampered:
    """The real backend, with `change` applied to its results once that is set."""

    def __init__(self):
        self.model = Model(ROAD.game, time_step=0.2, brake=ROAD.brake)
        self.real, self.model.backend, self.change = self.model.backend, self, None

    def solve(self, instance, guess, *options):
        result = self.real.solve(instance, guess, *options)
        return self.change(result) if self.change else result


def stall(result):
    return dataclasses.replace(result, termination=Termination.STALLED)


def test_the_first_plan_does_not_branch_and_the_second_does():
    planner = ROAD.planner()
    first = planner.step(see())
    second = planner.step(Observation(0.2, one_step_on(first)))
    assert (first.status, first.branching_time) == (Status.OK, 25)
    assert 2 <= second.branching_time < 10
    assert second.belief["left"] > 0.8


def test_prunes_an_unlikely_hypothesis_and_says_how_likely_it_was():
    plan = ROAD.planner(belief={"left": 0.995, "right": 0.005}).step(see())
    assert (plan.status, plan.left_out) == (Status.OK, ("right",))
    assert plan.probability_left_out == pytest.approx(0.005)


def test_gives_up_the_less_likely_hypothesis_when_it_cannot_honour_both():
    plan = ROAD.planner(belief={"left": 0.8, "right": 0.2}).step(see(ego=[0.3, -1.1, 2.0, UP]))
    assert (plan.status, plan.left_out) == (Status.DEGRADED, ("right",))
    assert "gave up right (probability 0.20)" in plan.reason
    ego, pedestrian = (path.states for path in plan.likeliest.players.values())
    assert (
        min(
            gaps("left", {"ego": e, "pedestrian": p})[0]
            for e, p in zip(ego, pedestrian, strict=True)
        )
        > 0
    )


def test_reuses_the_last_plan_while_it_is_safe_and_then_brakes():
    backend = Tampered()
    planner = Planner(backend.model, belief={"left": 1}, method="one-step")
    plans = [planner.step(see())]
    backend.change = stall
    for step in range(1, 15):
        plans.append(planner.step(Observation(0.2 * step, one_step_on(plans[-1]))))
    assert [plan.status for plan in plans[1:]] == [Status.DEGRADED] * 12 + [Status.BRAKING] * 2
    assert plans[3].control == pytest.approx(plans[0].likeliest.players["ego"].controls[3])
    assert plans[3].reason.startswith("reused the last plan")


def test_does_not_reuse_a_plan_that_a_pedestrian_has_stepped_into():
    backend = Tampered()
    planner = Planner(backend.model, method="one-step")
    states = one_step_on(planner.step(see()))
    backend.change = stall
    plan = planner.step(Observation(0.2, states | {"pedestrian": [0, -0.9, 0, 0]}))
    assert plan.status is Status.BRAKING


def test_brakes_straight_to_a_stop_when_it_is_too_fast_for_any_plan():
    plan = ROAD.planner().step(see(ego=[0, -1, 4.5, UP]))
    assert (plan.status, plan.probability_left_out) == (Status.BRAKING, 1)
    assert plan.trunk.states[:, 2] == pytest.approx(np.maximum(4.5 - 0.4 * np.arange(25), 0))
    assert plan.trunk.states[:, 3] == pytest.approx(UP)


@pytest.mark.parametrize(
    ("where", "value", "fault"),
    [
        (np.s_[0, 5, 4], np.nan, "not finite"),
        (np.s_[0, 0, 0], 0.123, "disagree on the trunk"),
        (np.s_[0, 9, 0], 2.5, "leaves its bounds"),
        (np.s_[0, 9, 4], 0.9, "does not follow the dynamics"),
        (None, None, "breaks the gap between ego and pedestrian"),
    ],
)
def test_does_not_trust_a_solver_that_claims_success(where, value, fault):
    backend = Tampered()
    game = backend.model.numeric

    def spoil(result):
        if where is None:
            straight = game.instance(game.joint_state(ROAD.start()), np.ones(2) / 2, 5)
            return dataclasses.replace(result, iterate=game.rollout(straight, 0.0))
        result.iterate[where] = value
        return result

    backend.change = spoil
    plan = Planner(backend.model, method=5).step(see())
    assert plan.status is Status.BRAKING
    assert fault in plan.reason


def test_gets_no_closer_when_it_starts_inside_the_safety_margin():
    plan = ROAD.planner().step(see(ego=[0, -0.4, 0, UP]))
    assert plan.status is Status.DEGRADED
    ego, pedestrian = (path.states for path in plan.likeliest.players.values())
    course = [
        gaps("left", {"ego": e, "pedestrian": p})[0] for e, p in zip(ego, pedestrian, strict=True)
    ]
    assert -0.01 > course[0] <= min(course) + 1e-5


def test_plans_for_a_pedestrian_who_is_leaving_the_modelled_area():
    assert ROAD.planner().step(see(pedestrian=[1.2, 0.5, 0.3, 0.3])).status is Status.OK


def test_starts_afresh_when_time_goes_back():
    planner = ROAD.planner()
    first = planner.step(see(10.0))
    planner.step(Observation(10.2, one_step_on(first)))
    again = planner.step(see(0.0))
    assert (again.belief, again.expected_cost) == (first.belief, first.expected_cost)


@settings(max_examples=15)
@given(st.lists(st.tuples(st.floats(0, 9), *[st.floats(-4, 4)] * 8), min_size=2, max_size=2))
def test_any_observation_gets_a_finite_plan_with_a_reason(observations):
    planner = ROAD.planner()
    for time, *state in observations:
        plan = planner.step(see(time, ego=state[:4], pedestrian=state[4:]))
        assert plan.reason
        assert np.abs(plan.control).max() <= 2 + 1e-5
        for branch in plan.branches:
            assert all(np.isfinite(path.states).all() for path in branch.players.values())


def test_gives_up_the_likeliest_hypothesis_when_even_a_stop_would_break_it():
    case = {"start": {"pedestrian": [1.1 / 9, 0.3]}, "variance": 0.014, "seed": 1252670262}
    episode = simulate(scenario("jaywalking"), intent="right", **case)
    reasons = [step.plan.reason for step in episode.steps]
    assert "gave up left (probability 0.89): the constraints cannot all be met" in reasons
    assert episode.outcome == "ok"


def test_recovers_from_a_warm_start_in_a_poor_local_solution():
    def two_wells(stage):
        x = stage.states["ego"]
        return (x**2 - 1) ** 2 - 0.5 * x + 1 + 0.01 * stage.controls["ego"] ** 2

    game = Game(
        players=[walker("ego", two_wells), walker("other", towards("other", 0))],
        hypotheses=["h"],
        horizon=8,
    )
    planner = Planner(Model(game, time_step=1, brake=lambda _: [0]))
    starts = [-1, *[0.4] * 5]
    plans = [
        planner.step(Observation(time, {"ego": [x], "other": [0]})) for time, x in enumerate(starts)
    ]
    assert [round(plan.likeliest.players["ego"].states[-1, 0]) for plan in plans] == [-1] * 4 + [
        1
    ] * 2


@pytest.mark.parametrize(("posing_s", "solving_s"), [(0, 10), (4, 5), (7, 1.25), (7.6, 3)])
def test_the_solves_get_what_is_left_of_a_whole_cycles_deadline(monkeypatch, posing_s, solving_s):
    own, clock, given = scenario("jaywalking"), [0.0], []
    backend = own.model().backend
    solve = backend.solve

    def slow(_):
        clock[0] = posing_s
        return 5

    def spy(instance, guess, deadline):
        given.append(deadline - posing_s)
        return solve(instance, guess)

    monkeypatch.setattr("time.perf_counter", lambda: clock[0])
    monkeypatch.setattr(backend, "solve", spy)
    own.planner(method=slow).step(Observation(0.0, own.start()), within_s=10)
    assert given[0] == pytest.approx(0.7 * solving_s)  # The rest is for a smaller game.


def test_the_likeliest_hypothesis_is_guarded_whatever_the_threshold():
    own = scenario("jaywalking")
    planner = own.planner(belief={"left": 0.6, "right": 0.4}, pruning_threshold=0.9)
    plan = planner.step(Observation(0.0, own.start()))
    assert (plan.status, plan.left_out) == (Status.OK, ("right",))
