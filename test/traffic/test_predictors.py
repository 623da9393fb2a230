"""A predictor of whole scenes."""

import itertools
from concurrent.futures import Future as Job
from dataclasses import replace

import numpy as np
import pytest
from futures import PAIR, TIMES, person, predicting, seen, together, walking

from contingency_planner.game import InputError
from contingency_planner.jit import compiled_signatures
from contingency_planner.recordings.street import script
from contingency_planner.traffic import Agent, Future, Grid, Route, TrafficModel
from support import drive, track, traffic

pytest.importorskip("shapely", reason="needs the scenes extra")

from contingency_planner.benchmarks.joint_futures import clear_of, left_out

FAST = Route([[-50, 0], [600, 0]], speed_limits=14)


def plan_for(futures, agents=PAIR, **more):
    return predicting(lambda _: futures).planner().step(seen(agents, **more))


def chances(plan, agent):
    return {own.intent: own.probability for own in plan.forecasts if own.agent == agent}


def test_two_people_who_step_out_together_get_a_branch_with_their_probability():
    model = TrafficModel(predictor=lambda scene: together(scene.agents, times=scene.times))
    before, plan = compiled_signatures(), model.planner().step(seen())
    assert (plan.status, plan.probability_left_out) == ("ok", 0)
    assert plan.belief == pytest.approx({"as expected": 0.7, "both cross": 0.3})
    crossing = [own for own in plan.forecasts if own.intent == "both cross"]
    assert clear_of(plan, crossing).tolist() == [False, True]
    assert len({own.future for own in crossing}) == 1
    assert compiled_signatures() == before


def test_the_branch_waits_for_one_whom_it_meets_only_by_waiting_for_the_other():
    a, b = person("a", 28, -3), person("b", 20, 5.5)
    plan = plan_for(together([a, b]), [a, b], speed=8)
    assert (plan.status, plan.probability_left_out) == ("ok", 0)
    assert clear_of(plan, [own for own in plan.forecasts if own.intent == "both cross"]).any()


@pytest.mark.parametrize(("is_joint", "expected"), [(True, 0.3), (False, 1 - 0.7**2)])
def test_what_is_left_out_counts_a_joint_future_once(is_joint, expected):
    near = [person("a", 9, -1.5), person("b", 9, 1.5)]
    futures = together(near) if is_joint else together(near[:1]) + together(near[1:])
    plan = plan_for(futures, near, speed=14)
    assert plan.status != "ok"
    assert "cannot keep clear of" in plan.reason
    assert plan.probability_left_out == pytest.approx(expected)
    assert left_out(plan) == pytest.approx((expected, expected))


def test_scores_stay_as_given_and_agents_that_no_future_names_keep_their_intents():
    planner = predicting(lambda scene: together(scene.agents[:1], 0.9)).planner()
    usual = traffic().planner()
    for step in range(10):
        plan, other = (own.step(seen(time=step / 10, speed=0)) for own in (planner, usual))
    assert chances(plan, "a") == pytest.approx({"both cross": 0.9, "both wait": 0.1})
    assert chances(plan, "b") == chances(other, "b")


def test_many_samples_are_not_each_pruned_as_unlikely():
    speeds = [*np.linspace(1, 1.4, 40), *np.zeros(160)]
    plan = plan_for([Future(0.005, {"a": walking(PAIR[0], own)}) for own in speeds[::-1]], PAIR[:1])
    assert plan.status == "ok"
    assert plan.probability_left_out <= 0.01
    assert min(plan.belief.values()) == pytest.approx(0.2, abs=0.011)


def test_a_future_that_is_silent_on_an_agent_has_it_do_what_is_usually_likeliest():
    plan = plan_for([together(PAIR)[0], Future(0.7, {})])
    assert plan.belief == pytest.approx({"as expected": 0.7, "both cross": 0.3})
    assert [np.ptp(own.states[:, 1]) for own in plan.forecasts if own.probability == 0.7] == [0, 0]


def test_an_agent_that_is_the_same_in_every_future_does_not_lengthen_the_trunk():
    idler = person("0", 45, -6)
    futures = [replace(f, states={"0": walking(idler, 0), **f.states}) for f in together(PAIR)]
    alone = plan_for(together(PAIR))
    assert plan_for(futures, [idler, *PAIR]).branching_time == alone.branching_time < 10


def test_somebody_far_from_the_road_counts_if_a_future_brings_them_there():
    car = Agent(id="car", x=32, y=-30, yaw=np.pi / 2)
    plan = plan_for([Future(1, {"car": walking(car, 9)})], [car])
    assert (plan.status, plan.probability_left_out) == ("ok", 0)
    assert "car" in plan.explanation


