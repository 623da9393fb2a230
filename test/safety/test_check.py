"""The check, on plans made by hand."""

import itertools
import math
from dataclasses import replace

import casadi
import numpy as np
import pytest

from contingency_planner.environment.forecasts import Forecasts
from contingency_planner.jit import compiled_signatures, rehearse
from contingency_planner.planning import Status
from contingency_planner.safety.body import Body, braking_distance
from contingency_planner.safety.coverage import probability_of_contact
from contingency_planner.safety.road import Road
from contingency_planner.safety.stop_lines import ClosedLine
from contingency_planner.safety.verdict import Claim, judge, status_of
from contingency_planner.traffic import Route

TIMES = 0.2 * np.arange(26)
BODY = Body(4.0, 2.0, 8.0)
WIDE = Route([[-100, 0], [400, 0]], left=9, right=9)


def going(x=0.0, y=0.0, speed=0.0, yaw=0.0):
    places = complex(x, y) + speed * TIMES * np.exp(1j * yaw)
    return np.column_stack(np.broadcast_arrays(places.real, places.imag, speed, yaw))


def forecasts(*intents, kind="car", size=(4, 2), gives_way=False):
    """Of one agent, each as a probability and states."""
    return Forecasts(
        ids=["other"][: len(intents)],
        kinds=[kind][: len(intents)],
        sizes=np.array([size], dtype=float)[: len(intents)],
        is_confirmed=np.ones(1, dtype=bool),
        owners=np.zeros(len(intents), dtype=int),
        intents=list(map(str, range(len(intents)))),
        probabilities=np.array([chance for chance, _ in intents]),
        states=np.reshape([states for _, states in intents], (-1, len(TIMES), 4)),
        gives_way=np.full(len(intents), gives_way),
    )


def verdict(courses, others=None, route=WIDE, assumed=None, stop_share=1.0, body=BODY):
    states, others = np.array(courses), others or forecasts()
    x, y, speed, yaw = states[:, -1, :4].T[..., None]
    gone = stop_share * speed**2 / (2 * BODY.max_braking) * np.linspace(0, 1, 3)
    stops = np.dstack(np.broadcast_arrays(x + gone * np.cos(yaw), y + gone * np.sin(yaw), yaw))
    assumed = (
        np.zeros((len(states), len(others.ids)), int) if assumed is None else np.array(assumed)
    )
    return judge(Claim(states, stops, assumed), body, Road(route), others, 0.01)


HIT = ["cannot keep clear of other"]


@pytest.mark.parametrize(("y", "faults"), [(1.09, HIT), (1.11, [])])
def test_a_post_that_lies_between_two_steps_is_seen(y, faults):
    post = forecasts((1, going(45, y)), kind="obstacle", size=(0.2, 0.2))
    assert verdict([going(speed=50)], post, Route([[-9, 0], [999, 0]])).faults == faults


@pytest.mark.parametrize(
    ("other", "options", "faults"),
    [
        pytest.param(going(-10, 0, 15), {}, [], id="comes up from behind in its line"),
        pytest.param(going(-10, 1.9, 15), {}, HIT, id="comes up along a lane that it pokes into"),
        pytest.param(going(-10, 4, 15, -0.1), {}, HIT, id="converges from the next lane"),
        pytest.param(going(-10, 4, 15, -0.1), {"gives_way": True}, [], id="changes lane behind it"),
        pytest.param(going(-1, 3, 10, -0.1), {"gives_way": True}, HIT, id="changes lane beside it"),
        pytest.param(going(60, 1, 10, math.pi), {}, HIT, id="comes the other way"),
    ],
)
def test_only_a_vehicle_that_comes_from_behind_has_to_keep_clear(other, options, faults):
    assert verdict([going(speed=10)], forecasts((1, other), **options)).faults == faults


@pytest.mark.parametrize("radius", [7, 8, 9])
def test_a_follower_who_stands_is_in_the_way_of_an_ego_that_comes_round_the_lap(radius):
    def on_lap(turn):
        place = radius * np.exp(1j * turn)
        return np.column_stack([place.real, place.imag, 0 * turn + 10, turn + math.pi / 2])

    parked = on_lap(0 * TIMES - 8 / radius) * [1, 1, 0, 1]
    other = replace(forecasts((1, parked)), followers=[0])
    square = Route([[-100, 0], [100, 0]], left=50, right=50)
    assert verdict([on_lap(10 * TIMES / radius)], other, square).faults == HIT


@pytest.mark.parametrize(
    ("kind", "speed", "faults"), [("pedestrian", 0, []), ("pedestrian", 0.3, HIT), ("car", 0, HIT)]
)
def test_standing_is_an_excuse_only_towards_somebody_on_foot(kind, speed, faults):
    other = forecasts((1, going(1, -4, 1.3, math.pi / 2)), kind=kind, size=(0.6, 0.6))
    assert verdict([going(speed=speed)], other).faults == faults


