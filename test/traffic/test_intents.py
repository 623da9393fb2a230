import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contingency_planner.game import InputError
from contingency_planner.jit import compiled_signatures
from contingency_planner.recordings.street import script
from contingency_planner.solver import structured
from contingency_planner.traffic import (
    Agent,
    Context,
    Ego,
    Intent,
    Lane,
    LaneMap,
    Route,
    TrafficModel,
    TrafficObservation,
    find_intents,
)
from support import STRAIGHT, drive, traffic

TIMES = 0.2 * np.arange(26)
ARC = np.linspace(0, math.pi / 2, 20)
JUNCTION = LaneMap(
    {
        "in": Lane([[-50, 0], [20, 0]], ["on", "left"]),
        "on": Lane([[20, 0], [200, 0]]),
        "left": Lane([*np.column_stack([20 + 10 * np.sin(ARC), 10 - 10 * np.cos(ARC)]), [30, 90]]),
        "beside": Lane([[-50, -3.5], [200, -3.5]]),
    }
)


def context(lanes=None):
    return Context(
        times=TIMES, acceleration=0, turn_rate=0, route=STRAIGHT.path, lane_width=3.5, lanes=lanes
    )


@pytest.mark.parametrize("inside", [-1.2, 0, 1.2, 2.5])
def test_a_forecast_in_a_bend_moves_at_its_own_speed(inside):
    radius, angle = 10 - inside, 0.3
    place = {"x": 20 + radius * math.sin(angle), "y": 10 - radius * math.cos(angle)}
    car = Agent(id="c", yaw=angle, vx=5 * math.cos(angle), vy=5 * math.sin(angle), **place)
    for intent in find_intents(car, context(JUNCTION)):
        steps = np.hypot(*np.diff(intent.states[:, :2], axis=0).T)
        speeds = (intent.states[1:, 2] + intent.states[:-1, 2]) / 2
        np.testing.assert_allclose(steps / 0.2, speeds, atol=0.3)


@pytest.mark.parametrize(("speed", "runs_on"), [(3, False), (9, True)])
def test_with_no_map_a_car_that_is_too_fast_for_the_routes_bend_may_run_on(speed, runs_on):
    route = Route([[-50, 0], *np.column_stack([5 * np.sin(ARC), 5 - 5 * np.cos(ARC)]), [5, 60]])
    car = Agent(id="c", x=-1, y=0, vx=speed)
    names = [intent.name for intent in find_intents(car, replace(context(), route=route.path))]
    assert ("turn left" in names, "keep course" in names) == (True, runs_on)


@pytest.mark.parametrize(
    ("sideways", "settles_at"), [(0.0, 1.6), (0.2, 1.35), (0.5, 0.975), (1.5, 0.0)]
)
def test_who_is_coming_over_the_line_goes_on_towards_the_centre_and_no_further(
    sideways, settles_at
):
    car = Agent(id="c", x=20, y=1.6, yaw=-sideways / 10, vx=10, vy=-sideways)
    (keeping,) = (own for own in find_intents(car, context()) if own.name == "keep lane")
    assert keeping.states[-1, 1] == pytest.approx(settles_at, abs=0.02)


def see(*agents, time=0.0, speed=10):
    return TrafficObservation(
        time=time, ego=Ego(x=0, y=0, yaw=0, speed=speed), route=STRAIGHT, agents=agents
    )


@pytest.mark.parametrize(
    ("agent", "lanes", "expected"),
    [
        ({"vx": 8}, JUNCTION, {"keep lane", "turn left", "keep lane, yield"}),
        ({"vx": 8, "vy": -1, "y": -1}, JUNCTION, {"keep lane", "change right"}),
        ({"vx": 8, "vy": -1, "y": 2.6}, None, {"keep lane", "change right"}),
        ({"vy": 8, "y": -30}, None, {"keep course", "keep course, yield"}),
        ({"kind": "pedestrian", "y": -4}, None, {"wait", "cross"}),
        ({"kind": "pedestrian", "y": -4, "vy": 1.3}, None, {"walk on", "wait", "turn back"}),
    ],
)
def test_intents_come_from_kind_motion_and_lanes(agent, lanes, expected):
    agent = Agent(**{"id": "a", "x": 0, "y": 0} | agent)
    intents = find_intents(agent, context(lanes))
    assert expected <= {intent.name for intent in intents}
    assert all(math.dist(intent.states[0, :2], (agent.x, agent.y)) < 0.1 for intent in intents)


@pytest.mark.parametrize("rate", [5, 10, 20])
def test_the_belief_follows_a_switch_of_intent_at_any_rate(rate):
    walker = script("p", "pedestrian", (0, 30, -6), (4, 30, -6), (9, 30, 0.5))
    planner, crossing = traffic().planner(), []
    for time in np.arange(5 * rate + 1) / rate:
        forecasts = planner.step(see(walker(time), time=time)).forecasts
        crossing.append(sum(own.probability for own in forecasts if own.states[-1, 1] > -3))
    assert 0.02 < crossing[4 * rate] < 0.1
    assert crossing[-1] > 0.9


