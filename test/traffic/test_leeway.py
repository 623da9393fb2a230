"""In a crowd, speed follows the room."""

import numpy as np
import pytest

from contingency_planner.prediction.tracker import Tracker
from contingency_planner.recordings.street import script
from contingency_planner.traffic import Agent
from contingency_planner.traffic.leeway import leeway
from contingency_planner.traffic.vehicle import Vehicle
from support import drive, track, traffic

NOSE = 2.254


def allowed(
    speed, place, velocity=0j, *, age=0.0, yaw=0.0, kind="pedestrian", period_s=0.1, delay=0
):
    """With somebody at this place and velocity, as the ego sees them."""
    place, velocity = (own * np.exp(1j * yaw) for own in (place - age * velocity, velocity))
    motion = {"x": place.real, "y": place.imag, "vx": velocity.real, "vy": velocity.imag}
    tracks = Tracker().update(0.0, [Agent(id="a", kind=kind, age=age, **motion)])
    state = np.array([0, 0, speed, yaw, 0, 0])
    return leeway(
        tracks, state, Vehicle.of({**traffic().settings, "vehicle.delay": delay}), 2.0, period_s
    )


@pytest.mark.parametrize("yaw", [0, 2.5])
def test_it_falls_from_all_to_full_braking_as_the_room_closes(yaw):
    found = [allowed(3, NOSE + room + 0j, yaw=yaw) for room in np.linspace(5, 0.8, 12)]
    assert (found[0], found[-1]) == (2, -8)
    assert found == sorted(found, reverse=True)
    assert len(set(found)) > 3


def test_who_walks_on_across_the_way_is_stopped_for_in_comfort_and_who_walks_off_is_not():
    assert -3.5 < allowed(3.5, NOSE + 3 - 2.4j, 1.3j) < 0
    assert allowed(3.5, NOSE + 3 - 2.4j, -1.3j) == 2


def test_who_walks_ahead_at_the_same_speed_may_turn_and_the_sooner_the_later_they_are_seen():
    ahead = NOSE + 1.3 + 0j, 1.5 + 0j
    assert allowed(1.5, *ahead) > 0 > allowed(1.5, *ahead, age=0.5)


def test_who_has_just_crossed_may_turn_back_into_its_corner():
    assert allowed(3, NOSE + 0.8 + 1.2j, 1.3j) < 0 < allowed(3, NOSE + 0.8 + 3j, 1.3j)


def test_a_slower_planner_leaves_more_room_and_a_pause_counts_as_no_more_than_the_trunk():
    found = [allowed(3, NOSE + 2.5 + 0j, period_s=own) for own in (0.05, 0.1, 0.25, 0.4, 5)]
    assert found[0] == found[1] > found[2] >= found[3] == found[4]


def test_a_late_vehicle_leaves_more_room_than_its_delay_alone_asks_for():
    place = NOSE + 2.5 + 0j
    assert allowed(3, place, delay=0.3) < allowed(3, place, age=0.5) < allowed(3, place)


def test_it_may_edge_on_however_near_they_are():
    assert allowed(0, NOSE + 0.75 + 0j, age=0.5) > 0


def test_people_beside_it_and_vehicles_are_left_to_the_game():
    assert allowed(3, 1.3j) == allowed(3, NOSE + 3 + 0j, kind="cyclist") == 2


def milling():
    """Four people who walk away from the road, off to its left."""
    return [script(f"p{x}", "pedestrian", (0, x, 4), (10, x, 14)) for x in (4, 8, 12, 16)]


@pytest.mark.parametrize(("gap", "turn_s"), [(1.5, 2.0), (2.5, 3.0), (3.5, 3.5)])
def test_it_stands_before_somebody_who_turns_round_at_its_nose_reaches_it(gap, turn_s):
    times = np.arange(0, 6, 0.1)
    speeds = np.interp(times, [turn_s, turn_s + 0.5, turn_s + 0.8], [1.3, -1.3, 0])
    waypoints = zip(times, NOSE + gap + 0.1 * speeds.cumsum(), 0 * times, strict=True)
    done = drive(script("p", "pedestrian", *waypoints), *milling(), speed=1.3, seconds=turn_s + 1.5)
    assert not any(contact.at_fault for contact in done.contacts)
    assert track(done, "x").max() > 1.3 * turn_s - 1


def test_in_a_crowd_it_holds_its_line_behind_somebody_whom_it_would_else_steer_round():
    walker = script("p", "pedestrian", (0, 6, -1.0), (10, 16, -1.0))
    alone, among = (drive(walker, *own, speed=1.5, seconds=3) for own in ([], milling()))
    assert abs(track(among, "y")).max() < 0.05 < track(alone, "y").max() - 0.2


def test_the_trunk_waits_for_a_driver_in_a_crowd_too_but_not_for_a_walker():
    walker = script("p", "pedestrian", (0, 9, -3), (10, 9, 10))
    car = script("car", "car", (0, 12, -22), (10, 12, 28))
    plans = [drive(own, *milling(), speed=3, seconds=0.3).cycles[-1].plan for own in (walker, car)]
    assert all(len(plan.branches) > 1 for plan in plans)
    assert plans[0].branching_time == 3 < plans[1].branching_time


@pytest.mark.parametrize(
    ("walking", "y", "drift"), [(-1.5, -1.6, 0), (1.5, -1.6, 0), (-1, -3, 0.3)]
)
def test_it_is_slow_until_it_is_past_somebody_who_walks_along_close_by(walking, y, drift):
    person = script("p", "pedestrian", (0, 30, y), (20, 30 + 20 * walking, y + 20 * drift))
    done = drive(person, speed=6, seconds=14 if walking > 0 else 8)
    times = np.array([cycle.plan.time for cycle in done.cycles])
    ahead, aside = track(done, "x") - 30 - walking * times, track(done, "y") - y - drift * times
    assert ahead[-1] > 3.2
    gaps = np.hypot((abs(ahead) - NOSE).clip(0), (abs(aside) - 0.805).clip(0)) - 0.3
    assert track(done, "speed")[gaps < 1].max() < 4
