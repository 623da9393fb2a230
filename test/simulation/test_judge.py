"""The judge of generated scenes, given plans made by hand that break each part of the promise."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("shapely", minversion="2", reason="needs the scenes extra")

from field_scenes import actor, road, scene

from contingency_planner.simulation.car import Command
from contingency_planner.simulation.drivers.plain import Scripted
from contingency_planner.simulation.generated import drive, judge, naive_driver, shapes
from contingency_planner.simulation.generated.vehicles import CAR

TIMES = 0.2 * np.arange(26)
ROOM = 1.75 - CAR.width / 2
STOP_M = 8.2
"""From 10 m/s: 3.79 m while the brakes build up for 0.4 s, and 4.41 m after that."""


def branch(y=0.0, stops_at=math.inf):
    """At 10 m/s. It moves over to `y` between 1 s and 2 s, and stands from the time `stops_at`."""
    states = np.zeros((len(TIMES), 6))
    states[:, 0], states[:, 2] = 10 * np.minimum(TIMES, stops_at), 10 * (stops_at > TIMES)
    states[:, 1] = np.interp(TIMES, [1, 2], [0, y])
    return states


def stop_of(states, length=None, dy=0.0):
    x, y, speed = states[-1, :3]
    length = STOP_M * (speed / 10) ** 2 if length is None else length
    return np.linspace([x, y, 0], [x + length, y + dy, 0], 4)


def forecast(other, probability=1.0, **changes):
    fields = {"agent": other.name, "kind": other.kind, "intent": "go on", "yields": False}
    fields |= {"length": other.size[0], "width": other.size[1], "states": other.states[:104:4]}
    return SimpleNamespace(probability=probability, **fields | changes)


def broken(*forecasts, branches=None, actors=(), way=None, **changes):
    """The parts of the promise that the judge finds broken."""
    branches = branches or [branch()]
    own = [SimpleNamespace(players={"ego": SimpleNamespace(states=b)}) for b in branches]
    fields = {"time": 0.0, "time_step": 0.2, "ego": "ego", "status": "ok", "reason": "stopping"}
    fields |= {"branches": own, "likeliest": own[0], "branching_time": 3, "forecasts": forecasts}
    fields |= {"probability_left_out": 0.0, "stops": [stop_of(b) for b in branches]}
    done = drive(scene(way or road(), *actors, seconds=0.1), Scripted(lambda _: Command(0, 0)))
    done = replace(done, cycles=[replace(done.cycles[0], plan=SimpleNamespace(**fields | changes))])
    return {breach.part for _, breach in judge(done).breaches}


def test_a_sound_plan_breaks_nothing():
    parked = actor("parked", "car", 30, -1.75)
    assert broken(forecast(parked), actors=[parked]) == set()


@pytest.mark.parametrize(("over", "parts"), [(0.015, set()), (0.025, {"road", "stop"})])
def test_any_branch_may_reach_two_centimetres_over_the_edge(over, parts):
    assert broken(branches=[branch(), branch(y=-ROOM - over)]) == parts


def test_a_borrowed_lane_is_road_and_what_lies_beyond_the_end_is_not():
    assert broken(branches=[branch(y=3.5)], way=road(oncoming=3.5)) == set()
    assert broken(way=road([(40, 0)])) == set()
    assert broken(way=road([(40, 0)], open_ended=False)) == {"road", "stop"}
    assert broken(way=road([(55, 0)], open_ended=False)) == {"stop"}


def test_only_ok_plans_are_held_to_the_promise_but_any_that_stands_must_say_why():
    assert broken(branches=[branch(y=3)], status="degraded") == set()
    assert broken(branches=[branch(stops_at=2)], status="braking", reason="solved") == {"reason"}


def test_branches_must_agree_until_the_branching_time():
    branches = [branch(), branch(y=0.5)]
    assert broken(branches=branches, branching_time=6) == set()
    assert broken(branches=branches, branching_time=7) == {"trunk"}


def test_a_plan_must_begin_when_and_where_the_ego_is():
    assert broken(time=0.2) == {"start"}
    assert broken(branches=[branch() + np.eye(6)[0]]) == {"start"}


def test_a_contact_between_two_steps_is_found():
    quick = actor("quick", "obstacle", 21, -2.1 * 20, yaw=math.pi / 2, speed=20)
    assert broken(forecast(quick), probability_left_out=1.0) == {"contact"}


def test_a_pedestrian_is_a_disc():
    """0.25 m ahead of the bumper and 0.25 m beside it, which a square would touch."""
    for kind, parts in [("pedestrian", set()), ("obstacle", {"contact", "left_out"})]:
        x, y = 50 + CAR.length / 2 + 0.25, CAR.width / 2 + 0.25
        other = actor("other", kind, x, y, size=(0.6, 0.6))
        states = branch()
        states[-1, 2] = 0.2
        assert broken(forecast(other), branches=[states]) == parts


@pytest.mark.parametrize(("kind", "parts"), [("pedestrian", set()), ("cyclist", {"contact"})])
def test_only_a_pedestrian_may_run_into_a_standing_ego(kind, parts):
    other = actor("other", kind, 10, -8, yaw=math.pi / 2, speed=2)
    found = broken(forecast(other), branches=[branch(stops_at=1)], probability_left_out=len(parts))
    assert found == parts


def may_block(name, x, y, chance):
    """Far from the road, or else in it."""
    away, there = actor(name, "obstacle", x, 20), actor(name, "obstacle", x, y)
    return forecast(away, 1 - chance), forecast(there, chance)


@pytest.mark.parametrize(("chance", "parts"), [(0.01, set()), (0.02, {"contact"})])
def test_a_forecast_needs_a_branch_if_it_is_likelier_than_the_threshold(chance, parts):
    assert broken(*may_block("a", 30, 0, chance), probability_left_out=chance) == parts


def test_the_branch_for_a_forecast_must_also_miss_the_likeliest_of_the_others():
    options = {"branches": [branch(), branch(y=3.5)], "way": road(left=5.25)}
    assert broken(*may_block("a", 30, 0, 0.2), **options) == set()
    both = *may_block("a", 30, 0, 0.2), *may_block("b", 40, 3.5, 0.9)
    assert broken(*both, probability_left_out=0.2 * 0.9, **options) == {"contact"}


@pytest.mark.parametrize(
    ("given", "parts"), [(0.06, set()), (0, {"left_out"}), (0.1, {"left_out"})]
)
def test_what_is_left_out_is_the_chance_that_every_branch_is_blocked(given, parts):
    both = *may_block("a", 30, 0, 0.2), *may_block("b", 40, 3.5, 0.3)
    options = {"branches": [branch(), branch(y=3.5)], "way": road(left=5.25)}
    assert broken(*both, probability_left_out=given, **options) == parts


@pytest.mark.parametrize(
    "stops",
    [[], [stop_of(branch(), length=6)], [stop_of(branch(), dy=1.5)], [stop_of(branch()) + 0.1]],
    ids=["none", "too short", "off the road", "detached"],
)
def test_each_branch_needs_a_stop_that_can_be_made(stops):
    assert broken(stops=stops) == {"stop"}


@pytest.mark.parametrize(
    ("acceleration", "needed"), [(2, STOP_M), (0, STOP_M), (-4, 6.72), (-8, 6.25)]
)
def test_a_stop_must_leave_the_brakes_time_to_build_up(acceleration, needed):
    states = branch()
    states[:, 4] = acceleration
    assert broken(branches=[states], stops=[stop_of(states, needed)]) == set()
    assert broken(branches=[states], stops=[stop_of(states, needed - 0.05)]) == {"stop"}


@pytest.mark.parametrize(
    ("before", "after", "parts"),
    [(0, -4, set()), (0, -4.1, {"jerk"}), (-3, -7.1, {"jerk"}), (3, -4, set()), (-8, 0, set())],
)
def test_braking_may_build_up_no_quicker_than_the_vehicle_can(before, after, parts):
    states = branch()
    states[:10, 4], states[10:, 4] = before, after
    assert broken(branches=[states]) == parts


@pytest.mark.parametrize(
    ("x", "speed", "parts"), [(62, 0, {"contact", "left_out"}), (63, 0, set()), (58, 1, set())]
)
def test_a_stop_must_end_short_of_what_stands(x, speed, parts):
    assert broken(forecast(actor("car", "car", x, 0, speed=speed))) == parts


def test_an_agent_near_the_plan_needs_a_whole_forecast_that_begins_at_it():
    near, far = actor("near", "car", 30, 2.5), actor("far", "car", 30, 40)
    assert broken(forecast(near, agent="renamed"), actors=[near, far]) == set()
    assert broken(actors=[near]) == {"forecast"}
    assert broken(forecast(actor("near", "car", 30, 3.5)), actors=[near]) == {"forecast"}
    assert broken(forecast(near, width=1.0), actors=[near]) == {"forecast"}
    assert broken(forecast(near, 0.5), actors=[near]) == {"forecast"}


def test_a_forecast_that_moves_away_is_no_excuse_to_run_through_what_stands():
    stopped = actor("car", "car", 30, 0)
    assert broken(forecast(actor("car", "car", 30, 0, speed=10)), actors=[stopped]) == {"body"}


@pytest.mark.parametrize(
    ("kind", "x", "y", "parts"),
    [
        ("car", -8, 0, set()),
        ("pedestrian", -8, 0, {"yields"}),
        ("cyclist", -0.3, -1.5, {"yields"}),
        ("car", 20, 0, {"yields"}),
    ],
)
def test_only_a_vehicle_that_is_wholly_behind_yields(kind, x, y, parts):
    assert broken(forecast(actor("other", kind, x, y, speed=14), yields=True)) == parts


def test_the_ego_is_at_fault_for_what_it_runs_into_but_not_for_what_runs_into_it():
    others = actor("ahead", "car", 40, 0), actor("behind", "car", -10, 0, speed=15)
    own = scene(road(), *others, seconds=5)
    contacts = judge(drive(own, naive_driver(own))).contacts
    assert [(c.actor, c.at_fault) for c in contacts] == [("ahead", True), ("behind", False)]
    assert [c.time for c in contacts] == pytest.approx([3.55, 1.1], abs=0.051)


def test_leaving_the_road_is_noticed():
    own = scene(road(), seconds=1)
    drives = [replace(own, offset=ROOM + over) for over in (0, 0.1)]
    assert [judge(drive(d, naive_driver(d))).left_road for d in drives] == [False, True]


@pytest.mark.parametrize("is_disc", [False, True])
def test_the_quick_filter_never_overstates_a_gap(is_disc):
    random = np.random.default_rng(0)
    ego, others = random.uniform(-5, 5, (2, 2000, 3))
    sizes = random.uniform(0.3, 8, (2000, 2))
    gaps = shapes.gaps(shapes.rectangles(ego, CAR.size), others, sizes, is_disc)
    assert (shapes.least_gaps(ego, CAR.size, others, sizes, is_disc) <= gaps + 1e-9).all()