def test_the_plan_forks_for_a_pedestrian_at_the_kerb_and_not_for_one_far_away():
    near = traffic().planner().step(see(Agent(id="p", kind="pedestrian", x=30, y=-3)))
    ends = {branch.hypothesis: branch.players["ego"].states[-1, 0] for branch in near.branches}
    assert ends["as expected"] > 35 > 30 > ends["p: cross"]
    assert (
        np.ptp([b.players["ego"].states[: near.branching_time] for b in near.branches], 0).max()
        < 1e-6
    )
    far = traffic().planner().step(see(Agent(id="p", kind="pedestrian", x=30, y=-30)))
    assert [list(branch.players) for branch in far.branches] == [["ego"]]


def test_in_a_crowd_a_few_are_players_nobody_is_ignored_and_nothing_compiles(monkeypatch):
    planner = traffic().planner()
    monkeypatch.setattr(structured, "load_library", None)
    signatures = compiled_signatures()
    crowd = [Agent(id=f"p{i}", kind="pedestrian", x=8 + i / 10, y=-3.4 - i % 7) for i in range(300)]
    plan = planner.step(see(*crowd, Agent(id="crate", kind="obstacle", x=24, y=0), speed=6))
    assert len(plan.likeliest.players) == 5
    assert max(branch.players["ego"].states[-1, 0] for branch in plan.branches) < 24 - 2.75
    assert len({forecast.agent for forecast in plan.forecasts}) == 301
    assert compiled_signatures() == signatures


def test_a_users_own_source_of_intents_is_used():
    def sure_to_cross(agent, context):
        y = agent.y + 1.0 * context.times
        return [Intent("dash", 1, np.column_stack(np.broadcast_arrays(agent.x, y, 1, math.pi / 2)))]

    walker = see(Agent(id="p", kind="pedestrian", x=30, y=-3))
    (branch,) = (
        TrafficModel(overrides={"max_hypotheses": 1}, intents=sure_to_cross)
        .planner()
        .step(walker)
        .branches
    )
    assert branch.players["p"].states[-1, 1] == pytest.approx(2, abs=0.1)
    model = traffic().adjusted({})
    model.intents = lambda *_: [Intent("bad", 1, np.zeros((3, 4)))]
    with pytest.raises(InputError, match=r"intent 'bad' of agent 'p' needs finite states"):
        model.planner().step(walker)


def test_an_agent_called_ego_keeps_its_name():
    plan = drive(script("ego", "car", (0, 20, 0)), seconds=0.1).cycles[0].plan
    assert plan.likeliest.players["ego"].states[0, 0] == pytest.approx(20)
    assert plan.likeliest.players[plan.ego].states[0, 0] == 0


def agents(scale):
    numbers = st.floats(-scale, scale)
    fields = dict.fromkeys(("x", "y", "yaw"), numbers) | dict.fromkeys(
        ("vx", "vy", "length"), st.floats(-30, 30)
    )
    kinds = st.sampled_from(["car", "pedestrian", "obstacle"])
    return st.lists(
        st.builds(Agent, id=st.text(max_size=2), kind=kinds, **fields),
        max_size=6,
        unique_by=lambda a: a.id,
    )


@given(
    st.lists(
        st.tuples(
            st.floats(0, 3), st.floats(-40, 40), st.floats(-7, 7), st.floats(-5, 60), agents(30)
        ),
        min_size=1,
        max_size=3,
    )
)
def test_any_traffic_gets_a_finite_plan(moments):
    planner, route = traffic().planner(), Route([[-20, 0], [15, 0], [15, 30], [0, 30]])
    for time, y, yaw, speed, cast in moments:
        plan = planner.step(
            TrafficObservation(
                time=time, ego=Ego(x=0, y=y, yaw=yaw, speed=speed), route=route, agents=cast
            )
        )
        assert all(
            np.isfinite(path.states).all() for b in plan.branches for path in b.players.values()
        )
        assert sum(plan.belief.values()) == pytest.approx(1)
        assert len(plan.belief) == len(plan.branches)


@pytest.mark.parametrize("drift", [0.35, 0.6, 0.9])
def test_an_obstacle_that_seems_to_drift_out_of_the_lane_is_not_counted_on_to(drift):
    crate = Agent(id="crate", kind="obstacle", x=35, y=0.5, vy=drift)
    plan = TrafficModel().planner().step(see(crate))
    assert plan.status == "ok"
    assert {own.intent for own in plan.forecasts} == {"keep going", "stand"}
    ends = [branch.players[plan.ego].states[-1] for branch in plan.branches]
    assert any(x < 35 - 2.75 or y < -0.8 for x, y, *_ in ends)