@pytest.mark.parametrize(("chance", "faults"), [(0.011, HIT), (0.009, [])])
def test_an_intent_under_the_threshold_is_counted_but_breaks_no_promise(chance, faults):
    found = verdict([going(speed=10)], forecasts((1 - chance, going(30, 5)), (chance, going(30))))
    assert (found.faults, found.probability_left_out) == (faults, pytest.approx(chance))


def test_each_intent_needs_a_branch_and_each_branch_its_own_hypothesis():
    other = forecasts((0.6, going(30, 4)), (0.4, going(30, 0)))
    courses = [going(speed=10), going(y=4, speed=10)]
    assert verdict(courses, other, assumed=[[0], [1]]).faults == []
    swapped = verdict(courses, other, assumed=[[1], [0]])
    assert (swapped.faults, swapped.fails.tolist()) == (HIT, [True, True])


@pytest.mark.parametrize(("x", "speed", "faults"), [(60, 0, HIT), (60.5, 0, []), (55, 1, [])])
def test_a_branch_must_be_able_to_stop_short_of_what_stands(x, speed, faults):
    assert verdict([going(speed=10)], forecasts((1, going(x, 0, speed)))).faults == faults


@pytest.mark.parametrize(("x", "faults"), [(60.23, HIT), (60.26, [])])
def test_a_stop_does_not_count_on_the_last_centimetres_of_somebody_who_stands(x, faults):
    assert verdict([going(speed=10)], forecasts((1, going(x, 0, 0.008)))).faults == faults


def test_a_stop_that_the_brakes_cannot_make_is_refused():
    assert verdict([going(speed=10)], stop_share=0.9).faults == ["ends too fast to stop"]


@pytest.mark.parametrize("speed", [0.0, 0.5, 3.0, 30.0])
@pytest.mark.parametrize("acceleration", [2.0, 0.0, -3.0, -9.0])
@pytest.mark.parametrize("jerk", [2.0, 20.0, math.inf])
def test_the_braking_distance_is_that_of_brakes_that_build_up(speed, acceleration, jerk):
    times = 1e-4 * (0.5 + np.arange(80_000))
    speeds = speed - 1e-4 * np.minimum(max(-acceleration, 0) + jerk * times, 8).cumsum()
    expected = pytest.approx(1e-4 * speeds.clip(0).sum(), abs=3e-3)
    assert Body(4, 2, 8, jerk).stopping_distance(speed, acceleration) == expected
    given = casadi.SX.sym("given", 2)
    symbolic = casadi.Function("distance", [given], [braking_distance(given[0], given[1], 8, jerk)])
    assert float(symbolic([speed, acceleration])) == expected


@pytest.mark.parametrize(
    ("last", "stop_share", "is_refused"), [(0, 1.7, True), (0, 1.8, False), (-8, 1, False)]
)
def test_a_stop_includes_the_time_in_which_braking_builds_up(last, stop_share, is_refused):
    course = np.column_stack([going(speed=10), np.full(len(TIMES), last)])
    found = verdict([course], stop_share=stop_share, body=replace(BODY, max_jerk=7.5))
    assert found.faults == ["ends too fast to stop"] * is_refused


@pytest.mark.parametrize(
    ("accelerations", "is_refused"),
    [
        ([0, -1, -2, -3], False),
        ([0, -1, -2.1, -3], True),
        ([2, -1, 3, -1], False),
        ([2, -1.1, -1, -1], True),
        ([-6, -7, 0, -1], False),
    ],
)
def test_braking_builds_up_no_quicker_than_the_greatest_jerk(accelerations, is_refused):
    course = np.column_stack([going(), np.pad(accelerations, (0, len(TIMES) - 4))])
    found = verdict([course], body=replace(BODY, max_jerk=5))
    assert found.faults == ["brakes sooner than the vehicle can"] * is_refused
    assert verdict([course]).faults == []


def test_no_layout_of_an_array_and_no_whole_number_compiles_anything_more():
    other = forecasts((1, going(30)))
    rehearse()
    verdict([going(speed=10)], other)
    before = compiled_signatures()
    states = np.asfortranarray([going(speed=10)] * 2, dtype=np.float32)
    states.flags.writeable = False
    stops, assumed = states[:, -1:, [0, 1, 3]], np.zeros((2, 1), np.int32)
    lines, limits = [ClosedLine("the line", 9 - 2j, 9 + 2j)], np.full((2, len(TIMES)), 5)
    claim = Claim(states, stops, assumed, states[0, :3], 1, lines, limits, 1)
    found = judge(claim, Body(4, 2, 8, 5), Road(WIDE), replace(other, followers=[0]), 0)
    assert found.faults == [*HIT, "cannot stop before the line", "ends too fast to stop"]
    assert (found.is_speeding, compiled_signatures()) == (True, before)


def test_a_plan_that_is_not_finite_is_refused():
    with pytest.raises(ValueError, match="finite"):
        verdict([going(y=math.nan)])


