"""What the one mechanism gives: surprises, occlusion, late brakes, steady plans and ablations."""

import numpy as np
import pytest

from contingency_planner.recordings.street import script
from contingency_planner.simulation.hazards.episodes import SceneEpisode
from contingency_planner.simulation.runs import Run
from contingency_planner.traffic import Agent, Ego, Goal, Route, TrafficObservation
from support import drive, track, traffic

KERB = script("walker", "pedestrian", (0, 45, -2.2))
VAN = script("van", "car", (0, 45, -2.7))
NARROW = Route([[-50, 0], [600, 0]], left=0.9)


def slowest_past(other, **changes):
    done = drive(other, route=NARROW, seconds=7, model=traffic().adjusted(changes))
    return track(done, "speed").min()


def test_it_slows_for_somebody_who_may_be_hidden_and_not_without_that():
    assert slowest_past(VAN) < 7.5
    assert slowest_past(VAN, without=["hidden"]) > 9.8
    assert slowest_past(VAN, without=["surprises"]) > 9.8


def test_it_slows_for_somebody_in_view_even_if_nobody_is_hidden():
    assert slowest_past(KERB, without=["hidden"]) < slowest_past(KERB, without=["surprises"]) - 0.2


@pytest.mark.parametrize(
    "change",
    [
        {"rates.hidden_person": 0.05},
        {"prices.harm_person": 200},
        {"sensing_delay": 1.0},
        {"vehicle.max_jerk": 5},
    ],
)
def test_more_risk_or_a_slower_answer_makes_it_pass_more_slowly(change):
    assert slowest_past(VAN, **change) < slowest_past(VAN) - 0.3


def test_it_names_the_surprise_that_slows_it():
    said = {cycle.plan.explanation for cycle in drive(VAN, route=NARROW, seconds=4).cycles}
    assert "slowing for somebody who may be hidden by van" in said


@pytest.mark.parametrize("family", ["hidden-oncoming", "hidden-cycle-lane"])
def test_the_surprises_are_what_avoids_hidden_traffic(family):
    def contacts(*without):
        changes = (("without", without),)
        return [
            Run(SceneEpisode(family, n), "heuristic", changes=changes).drive().contacts
            for n in (0, 1)
        ]

    assert (any(contacts()), any(contacts("hidden"))) == (False, True)


@pytest.mark.parametrize("jerk", [4, 10])
def test_no_branch_brakes_sooner_than_the_vehicle_can_and_it_still_stops(jerk):
    model = traffic().adjusted({"vehicle.max_jerk": jerk})
    done = drive(script("wall", "obstacle", (0, 22, 0)), seconds=5, model=model)
    for plan in (cycle.plan for cycle in done.cycles):
        for branch in plan.branches:
            gains = branch.players[plan.ego].states[:, 4]
            assert np.diff(gains).min() / plan.time_step > -jerk - 1e-3
    assert (done.contacts, track(done, "speed")[-1] < 0.3) == ([], True)


def test_the_same_input_gives_the_same_plans():
    first, second = (drive(KERB, VAN, seconds=3) for _ in range(2))
    assert np.array_equal(track(first, "x"), track(second, "x"))


def test_hypotheses_keep_their_names():
    done = drive(script("walker", "pedestrian", (0, 40, -3)), seconds=2)
    names = {tuple(cycle.plan.belief) for cycle in done.cycles}
    assert names == {("as expected", "walker: cross")}


@pytest.mark.parametrize("metres", [2, 3, 4, 6])
def test_it_does_not_put_off_the_last_metres_to_its_goal(metres):
    route = Route([[-20, 0], [100, 0]], goal=Goal(metres, 0))
    assert track(drive(route=route, speed=0, seconds=8), "x")[-1] > metres - 0.5


def test_the_game_moves_a_follower_who_shares_a_gap_and_the_search_alone_does_not():
    ego, route = Ego(x=0, y=0, yaw=0, speed=10), Route([[-50, 0], [30, 0]])
    seen = TrafficObservation(
        time=0, ego=ego, route=route, agents=[Agent(id="behind", x=-7, y=0, vx=10)]
    )

    def last_speed(*without):
        plan = traffic().adjusted({"without": without}).planner().step(seen)
        return plan.iterations, plan.likeliest.players["behind"].states[-1, 2]

    (iterations, played), (none, forecast) = last_speed(), last_speed("game")
    assert (iterations > 0, none) == (True, 0)
    assert 0 <= played < forecast - 1
