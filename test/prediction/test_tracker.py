import math

import numpy as np
import pytest

from contingency_planner.prediction.tracker import COASTING_S, Tracker
from contingency_planner.traffic import Agent


def car(name="a", x=0.0, **fields):
    return Agent(id=name, x=x, **{"y": 0.0} | fields)


def feed(frames, period=0.1):
    tracker = Tracker()
    return [tracker.update(index * period, agents) for index, agents in enumerate(frames)]


def test_a_clean_track_has_no_lag_even_when_it_brakes_at_once():
    times = np.arange(20) / 10
    braking = np.maximum(times - 1, 0)
    xs, speeds = 20 * times - 4 * braking**2, 20 - 8 * braking
    tracks = feed([[car(x=x, vx=speed)] for x, speed in zip(xs, speeds, strict=True)])
    assert [own.places[0].real for own in tracks] == pytest.approx(xs)
    assert [own.velocities[0].real for own in tracks] == pytest.approx(speeds)
    assert tracks[-1].accelerations[0] == pytest.approx(-8, abs=1)


@pytest.mark.parametrize("age", [0.1, 0.2, 0.3])
@pytest.mark.parametrize("braking", [1.0, 3.0])
def test_a_late_report_of_a_braking_car_is_moved_on_to_where_it_is_now(age, braking):
    def at(time):
        return {"x": 10 * time - braking * time**2 / 2, "vx": 10 - braking * time}

    now = feed([[car(**at(n / 10), age=age)] for n in range(26)])[-1].agent(0)
    assert {"x": now.x, "vx": now.vx} == pytest.approx(at(2.5 + age), abs=0.005)


def test_a_late_report_shows_at_once_that_a_car_has_let_go_of_its_brakes():
    frames = [[car(x=10 * t - t**2, vx=10 - 2 * t, age=0.2)] for t in np.arange(21) / 10]
    now = feed([*frames, [car(x=16.6, vx=6, age=0.2)]])[-1].agent(0)
    assert (now.x, now.vx) == pytest.approx((17.8, 6))


def test_a_late_report_of_a_car_that_has_since_stopped_does_not_reverse_it():
    frames = [[car(x=8.4 * t - 2 * t**2, vx=8.4 - 4 * t, age=0.3)] for t in np.arange(21) / 10]
    now = feed(frames)[-1].agent(0)
    assert (now.x, now.vx) == pytest.approx((8.4**2 / 8, 0), abs=0.005)


@pytest.mark.parametrize("noise", [0.05, 0.2, 0.5])
def test_noise_is_halved_however_much_there_is(noise):
    errors = np.random.default_rng(0).normal(0, noise, (200, 4))
    tracks = feed([[car(x=n + a, y=b, vx=10 + c, vy=d)] for n, (a, b, c, d) in enumerate(errors)])
    assert np.std([own.places[0] - n for n, own in enumerate(tracks)][20:]) < 0.8 * noise
    assert np.std([own.velocities[0] for own in tracks[20:]]) < 0.75 * noise


def test_a_parked_car_neither_turns_nor_slides_whatever_its_velocity_and_facing_say():
    errors = np.random.default_rng(1).normal(0, 0.2, (60, 2))
    frames = [[car(yaw=0.5 + math.pi * (vx < 0), vx=vx, vy=vy)] for vx, vy in errors]
    tracks = feed(frames)
    assert [math.sin(own.yaws[0] - 0.5) for own in tracks] == pytest.approx([0] * 60, abs=1e-9)
    assert np.mean([own.velocities[0] == 0 for own in tracks[10:]]) > 0.9


def test_a_missed_agent_coasts_for_a_while_and_is_then_gone():
    tracks = feed([[car(vx=5)], *[[]] * 15])
    last = round(10 * COASTING_S)
    assert tracks[last].at(np.zeros(1))[0, 0] == pytest.approx(5 * COASTING_S)
    assert not tracks[last + 1].ids


def test_a_ghost_is_never_confirmed_and_does_not_coast_but_a_second_sighting_confirms():
    tracks = feed([[], [car("ghost"), car("real", 30)], [car("real", 30)]])
    assert [own.is_confirmed.tolist() for own in tracks] == [[], [False, False], [True]]


def test_a_measurement_that_is_given_twice_confirms_nothing():
    tracks = feed([[], [car()], [car(age=0.1)]])
    assert tracks[-1].is_confirmed.tolist() == [False]


def test_agents_keep_their_tracks_when_their_ids_change_or_swap():
    names = [("a", "b"), ("c", "d"), ("d", "c")]
    tracks = feed([[car(p, n, vx=10), car(q, n + 20, vx=10)] for n, (p, q) in enumerate(names)])
    assert [own.keys[np.argsort(own.places.real)].tolist() for own in tracks] == [[0, 1]] * 3


def test_a_dense_crowd_keeps_its_tracks_when_every_id_changes():
    def crowd(prefix, time):
        return [car(f"{prefix}{n}", n / 2 + time, vx=1, kind="pedestrian") for n in range(30)]

    before, after = feed([crowd("a", 0), crowd("b", 0.1)])
    assert after.keys.tolist() == before.keys.tolist()


def test_an_old_id_that_lingers_beside_its_successor_is_no_second_agent():
    tracks = feed([[car("old")], *([car("old", age=n / 10), car("new")] for n in (1, 2, 3))])
    assert [own.ids for own in tracks[1:]] == [["new"]] * 3


def test_a_newcomer_in_the_next_lane_does_not_take_a_missed_track():
    assert feed([[car("a")], [car("b", y=3.5)]])[-1].ids == ["a", "b"]


@pytest.mark.parametrize("age", [None, 0.1])
def test_a_vehicle_that_appears_does_not_take_the_track_of_somebody_on_foot(age):
    walker = [] if age is None else [car("p", kind="pedestrian", age=age)]
    tracks = feed([[car("p", kind="pedestrian")], [*walker, car("t", 0.5, kind="truck")]])
    assert tracks[-1].ids == ["p", "t"]


def test_a_report_whose_track_was_carried_off_gets_one_again():
    frames = [[car("a")]] + [[car("a", age=n / 10), car("b", 0.3 * n, vx=3)] for n in range(1, 25)]
    assert feed(frames)[-1].ids == ["a", "b"]


def test_a_vehicle_that_keeps_moving_across_its_heading_is_believed():
    tracks = feed([[car(y=0.06 * n, vy=0.6)] for n in range(6)])
    assert tracks[-1].velocities[0] == pytest.approx(0.6j)


def test_a_repeat_brings_its_new_size_and_a_stamp_from_the_future_no_lasting_agent():
    assert feed([[car(width=1)], [car(width=9, age=0.1)]])[-1].sizes[0, 1] == 9
    assert not feed([[car(age=-100)], []])[-1].ids


def test_one_odd_measurement_does_not_set_a_standing_car_off():
    tracks = feed([*[[car()]] * 5, [car(vx=0.6)], [car()]])
    assert tracks[-2].accelerations[0] > 0
    assert (tracks[-1].velocities[0], tracks[-1].accelerations[0]) == (0, 0)


@pytest.mark.parametrize("side", [0.5, 0.9, 2.0])
def test_a_ghost_does_not_take_the_track_of_a_car_that_is_missed(side):
    ghost = car("ghost", 0.3, kind="obstacle", length=side, width=side)
    tracks = feed([[car()], [ghost], []])
    assert [own.ids for own in tracks] == [["a"], ["a", "ghost"], ["a"]]
