"""What the ego does, in closed loop among scripted agents."""

import math
from dataclasses import replace

import numpy as np
import pytest

from contingency_planner.planning.methods import METHODS
from contingency_planner.recordings.street import script, street
from contingency_planner.simulation.replay import replay
from contingency_planner.traffic import Goal, Route
from support import TWO_LANES, drive, track, traffic


def standing_car(x, y=0, name="car"):
    return script(name, "car", (0, x, y))


def test_stops_for_a_pedestrian_who_turns_back():
    done = drive(script("p", "pedestrian", (0, 42, -2), (3.2, 42, 2.4), (5, 42, 0), (10, 42, 0)))
    assert (done.outcome, done.contacts) == ("ok", [])
    assert track(done, "speed")[-1] < 0.3
    assert done.cycles[-1].plan.reason == "stopping for p"


def test_makes_room_for_a_cut_in():
    done = drive(script("c", "car", (0, 14, 3.5), (1, 21, 3.5), (3, 35, 0), (10, 84, 0)))
    assert (done.outcome, done.contacts) == ("ok", [])
    assert track(done, "speed")[-1] == pytest.approx(7, abs=0.7)
    assert 84 - track(done, "x")[-1] > 4.5 + 4


def test_drives_off_when_the_way_clears():
    done = drive(
        script("p", "pedestrian", (0, 25, 0), (7, 25, 0), (11, 25, 5)), speed=6, seconds=15
    )
    assert done.outcome == "ok"
    assert track(done, "speed")[:80].min() < 0.3
    assert track(done, "speed")[-1] > 6


@pytest.mark.parametrize("x", [1, 3, 5, 8])
@pytest.mark.parametrize("y", [2.0, 3.0])
def test_does_not_wait_for_ever_for_somebody_who_stands_at_the_kerb(x, y):
    done = drive(script("p", "pedestrian", (0, x, y)), speed=0, seconds=12)
    assert (done.outcome, done.contacts) == ("ok", [])
    assert track(done, "x")[-1] > x + 5


def test_drives_off_from_rest():
    assert track(drive(speed=0, seconds=8), "speed")[-1] == pytest.approx(10, abs=0.5)


def test_stops_smoothly_short_of_a_blocked_road_never_reverses_and_says_why():
    done = drive(standing_car(60, name="lorry"), seconds=16)
    assert done.outcome == "ok"
    assert 1 < 60 - 4.5 - track(done, "x")[-1] < 4
    assert track(done, "acceleration").min() > -3
    assert track(done, "speed")[-1] < 0.1
    assert done.cycles[-1].plan.reason == "stopping for lorry"
    for branch in (branch for cycle in done.cycles for branch in cycle.plan.branches):
        assert np.diff(branch.players["ego"].states[:, 0]).min() > -1e-5


def test_overtakes_a_slow_car_where_there_is_a_lane():
    done = drive(script("slow", "car", (0, 30, 0), (20, 110, 0)), route=TWO_LANES, seconds=14)
    assert (done.outcome, done.contacts) == ("ok", [])
    assert track(done, "x")[-1] > 30 + 4 * 14 + 20
    assert -1 < track(done, "y").min() <= track(done, "y").max() < 4.4


def test_slows_for_a_bend_and_keeps_its_lane():
    angles = np.linspace(0, math.pi, 60)
    route = Route(
        np.vstack(
            [
                [-5, 0],
                np.column_stack([50 + 15 * np.sin(angles), 15 - 15 * np.cos(angles)]),
                [-50, 30],
            ]
        )
    )
    done = drive(route=route, seconds=14)
    _, offsets = route.path.locate(np.column_stack([track(done, "x"), track(done, "y")]))
    assert abs(offsets).max() < 0.4
    assert abs(track(done, "speed")[1:] * np.diff(track(done, "yaw")) / 0.1).max() < 4
    assert abs(np.diff(track(done, "steering"))[1:]).max() <= 0.04 + 1e-6
    assert track(done, "yaw")[-1] == pytest.approx(math.pi, abs=0.05)


def test_follows_speed_limits_down_from_motorway_speed():
    route = Route([[-5, 0], [349, 0], [350, 0], [900, 0]], speed_limits=[36, 36, 20, 20])
    done = drive(route=route, speed=33, seconds=14)
    assert track(done, "speed").max() > 34
    assert track(done, "speed")[track(done, "x") > 360].max() < 21


def test_stops_at_a_goal():
    done = drive(route=Route([[-5, 0], [200, 0]], goal=Goal(50, 0)), seconds=14)
    assert track(done, "x")[-1] == pytest.approx(50, abs=1)
    assert track(done, "speed")[-1] < 0.1


@pytest.mark.parametrize("window", [(6, 7), (13, 14)])
def test_arrives_within_a_time_window(window):
    goal = Goal(80, 0, times=window, speeds=(3, 20))
    done = drive(route=Route([[-5, 0], [300, 0]], goal=goal), seconds=15)
    assert window[0] <= np.interp(80, track(done, "x"), done.case.times) <= window[1]


def test_comes_back_from_off_its_lane():
    done = drive(y=2.6, yaw=0.3, speed=5, seconds=8)
    assert done.outcome == "ok"
    assert abs(track(done, "y")[-1]) < 0.2


def test_gets_out_from_inside_a_safety_margin():
    done = drive(standing_car(1, 1.85), speed=0, seconds=8)
    assert (done.outcome, done.contacts) == ("ok", [])
    assert track(done, "x")[-1] > 20


@pytest.mark.parametrize("seed", [0, 1])
def test_does_not_flip_sides_for_somebody_dead_ahead(seed):
    random, still = np.random.default_rng(seed), script("p", "pedestrian", (0, 45, 0))

    def jittering(time):
        return replace(still(time), y=random.normal(0, 0.03), vy=random.normal(0, 0.15))

    done = drive(jittering, route=Route([[-5, 0], [300, 0]], left=5.25, right=5.25), speed=8)
    ends = np.array([cycle.plan.likeliest.players["ego"].states[-1, 1] for cycle in done.cycles])
    assert (done.outcome, done.contacts) == ("ok", [])
    assert len(set(np.sign(ends[abs(ends) > 1]))) <= 1


def test_brakes_hard_and_says_so_when_nothing_avoids_a_contact():
    first = drive(standing_car(12), speed=20, seconds=0.2).cycles[0].plan
    assert (first.status, first.reason.split("; ")[-1]) == ("braking", "cannot keep clear of car")
    assert first.probability_left_out == pytest.approx(1)


@pytest.mark.parametrize("method", METHODS[:5])
def test_every_method_gets_through_the_street_scene(method):
    done = replay(traffic(), street(), method=method)
    assert (done.outcome, done.goal_reached) == ("ok", True)
    assert (max(len(cycle.plan.branches) for cycle in done.cycles) == 1) == (
        method in ("mpc", "fixed-uncertainty")
    )


def test_struck_at_rest_it_stays_until_the_other_is_clear():
    done = drive(script("car", "car", (0, -1, 1.5), (4, 7, 1.5), (6, 40, 1.5)), speed=0, seconds=6)
    assert track(done, "x")[25] < 0.1
    assert track(done, "x")[-1] > 2
