"""What the ego does about people who may step out, crowds, and a queue that it has to join."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scene_drives import LATE, scored

from contingency_planner.recordings.street import script
from contingency_planner.simulation.hazards.episodes import SceneEpisode, score
from contingency_planner.simulation.runs import Run
from contingency_planner.traffic import (
    Agent,
    Context,
    Route,
    find_intents,
)
from support import STRAIGHT, drive, track, traffic


def van_at(y):
    van = script("van", "obstacle", (0, 50, y))
    return lambda time: replace(van(time), length=6, width=2.2)


def slowest(*scripts, **options):
    return track(drive(*scripts, seconds=6.5, **options), "speed").min()


def names(agent, **known):
    context = Context(
        times=np.linspace(0, 5, 26),
        acceleration=0,
        turn_rate=0,
        route=STRAIGHT.path,
        lane_width=3.5,
        lanes=None,
        **known,
    )
    return {intent.name: intent for intent in find_intents(agent, context)}


def test_it_slows_in_comfort_past_what_hides_the_kerb_and_less_the_further_off_that_is():
    near = drive(van_at(-2.85), seconds=6.5)
    assert track(near, "acceleration").min() > -3
    assert track(near, "speed").min() < 8.5
    assert slowest(van_at(-5.5)) > 9.8


@pytest.mark.parametrize("method", ["heuristic", "certainty-equivalent", "mpc"])
def test_every_method_slows_by_the_van_unless_nobody_is_expected_to_hide_there(method):
    daring = traffic().adjusted({"rates.hidden_person": 0})
    assert slowest(van_at(-2.85), method=method) < 8.5
    assert slowest(van_at(-2.85), method=method, model=daring) > 9.5


def test_with_less_notice_it_passes_somebody_at_the_kerb_more_slowly():
    person = script("person", "pedestrian", (0, 50, -2.4))
    short, long = (traffic().adjusted({"least_notice": seconds}) for seconds in (0.5, 2.0))
    assert slowest(person, model=short) < slowest(person, model=long) - 1


def test_nobody_steps_out_or_sets_off_when_it_is_too_late():
    person = Agent(id="p", kind="pedestrian", x=20, y=-2.5)
    car = Agent(id="c", kind="car", x=20, y=-5, yaw=math.pi / 2)
    for agent, start in [(person, "cross"), (car, "keep course, speed up")]:
        assert start in names(agent, too_late=(40, 60))
        assert start not in names(agent, too_late=(60, 80))


@pytest.mark.parametrize(("speed", "may_stop"), [(6, True), (14, False)])
def test_a_car_from_a_side_road_may_stop_at_the_edge_while_it_still_can(speed, may_stop):
    found = names(Agent(id="c", kind="car", x=20, y=-20, yaw=math.pi / 2, vy=speed, length=4))
    assert ("stop at the edge" in found) == may_stop
    if may_stop:
        assert found["stop at the edge"].states[-1, :3] == pytest.approx([20, -3.75, 0])


@pytest.mark.parametrize("family", ["kerb", "side-road", "hidden"])
def test_it_avoids_a_hazard_that_a_blind_driver_hits_and_never_brakes_hard_for_nothing(family):
    assert scored(family, 1, True, "blind").contact
    assert not scored(family, 1, True, "heuristic").contact
    calm = scored(family, 1, False, "heuristic")
    assert calm.findings.hardest_braking < 4
    assert calm.time_lost < 1.8


def test_the_nearer_it_must_pass_somebody_the_slower_it_goes():
    narrow = Route([[-50, 0], [600, 0]], left=0.9)
    speeds = []
    for y in (-1.8, -2.1, -2.6):
        done = drive(script("person", "pedestrian", (0, 50, y)), route=narrow, seconds=9)
        assert track(done, "x")[-1] > 50
        speeds.append(track(done, "speed").min())
    assert speeds[0] < 5.5 < speeds[1] < speeds[2]


def test_it_gets_through_a_crowd():
    found = scored("crowd", 1, False, "heuristic")
    assert (found.contact, found.left_road) == (False, False)
    assert found.through_s < 45
    assert found.findings.speed_near_person < 4.5


ENDING = Route([[-50, 0], [70, 0], [80, 0], [400, 0]], right=[5.25, 5.25, 1.75, 1.75])


def answers(*waypoints, courtesy=0.3):
    """For an ego in the lane that ends: the drive, and the belief that the driver lets it in."""
    cars = script("ahead", "car", (0, 1, 0), (20, 81, 0)), script("behind", "car", *waypoints)
    model = traffic().adjusted({"courtesy": courtesy, "cruise_speed": 4})
    done = drive(*cars, route=ENDING, y=-3.5, speed=4, seconds=3.5, model=model)
    last = done.cycles[-1].plan.forecasts
    return done, {own.intent: own for own in last if own.agent == "behind"}


def test_where_its_lane_ends_it_edges_over_and_learns_from_the_answer():
    done, keeps_on = answers((0, -6, 0), (20, 74, 0))
    assert track(done, "y")[-1] > -3.2
    assert keeps_on["let in"].probability < 0.1
    unasked = {n.intent: n for n in done.cycles[10].plan.forecasts if n.agent == "behind"}
    assert unasked["let in"].probability > 0.25
    assert unasked["let in"].yields
    assert not unasked["keep lane"].yields


def test_without_probing_it_does_not_edge_over():
    car = script("beside", "car", (0, 0, 0), (20, 200, 0))
    route = Route([[-50, 0], [600, 0]], right=5.25)
    for without, edges in (((), True), (("probing",), False)):
        model = traffic().adjusted({"without": without})
        done = drive(car, route=route, y=-3.5, seconds=2, model=model)
        assert (track(done, "y")[-1] > -3.3) == edges


def test_with_no_courtesy_it_does_not_ask():
    assert "let in" not in answers((0, -6, 0), (20, 74, 0), courtesy=0)[1]


def test_it_is_let_into_a_queue_with_no_gap():
    log = Run(SceneEpisode("merge", 2, False), "heuristic").drive()
    assert log.findings.time_s < 20
    assert (log.contacts, log.left_road) == ([], False)
    beliefs = [f.probability for c in log.cycles for f in c.plan.forecasts if f.intent == "let in"]
    assert max(beliefs) > 0.6


def room_beside_a_rider(y, limit):
    """As it overtakes one at 4 m/s, with the oncoming lane free."""
    route = Route([[-50, 0], [300, 0]], oncoming_left=3.5, speed_limits=limit)
    rider = script("rider", "cyclist", (0, 4 * (limit - 4) + 6, y), (40, 4 * limit + 150, y))
    done = drive(rider, route=route, speed=limit, seconds=9)
    ahead = [own.observation.agents[0].x - own.observation.ego.x for own in done.cycles]
    assert min(ahead) < 0
    return track(done, "y")[np.argmin(np.abs(ahead))] - y - (1.61 + 0.7) / 2


def test_it_leaves_a_rider_in_its_lane_room_to_swerve_unless_it_is_hardly_faster():
    assert room_beside_a_rider(-1.3, limit=13) > 1.0
    assert 0.55 < room_beside_a_rider(-1.3, limit=5.9) < 1


def test_it_keeps_its_line_past_a_rider_in_a_lane_of_their_own():
    assert room_beside_a_rider(-2.2, limit=13) < 1.2


@pytest.mark.parametrize("seed", [7001, 7005, 7013])
def test_a_late_controller_gets_past_a_rider_who_swerves(seed):
    done = score(Run(SceneEpisode("cyclist", seed, is_controlled=True), "heuristic", changes=LATE))
    assert (done.contact, done.through_s is not None) == (False, True)
    assert done.findings.hardest_braking < 4


@pytest.mark.parametrize("gap", [13, 15])
def test_behind_a_lead_who_stops_abruptly_the_brakes_come_on_soon_and_so_stay_milder(gap):
    times = np.arange(0, 8, 0.2)
    braked_s = np.clip(times - 1, 0, 8 / 4.5)
    xs = gap + 8 * (np.minimum(times, 1) + braked_s) - 4.5 / 2 * braked_s**2
    lead = script("lead", "car", *zip(times, xs, 0 * times, strict=True))
    done = drive(lead, speed=8, seconds=5, model=traffic().adjusted({"cruise_speed": 8.0}))
    assert not done.contacts
    assert 2.5 < -track(done, "acceleration").min() < 4.3
