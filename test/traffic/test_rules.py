"""The rules of driving, each by what it does to a plan or a short drive."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest

from contingency_planner.recordings.street import script
from contingency_planner.simulation.judge.comfort import breaches
from contingency_planner.traffic import (
    Agent,
    Ego,
    Goal,
    Intent,
    Route,
    TrafficObservation,
    find_intents,
)
from support import STRAIGHT, TWO_LANES, drive, track, traffic

TWO_WAYS = Route([[-50, 0], [600, 0]], oncoming_left=3.5)


def prompt():
    """A car whose brakes bite at once."""
    return traffic().adjusted({"vehicle.max_jerk": 1000})


def first_plan(*agents, route=STRAIGHT, speed=10, model=None):
    ego = Ego(x=0, y=0, yaw=0, speed=speed)
    seen = TrafficObservation(time=0, ego=ego, route=route, agents=agents)
    return (model or traffic()).planner().step(seen)


def course(plan, branch=None):
    return (branch or plan.likeliest).players[plan.ego].states


def believing(**velocities):
    """A model in which everybody takes one of these velocities, each with its prior."""

    def source(agent, context):
        return [
            Intent(name, prior, np.column_stack(np.broadcast_arrays(x, y, speed, np.angle(v))))
            for name, (prior, v, seconds) in velocities.items()
            for speed in [abs(v) * (context.times <= seconds)]
            for gone in [v * np.minimum(context.times, seconds)]
            for x, y in [(agent.x + np.real(gone), agent.y + np.imag(gone))]
        ]

    model = traffic().adjusted({})
    model.intents = source
    return model


def test_a_plan_forks_sideways_round_something_that_may_roll_either_way():
    model = believing(left=(0.5, 1.5j, 1), right=(0.5, -1.5j, 1))
    road = Route([[-50, 0], [600, 0]], left=2.6, right=2.6)
    plan = first_plan(
        Agent(id="drum", kind="obstacle", x=35, y=0, length=2, width=2), route=road, model=model
    )
    beside = {b.hypothesis: np.interp(35, *course(plan, b)[:, :2].T) for b in plan.branches}
    assert plan.status == "ok"
    (other,) = set(beside) - {"as expected"}
    side = {"drum: left": 1, "drum: right": -1}[other]
    assert side * beside[other] < -0.5 < 0.5 < side * beside["as expected"]
    assert min(course(plan, branch)[-1, 0] for branch in plan.branches) > 40


@pytest.mark.parametrize(("speed", "x"), [(20, 27), (25, 38)])
def test_it_steers_out_of_trouble_where_braking_is_too_late(speed, x):
    assert speed**2 / 16 > x - 4.5
    road = Route([[-50, 0], [600, 0]], left=5.25, speed_limits=speed)
    done = drive(script("c", "obstacle", (0, x, 0)), route=road, speed=speed, seconds=2.5)
    assert (done.outcome, done.contacts) == ("ok", [])


@pytest.mark.parametrize(("speed", "needed"), [(8, 3.7), (14, 3.7), (14, 5), (20, 3.7), (20, 5)])
def test_it_brakes_little_harder_than_it_must(speed, needed):
    road = Route([[-50, 0], [600, 0]], speed_limits=speed)
    ahead = script("c", "obstacle", (0, speed**2 / (2 * needed) + 3.75, 0))
    done = drive(ahead, route=road, speed=speed, seconds=1.5)
    with_clearance = speed**2 / (speed**2 / needed - 2 * 2.0)
    assert needed < -track(done, "acceleration").min() < 1.3 * with_clearance
    assert {cycle.plan.status for cycle in done.cycles} == {"ok"}


@pytest.mark.parametrize("speed", [5, 10, 15, 25])
@pytest.mark.parametrize("spare", [0.8, 1.2])
def test_an_emergency_stop_is_solved_and_bites_at_once(speed, spare):
    gap = speed**2 / 16 + spare
    plan = first_plan(Agent(id="c", x=gap + 4.5, y=0), speed=speed, model=prompt())
    assert plan.reason == "stopping for c"
    assert course(plan)[1, 4] < -0.9 * speed**2 / (2 * gap)


@pytest.mark.parametrize(("speed", "x", "y"), [(12, 8, 3.4), (15, 12, 3.6), (18, 17, 3.9)])
def test_too_late_to_stop_for_a_crossing_cyclist_it_gets_past(speed, x, y):
    road = Route([[-50, 0], [600, 0]], speed_limits=speed)
    done = drive(
        script("b", "cyclist", (0, x, y), (3, x, y - 6)), route=road, speed=speed, seconds=2
    )
    assert (done.contacts, track(done, "speed")[-1] < speed + 1) == ([], True)


@pytest.mark.parametrize("kind", ["pedestrian", "car"])
@pytest.mark.parametrize("speed", [6, 10, 14, 20])
def test_it_brakes_fully_for_a_contact_that_it_cannot_avoid(kind, speed):
    for gap in np.linspace(-0.2, 0.6 * speed**2 / 16, 8):
        target = Agent(id="t", kind=kind, x=0, y=0.3)
        plan = first_plan(replace(target, x=2.254 + target.length / 2 + gap), speed=speed)
        assert plan.status == "braking" or (len(plan.branches) > 1 and plan.status == "degraded")
        assert course(plan)[1:3, 4] == pytest.approx([-4, -8], abs=0.15)  # As the jerk allows.


def test_it_does_not_hurry_past_somebody_whom_it_might_hit_that_way():
    plan = first_plan(Agent(id="b", kind="cyclist", x=11, y=3.2, yaw=-math.pi / 2, vy=-2), speed=13)
    assert ("cannot keep clear of b" in plan.reason, course(plan)[2, 4] < -6) == (
        True,
        True,
    )


@pytest.mark.parametrize(("x", "y", "speed", "yaw"), [(2, 2.8, 10, -0.15), (3.5, 3.3, 8, -0.25)])
def test_it_does_not_brake_for_a_faster_car_whose_nose_alone_is_in_its_line(x, y, speed, yaw):
    velocity = cmath.rect(speed, yaw)
    car = Agent(id="c", x=x, y=y, yaw=yaw, vx=velocity.real, vy=velocity.imag)
    plan = first_plan(car, speed=5, model=believing(on=(1, velocity, 9)))
    assert (plan.status, course(plan)[:, 4].min() > -2) == ("ok", True)


@pytest.mark.parametrize("gap", [0.3, 0.38, 0.45])
def test_hemmed_in_it_makes_no_emergency_stop_for_a_neighbour_who_wobbles(gap):
    def wobbling(agent, context):
        x, nearer = agent.x + 10 * context.times, gap * np.maximum(1 - abs(context.times - 1), 0)
        return [Intent("on", 1, np.column_stack(np.broadcast_arrays(x, agent.y - nearer, 10, 0)))]

    model = traffic().adjusted({})
    model.intents = wobbling
    car = Agent(id="c", x=0.5, y=1.8 + gap, vx=10, vy=-gap, length=4.5, width=1.8)
    plan = first_plan(car, route=Route([[-50, 0], [600, 0]], right=1), model=model)
    assert (plan.status, course(plan)[:, 4].min() > -2.2) == ("ok", True)


@pytest.mark.parametrize(("x", "vx", "matters"), [(-25, 0, False), (-25, 9, True), (25, 0, True)])
def test_somebody_who_stays_behind_the_ego_just_keeps_going(x, vx, matters):
    plan = first_plan(Agent(id="c", x=x, y=3.5, vx=vx), route=TWO_LANES)
    assert (len(plan.forecasts) > 1) == matters


def test_an_unlikely_intent_gets_an_escape_and_costs_the_trunk_little():
    model = believing(wait=(0.97, 0j, 0), dash=(0.03, 2j, 1.5))
    plan = first_plan(Agent(id="p", kind="pedestrian", x=24, y=-3), model=model)
    (escape,) = (branch for branch in plan.branches if branch.hypothesis == "p: dash")
    assert (plan.status, plan.probability_left_out) == ("ok", 0)
    assert plan.trunk.states[-1, 2] > 9
    assert course(plan, escape)[:, 4].min() < -3


def test_it_does_not_brake_for_an_unlikely_swerve_that_no_braking_would_avoid_but_says_so():
    model = believing(keep=(0.95, 10 + 0j, 9), swerve=(0.05, 10 - 4j, 9))
    plan = first_plan(Agent(id="c", x=0, y=2.4, vx=10), model=model)
    assert (plan.status, plan.reason) == ("degraded", "cannot keep clear of c")
    assert plan.probability_left_out == pytest.approx(0.05)
    assert course(plan)[:, 2].min() > 9


@pytest.mark.parametrize("gap_s", [0.8, 1.6])
def test_it_keeps_its_time_gap(gap_s):
    model = traffic().adjusted({"clearance.time_gap": gap_s})
    done = drive(script("c", "car", (0, 18, 0), (20, 178, 0)), speed=8, seconds=8, model=model)
    assert 18 + 8 * 8 - track(done, "x")[-1] - 4.5 == pytest.approx(2 + 8 * gap_s, abs=2.5)


def test_a_lost_time_gap_is_regained_in_comfort():
    done = drive(script("c", "car", (0, 10, 0), (20, 210, 0)), seconds=5)
    gains = track(done, "acceleration")
    assert (gains.min() > -2.5, abs(np.diff(gains) / np.diff(done.case.times)).max() < 4) == (
        True,
        True,
    )
    assert track(done, "speed").min() < 9.5


def test_setting_off_a_bend_and_a_stop_are_comfortable():
    turn = np.linspace(0, math.pi / 2, 20)
    bend = np.column_stack([25 + 12 * np.sin(turn), 12 - 12 * np.cos(turn)])
    done = drive(route=Route([[-5, 0], *bend, [37, 35]]), speed=0, seconds=18)
    assert not breaches(done.case.times, track(done, "speed"), track(done, "yaw"))
    assert done.cycles[-1].plan.reason == "stopping at the end of the route"
    assert track(done, "y")[-1] == pytest.approx(35 - 2.45, abs=0.5)


def test_it_does_not_swerve_in_front_of_somebody_who_is_crossing():
    done = drive(
        script("p", "pedestrian", (0, 30, -3.5), (10, 30, 9.5)), route=TWO_LANES, seconds=3
    )
    assert track(done, "y").max() < 0.5
    assert track(done, "speed")[-1] < 7


def test_it_does_not_brake_for_a_tailgater_who_has_to_keep_clear():
    plan = first_plan(Agent(id="c", x=-6, y=0, vx=14))
    assert (plan.status, all(own.yields for own in plan.forecasts)) == ("ok", True)
    assert course(plan)[:, 2].min() > 9.9


@pytest.mark.parametrize("x", [40, 46])
def test_before_a_close_follower_it_slows_no_sooner_and_still_stops(x):
    ahead, follower = Agent(id="c", x=x, y=0), Agent(id="f", x=-6, y=0, vx=10)
    alone, followed = first_plan(ahead), first_plan(ahead, follower)
    assert course(followed)[8, 0] > course(alone)[8, 0] - 0.01
    assert (followed.status, course(followed)[-1, 0] < x - 4.5 - 1) == ("ok", True)


def test_a_contact_that_has_begun_does_not_hide_one_that_a_stop_prevents():
    model = believing(keep=(0.75, 10 + 0j, 9), swerve=(0.25, 13 - 2j, 9))
    model.intents = lambda agent, context, source=model.intents: (
        source(agent, context) if agent.id == "c" else find_intents(agent, context)
    )
    car, scraping = Agent(id="c", x=0.5, y=2.9, vx=10), Agent(id="s", x=0, y=-1.6, vx=10)
    plan = first_plan(car, scraping, model=model)
    assert plan.reason.endswith("cannot keep clear of s")


def test_it_leaves_an_oncoming_lane_as_soon_as_it_has_passed():
    done = drive(script("c", "obstacle", (0, 35, 0)), route=TWO_WAYS, seconds=8)
    assert track(done, "y").max() > 1.5
    assert (abs(track(done, "y")[-1]) < 0.3, track(done, "x")[-1] > 65) == (True, True)


def test_it_does_not_begin_a_pass_that_it_could_not_finish():
    queue = [Agent(id=f"q{n}", kind="obstacle", x=30 + 7 * n, y=0, length=5) for n in range(3)]
    works = Agent(id="works", kind="obstacle", x=44, y=3.5, length=5, width=3)
    plan = first_plan(*queue, works, route=TWO_WAYS, speed=7)
    assert abs(course(plan)[:, 1]).max() < 0.3
    assert plan.reason == "stopping for q0"


def test_it_does_not_stop_in_the_way_of_crossing_traffic_that_comes_after_the_horizon():
    jam = Agent(id="jam", kind="obstacle", x=19, y=0, length=4, width=3.4)
    crossing = Agent(id="c", x=12, y=-70, yaw=math.pi / 2, vy=10)
    assert course(first_plan(jam, speed=4))[-1, 0] > 10
    assert course(first_plan(jam, crossing, speed=4))[-1, 0] < 12 - 0.9 - 2.25


@pytest.mark.parametrize(("x", "brakes"), [(12, True), (22, False)])
def test_a_newcomer_is_checked_at_once_but_braked_for_only_if_that_cannot_wait(x, brakes):
    planner = traffic().planner()
    seen = TrafficObservation(time=0, ego=Ego(x=0, y=0, yaw=0, speed=10), route=STRAIGHT)
    planner.step(seen)
    plan = planner.step(replace(seen, time=0.1, agents=[Agent(id="new", x=x, y=0)]))
    assert (course(plan)[1, 4] < -3.5) == brakes
    assert plan.reason == ("stopping for new" if brakes else "cannot keep clear of new")


def test_it_passes_through_a_small_goal_with_the_goals_heading():
    goal = Goal(40, 0.6, length=2, width=0.6, speeds=(5, 12), headings=(-0.12, -0.04))
    done = drive(route=Route([[-5, 0], [300, 0]], left=3, goal=goal), seconds=5)
    assert np.interp(40, track(done, "x"), track(done, "y")) == pytest.approx(0.6, abs=0.3)
    assert -0.12 < np.interp(40, track(done, "x"), track(done, "yaw")) < -0.04


def test_it_waits_in_a_goal_that_opens_later():
    goal = Goal(20, 0, length=12, times=(30, 31), speeds=(0, math.inf))
    done = drive(route=Route([[-5, 0], [300, 0]], goal=goal), speed=8, seconds=8)
    assert 14 < track(done, "x")[-1] < 26


def test_replay_applies_the_configured_delay():
    done = drive(speed=0, seconds=1, model=traffic().adjusted({"vehicle.delay": 0.5}))
    assert done.cycles[0].plan.time == 0.5
    assert track(done, "speed")[5] == 0 < track(done, "speed")[7]
    assert course(done.cycles[3].plan)[0, 2] == pytest.approx(track(done, "speed")[8])


def test_a_contact_that_comes_while_the_actuators_are_still_late_is_not_ok():
    model = traffic().adjusted({"vehicle.delay": 0.7})
    plan = first_plan(Agent(id="p", kind="pedestrian", x=4, y=0), speed=14, model=model)
    assert (plan.reason, plan.probability_left_out) == ("cannot keep clear of p", 1)


def test_too_fast_for_a_bend_with_somebody_in_it_it_stops_straight_on_where_there_is_road():
    turn = np.linspace(0, 2, 20)
    bend = np.column_stack([6 + 9 * np.sin(turn), 9 - 9 * np.cos(turn)])
    cars = [
        script(f"c{y}", "obstacle", (0, x, y)) for x, y in [(13, 3), (11.5, 4), (10, 5), (14, 2)]
    ]
    done = drive(*cars, route=Route([[-9, 0], *bend], right=6), speed=14, seconds=2.5)
    assert not done.contacts


def test_a_lap_ends_even_if_its_route_is_given_anew_in_each_cycle():
    turn, planner = np.linspace(0, math.tau, 60), traffic().planner()
    for time, angle in enumerate(np.linspace(0, 0.97 * math.tau, 12)):
        route = Route(20 * np.column_stack([np.sin(turn), 1 - np.cos(turn)]))
        ego = Ego(x=20 * math.sin(angle), y=20 - 20 * math.cos(angle), yaw=angle, speed=3)
        plan = planner.step(TrafficObservation(time=time, ego=ego, route=route))
    assert plan.reason == "stopping at the end of the route"


@pytest.mark.parametrize("points", [[[0, 0], [0.2, 0], [0, 0]], [[0, 0], [0.1, 0]]])
def test_a_route_that_is_shorter_than_the_ego_gets_a_plan_that_stands(points):
    assert course(first_plan(route=Route(points), speed=0))[:, 2].max() < 0.1


def test_a_users_source_gets_their_own_agents_and_only_those_of_this_cycle():
    class Labelled(Agent):
        label = "mine"

    asked, model = [], traffic().adjusted({})
    model.intents = lambda agent, context: asked.append(agent.label) or find_intents(agent, context)
    planner, ego = model.planner(), Ego(x=0, y=0, yaw=0, speed=5)
    for time, agents in [(0, [Labelled(id="a", x=30, y=0)]), (0.1, [])]:
        plan = planner.step(TrafficObservation(time=time, ego=ego, route=STRAIGHT, agents=agents))
    assert (asked, plan.forecasts[0].agent) == (["mine"], "a")