def test_a_future_may_have_times_of_its_own_and_the_actuators_may_be_late():
    times = 0.5 * np.arange(1, 5)
    future = Future(1, {"a": walking(PAIR[0], 1, times)}, times=times)
    plan = predicting(lambda _: [future], **{"vehicle.delay": 0.3}).planner().step(seen(PAIR[:1]))
    assert plan.forecasts[0].states == pytest.approx(walking(PAIR[0], 1, TIMES + 0.3))


def test_a_covariance_buys_room_in_the_direction_in_which_it_is_wide():
    car, road = Agent(id="car", x=30, y=-2.4), Route([[-50, 0], [600, 0]], left=3.0)

    def offset(*variances):
        spread = np.tile(np.diag(variances), (len(TIMES), 1, 1))
        future = Future(1, {"car": walking(car, 0)}, covariances={"car": spread})
        plan = (
            predicting(lambda _: [future], without=["hidden"])
            .planner()
            .step(seen([car], route=road))
        )
        assert plan.status == "ok"
        return plan.likeliest.players[plan.ego].states[:, 1].max()

    assert offset(0, 0.7**2) > max(offset(0, 0), offset(0.7**2, 0)) + 0.3


def test_the_scene_has_everybodys_history_and_the_last_plan():
    scenes, plans = [], []
    planner = predicting(lambda scene: scenes.append(scene) or []).planner()
    for time in 0.2 * np.arange(30):
        name = "old" if time < 5 else "new"
        agents = [Agent(id=name, x=40 + 8 * time, y=0, vx=8)]
        plans.append(planner.step(seen(agents, time, x=5 * time, speed=5)))
    early, last = scenes[2], scenes[-1]
    assert (scenes[0].last_plan, last.last_plan) == (None, plans[-2])
    assert early.history["old"][:, 0] == pytest.approx(40 + 0.8 * np.arange(5))
    assert last.history["new"][:, 0] == pytest.approx(
        40 + 8 * (last.time - np.arange(50)[::-1] / 10)
    )
    assert last.ego_history[-2] == pytest.approx([5 * (last.time - 0.1), 0, 5, 0])
    assert ([own.id for own in last.agents], list(last.history)) == (["new"], ["new"])


def test_a_grids_boxes_are_no_agents_of_the_scene_and_are_still_avoided():
    scenes, grid = [], Grid(np.full((60, 2), 100), origin=(45, -6, 0), resolution=0.2)
    model = predicting(lambda scene: scenes.append(scene) or together(scene.agents))
    plan = model.planner().step(seen(grid=grid))
    assert [own.id for own in scenes[0].agents] == list(scenes[0].history) == ["a", "b"]
    assert plan.status == "ok"
    assert plan.likeliest.players[plan.ego].states[-1, 0] < 42


def lying(speed):
    """Sure that everybody keeps this speed away from the road."""
    return lambda scene: [
        Future(1, {a.id: walking(replace(a, yaw=-np.pi / 2), speed) for a in scene.agents})
    ]


@pytest.mark.parametrize("speed", [0, 3])
def test_a_predictor_that_is_sure_and_wrong_hides_no_surprise(speed):
    walker = script("a", "pedestrian", (0, 45, -2.6), (3.2, 45, -2.6), (9, 45, 6))
    done = drive(walker, seconds=8, model=predicting(lying(speed)))
    assert not done.contacts
    assert any("a (as measured)" in own.plan.explanation for own in done.cycles)


@pytest.mark.parametrize("after", [0.6, 1.0, 1.5, 2.2])
@pytest.mark.parametrize("kind", ["car", "pedestrian"])
def test_a_predictor_that_keeps_saying_that_they_are_about_to_go_is_found_out(kind, after):
    def predictor(scene):
        (agent,) = scene.agents
        leaving = replace(agent, yaw=np.pi / 2 * (kind == "pedestrian"))
        return [Future(1, {"a": walking(leaving, 10, after=after)})]

    done = drive(
        script("a", kind, (0, 60, 0)), speed=13, route=FAST, seconds=8, model=predicting(predictor)
    )
    assert not done.contacts
    assert track(done, "acceleration").min() > -5


def test_a_surprise_slows_the_ego_although_the_predictor_has_them_walk_away():
    walker, van = person("a", 22, -2), Agent(id="van", kind="truck", x=25, y=-3)
    for agent, words in ((walker, "a"), (van, "hidden by van")):
        future = Future(1, {agent.id: walking(replace(agent, yaw=-np.pi / 2), 3)})
        plan = plan_for([future], [agent], speed=14, route=FAST)
        assert plan.explanation.startswith("slowing for")
        assert words in plan.explanation.removeprefix("slowing for")