@pytest.mark.parametrize(
    ("route", "y", "fault"),
    [
        (Route([[-9, 0], [99, 0]]), 0.74, None),
        (Route([[-9, 0], [99, 0]]), 0.78, "cannot keep within the road's left edge"),
        (Route([[-9, 0], [99, 0]]), -0.78, "cannot keep within the road's right edge"),
        (Route([[-9, 0], [58, 0]]), 0, "cannot keep within the end of the route"),
        (Route([[-9, 0], [20, 0]], open_ended=True), 0, None),
        (Route([[-9, 0], [99, 0]], oncoming_left=3.5), 3.5, "ends in the oncoming lane"),
        (
            Route([[-9, 0], [30.4, 0], [31, 0], [31.6, 0], [99, 0]], left=[2, 2, 0.1, 2, 2]),
            0,
            "cannot keep within the road's left edge",
        ),
    ],
)
def test_the_whole_body_stays_on_the_road_to_the_end_of_its_stop(route, y, fault):
    assert verdict([going(y=y, speed=10)], route=route).faults == [fault] * bool(fault)


@pytest.mark.parametrize("turn", [-0.8, -0.3, 0.15, 0.4])
@pytest.mark.parametrize(("over", "crosses"), [(-0.001, False), (0.002, True)])
def test_the_inner_edge_of_a_corner_is_where_it_was_given(turn, over, crosses):
    body, after = Body(0.45, 0.2, 3.0), 5 * np.exp(1j * turn)
    aside = np.sign(turn) * ((0.4 + over) / math.cos(turn / 2) - body.width / 2)
    places, yaws = np.full((1, 2), 1j * aside * np.exp(0.5j * turn)), np.full((1, 2), turn / 2)
    for before in np.linspace(5, 5.2, 6):
        road = Road(Route([[-before, 0], [0, 0], [after.real, after.imag]], lane_width=0.8))
        assert bool(road.crossed(places, yaws, body)[0]) == crosses


def test_where_a_route_crosses_itself_either_stretch_is_road():
    route = Route([[-9, 0], [80, 0], [80, 40], [30, 40], [30, -40]], left=5.25)
    assert verdict([going(y=3.5, speed=10)], route=route).faults == []


@pytest.mark.parametrize("seed", range(5))
def test_the_probability_left_out_is_that_of_every_joint_intent_that_no_branch_serves(seed):
    random = np.random.default_rng(seed)
    hits, chances = random.random((3, 4, 3)) < 0.3, random.dirichlet(np.ones(3), 4)
    expected = sum(
        chances[range(4), joint].prod()
        for joint in itertools.product(range(3), repeat=4)
        if hits[:, range(4), joint].any(axis=1).all()
    )
    found = probability_of_contact(hits.reshape(3, -1), np.repeat(range(4), 3), chances.ravel())
    assert found == pytest.approx(expected)


@pytest.mark.parametrize(
    ("given", "brakes_hard", "expected"),
    [
        ((Status.OK, "solved"), False, (Status.DEGRADED, HIT[0])),
        ((Status.OK, "solved"), True, (Status.BRAKING, HIT[0])),
        ((Status.BRAKING, "no odometry"), False, (Status.BRAKING, f"no odometry; {HIT[0]}")),
    ],
)
def test_a_plan_that_fails_is_never_ok_and_a_fallback_keeps_its_reason(
    given, brakes_hard, expected
):
    failed = verdict([going(speed=10)], forecasts((1, going(30))))
    assert status_of(failed, *given, brakes_hard=brakes_hard) == expected


def in_reverse(others=None, route=WIDE, states=None):
    states = going(speed=-1.5) if states is None else states
    stops = states[-1, [0, 1, 3]] - np.outer([0, 1], [1, 0, 0])
    others = others or forecasts()
    claim = Claim(states[None], stops[None], np.zeros((1, len(others.ids)), int))
    return judge(claim, BODY, Road(route), others, 0.01).faults


@pytest.mark.parametrize(
    ("other", "kind", "faults"),
    [
        pytest.param(going(-8), "pedestrian", HIT, id="stands behind it"),
        pytest.param(going(-12), "car", HIT, id="stands where its stop ends"),
        pytest.param(going(-20, 0, 5), "car", HIT, id="comes up from behind in its line"),
        pytest.param(going(8, 0, 4, math.pi), "car", [], id="follows it nose to nose"),
        pytest.param(going(-14), "car", [], id="stands beyond its stop"),
    ],
)
def test_in_reverse_the_tail_is_the_front(other, kind, faults):
    size = (4, 2) if kind == "car" else (0.5, 0.5)
    assert in_reverse(forecasts((1, other), kind=kind, size=size)) == faults


@pytest.mark.parametrize(
    ("start", "faults"), [(-10.4, ["backs beyond the start of the route"]), (-10.6, [])]
)
def test_no_road_is_known_before_the_route_begins(start, faults):
    assert in_reverse(route=Route([[start, 0], [99, 0]])) == faults


def test_a_plan_keeps_to_one_gear():
    states = going(speed=-1.5)
    states[:3, 2] = 0.5
    assert in_reverse(states=states) == ["changes gear while it moves"]
