"""Recorded cars as the ego, and recorded traffic that reacts."""

import math
import pickle
from dataclasses import replace

import commonroad_files as cr
import numpy as np
import pytest
from track_tables import every, track, write_table

from contingency_planner.recordings import read_cases
from contingency_planner.recordings.case import UnfitEgoError
from contingency_planner.simulation.replay import Recorded, Replayed, recorded_egos
from contingency_planner.simulation.runs import Run
from contingency_planner.support.errors import InputError
from contingency_planner.traffic import Ego
from support import traffic

pytest.importorskip("shapely", reason="needs the commonroad extra")

LONG = range(301)


def written(folder, *cars, **options):
    (folder / "s.xml").write_text(cr.scenario(*cars, **options))
    return str(folder / "s.xml")


def case_of(folder, *cars, **options):
    return next(read_cases(written(folder, *cars, **options), ego="1"))


def reacting(case, speed_at):
    """The drive of an ego that goes along x at these speeds."""
    speeds = np.array([speed_at(time) for time in case.times], dtype=float)
    places = case.start.x + 0.1 * (speeds.cumsum() - speeds[0])
    log = [Ego(x=x, y=0, yaw=0, speed=speed) for x, speed in zip(places, speeds, strict=True)]
    with Replayed(case, is_reacting=True).opened(traffic().settings) as world:
        seen = []
        for ego in log[1:]:
            world.move_on(ego)
            seen.append((ego, {own.id: own for own in world.agents}, world.forced))
    return seen


def test_the_ego_has_the_cars_size_and_start_and_takes_its_turn(tmp_path):
    road = cr.lanelet(1, cr.straight(0, 30), cr.successor(2), cr.successor(3))
    road += cr.lanelet(2, cr.straight(30, 200)) + cr.lanelet(3, cr.bend(30, 0, 60))
    poses = [(x, 0, 0) for x in range(10, 30)]
    poses += [(30 + 60 * math.sin(a), 60 * (1 - math.cos(a)), a) for a in np.arange(30) / 60]
    states = [cr.state(5 + step, x, y, 10, yaw) for step, (x, y, yaw) in enumerate(poses)]
    case = case_of(tmp_path, cr.car(1, states, size=(5, 1.9)), road=road)
    assert (case.route.lanes, case.size, case.times[0]) == (["1", "3"], (5, 1.9), 0.5)
    assert (case.start, any(case.agents)) == (Ego(x=10, y=0, yaw=0, speed=10), False)
    ours, human = (Run(Replayed(case), own).drive().findings for own in ("heuristic", "human"))
    assert (human.arrived, human.score(human)) == (True, 1)
    assert ours.score(human) > 0.95


def test_a_track_ends_where_the_car_drives_off_the_map(tmp_path):
    case = case_of(tmp_path, cr.car(1, cr.cruising(260, steps=range(60))))
    assert case.human[-1].x == 298


@pytest.mark.parametrize(
    ("cars", "reason"),
    [
        ([cr.car(1, cr.cruising(10)[:20])], "is 1.9 s and 19 m long"),
        ([cr.car(1, cr.cruising(10, speed=0))], "is 4.0 s and 0 m long"),
        ([cr.car(1, cr.cruising(10, y=30))], "never wholly on the road"),
        ([cr.car(1, cr.cruising(10), kind="bicycle")], "its kind is cyclist"),
        ([cr.car(1, cr.cruising(10)), cr.car(2, cr.cruising(13))], "starts in contact with 2"),
        ([cr.car(1, [cr.state(n, 90 - n, 0, 10, math.pi) for n in range(41)])], "no route"),
    ],
    ids=lambda own: own if isinstance(own, str) else "",
)
def test_a_car_that_cannot_serve_says_why(tmp_path, cars, reason):
    error = case_of(tmp_path, *cars)
    assert isinstance(error, UnfitEgoError)
    assert reason in str(error)


def test_an_episode_names_its_case_and_can_be_pickled(tmp_path):
    file = written(tmp_path, cr.car(1, cr.cruising(50)), cr.car(2, cr.cruising(90)[:9]))
    table = str(write_table(tmp_path, track("ego", 0, 5, every(0.1, 0.5))))
    assert recorded_egos(file) == ["1"]
    for episode, x in (Recorded(file), 10), (Recorded(file, ego="1"), 50), (Recorded(table), 0):
        with pickle.loads(pickle.dumps(episode)).opened(traffic().settings) as world:
            assert world.start.x == x
    assert Recorded(file, "9").read(10.0) is Recorded(file).read(10.0)
    with pytest.raises(InputError, match="there is no case '8'"):
        Recorded(file, "8").read(10.0)


def test_behind_the_human_reacting_traffic_is_as_logged_however_closely_it_follows(tmp_path):
    case = case_of(tmp_path, cr.car(1, cr.cruising(50)), cr.car(2, cr.cruising(43)))
    drive = Run(Replayed(case, is_reacting=True), "human").drive()
    assert [cycle.agents for cycle in drive.cycles] == case.agents
    assert drive.findings.forced_braking == 0


def test_a_queue_forms_behind_an_ego_that_stops_and_the_next_lane_goes_on(tmp_path):
    starts = {1: (60, 0), 2: (40, 0), 3: (20, 0), 4: (40, 3.5)}
    cars = [cr.car(name, cr.cruising(*at, steps=range(151))) for name, at in starts.items()]
    case = case_of(tmp_path, *cars)
    seen = reacting(case, lambda time: max(10 - 3 * time, 0))
    ego, last, _ = seen[-1]
    assert [ego.x - last["2"].x - 4, last["2"].x - last["3"].x - 4] == pytest.approx([2, 2], abs=1)
    assert last["4"] is case.agents[-1][-1]
    assert {name for *_, forced in seen for name in forced} == {"2"}


def test_a_late_driver_regains_their_recording_and_never_gets_ahead_of_it(tmp_path):
    follower = [cr.state(n, 10 + min(n, 100), 0, 10 * (n < 100)) for n in LONG]
    case = case_of(tmp_path, cr.car(1, cr.cruising(30, speed=8, steps=LONG)), cr.car(2, follower))
    seen = reacting(replace(case, human=()), lambda time: 3 if time < 4 else 10)
    lags = [log[0].x - now["2"].x for log, (_, now, _) in zip(case.agents[1:], seen, strict=True)]
    assert (min(lags), max(lags) > 10, lags[-1]) == (0, True, 0)


def test_nobody_appears_on_top_of_an_ego_that_lingers(tmp_path):
    later = cr.car(2, cr.cruising(20, steps=range(20, 101)))
    case = case_of(tmp_path, cr.car(1, cr.cruising(20, steps=range(101))), later)
    seen = reacting(case, lambda time: 0 if time < 4 else 10)
    gaps = [ego.x - now["2"].x - 4 for ego, now, _ in seen if now]
    assert 40 < len(gaps) < 60
    assert min(gaps) > 1.9