def test_a_late_answer_is_moved_on_in_time_until_it_is_too_old():
    jobs = []
    planner = predicting(lambda _: jobs.append(Job()) or jobs[-1]).planner()

    def step(time, agents=PAIR):
        return planner.step(seen(agents, time, speed=0))

    assert [step(time).status for time in (0.0, 0.2)] == ["ok", "ok"]
    jobs[0].set_result(together(PAIR))
    plan = step(0.4)
    (crossing,) = (f for f in plan.forecasts if (f.agent, f.intent) == ("a", "both cross"))
    assert crossing.states == pytest.approx(walking(PAIR[0], 1.1, TIMES + 0.4))
    assert (plan.status, len(jobs)) == ("ok", 2)
    plan = step(1.2)
    assert (plan.status, "answer is 1.2 s late" in plan.reason) == ("degraded", True)
    assert "both cross" not in chances(plan, "a")
    jobs[1].set_exception(MemoryError("no room"))
    assert "the predictor failed: MemoryError: no room" in step(1.3).reason
    jobs[2].set_result(together(PAIR))
    assert step(1.4).status == "ok"


STILL = walking(PAIR[0], 0)
MISTAKES = {
    "test_predictors.py, line": lambda: 1 / 0,
    "must be a list of Future, not None": lambda: None,
    "a future must be of type Future": lambda: [STILL],
    "add up to 0.8, not to 1": lambda: [Future(0.5, {"a": STILL}), Future(0.3, {"a": STILL})],
    "futures of 'b' add up to 0.5": lambda: [Future(1, {"a": STILL}), Future(0.5, {"b": STILL})],
    "add up to 2, not to 1": lambda: [Future(1, {"a": STILL}), Future(1, {"a": STILL, "b": STILL})],
    "a probability from 0 to 1, not nan": lambda: [Future(np.nan, {"a": STILL})],
    "names 'c', but no agent has that id": lambda: [Future(1, {"c": STILL})],
    "the shape (26, 4), a row for each time, not (25, 4)": lambda: [Future(1, {"a": STILL[1:]})],
    "rows of x, y, speed and yaw, not of the shape (26, 2)": lambda: [
        Future(1, {"a": STILL[:, :2]})
    ],
    "must be finite, not inf at index 0, 0": lambda: [Future(1, {"a": STILL + np.inf})],
    "rising numbers": lambda: [Future(1, {"a": STILL}, times=-TIMES)],
    "the shape (26, 2, 2), not (2, 2)": lambda: [
        Future(1, {"a": STILL}, covariances={"a": np.eye(2)})
    ],
    "positive semi-definite": lambda: [
        Future(1, {"a": STILL}, covariances={"a": [[[1, 2], [2, 1]]] * 26})
    ],
    "more than 5000 futures": lambda: itertools.repeat(Future(0, {})),
}


@pytest.mark.parametrize("words", MISTAKES)
def test_a_mistake_costs_ok_with_one_line_and_the_usual_modes_stand_in(words, caplog):
    planner = predicting(lambda _: MISTAKES[words]()).planner()
    plan, usual = planner.step(seen()), traffic().planner().step(seen())
    assert (plan.status, plan.belief) == ("degraded", usual.belief)
    assert plan.reason.startswith("the predictor failed: ")
    assert words in plan.reason
    assert "\n" not in plan.reason
    planner.step(seen(time=0.1, x=1))
    assert len(caplog.records) == 1


def test_futures_may_come_with_the_observation():
    plan = traffic().planner().step(seen(futures=together(PAIR)))
    assert plan.belief == pytest.approx({"as expected": 0.7, "both cross": 0.3})
    with pytest.raises(InputError, match="names 'b', but no agent has that id"):
        seen(PAIR[:1], futures=together(PAIR))


@pytest.mark.parametrize(
    ("given", "words"),
    [({"predictor": 3}, "must be a function"), ({"candidates": 9}, "from 0 to 8")],
)
def test_a_model_refuses_what_is_no_predictor(given, words):
    with pytest.raises(InputError, match=words):
        TrafficModel(**given)


def answering(if_it_goes, if_it_waits, unasked, asked):
    """Each says whether `a` crosses."""

    def predictor(scene):
        crosses = unasked
        if scene.candidate is not None:
            asked.append(scene.candidate)
            crosses = if_it_goes if scene.candidate[18, 0] > 30 else if_it_waits
        return [Future(1, {"a": walking(PAIR[0], 0.9 * crosses)})]

    return predictor


@pytest.mark.parametrize(
    ("if_it_goes", "if_it_waits", "unasked", "goes"),
    [(False, True, True, True), (True, False, True, False), (True, False, False, False)],
)
def test_an_answer_for_one_candidate_is_not_used_for_another(
    if_it_goes, if_it_waits, unasked, goes
):
    asked = []
    model = predicting(answering(if_it_goes, if_it_waits, unasked, asked), candidates=3)
    plan = model.planner().step(seen(PAIR[:1]))
    assert plan.status == "ok"
    assert (plan.likeliest.players[plan.ego].states[18, 0] > 30) == goes
    assert 1 <= len(asked) <= 3
    assert all(own.shape == (26, 4) and own[0].tolist() == [0, 0, 10, 0] for own in asked)
