"""What lies between the rows of a table."""

import cmath
import math

import pytest
from track_tables import case_of, every, full_track, track

from contingency_planner.simulation.replay import replay
from support import traffic


@pytest.mark.parametrize(("period", "speed"), [(0.5, 30), (1, 15), (1, 30), (2, 20)])
def test_a_car_that_crosses_between_rows_makes_the_contact_that_it_does_at_10_hz(
    tmp_path, period, speed
):
    def contacts(times):
        """It is too near to brake for, and is over the ego's path at 0.25 s."""
        car = full_track("car", 7 - 0.25j * speed, 1j * speed, times, agent_type="car")
        case = case_of(tmp_path, full_track("ego", 0, 20, times) + car)
        return replay(traffic(), case).contacts

    assert contacts(every(period, 2)) == contacts(every(0.1, 2)) != []


@pytest.mark.parametrize("period", [0.3, 0.5, 1, 3])
@pytest.mark.parametrize("rows_of", [track, full_track])
def test_sparse_rows_give_the_case_that_dense_ones_do(tmp_path, period, rows_of):
    sparse, dense = (
        case_of(tmp_path, rows_of("ego", 0, 8, times) + rows_of("car", 30 - 9j, 2 + 5j, times))
        for times in (every(period, 3), every(0.1, 3))
    )
    assert sparse.times == pytest.approx(dense.times)
    for (ours,), (theirs,) in zip(sparse.agents, dense.agents, strict=True):
        assert vars(ours) == pytest.approx(vars(theirs))


@pytest.mark.parametrize("times", [[0, 5], [-60, 600], [0, 0.1, 0.2, 0.3, 9]])
def test_the_ego_does_not_drive_through_a_parked_car_with_few_rows(tmp_path, times):
    rows = track("ego", 0, 8, every(0.2, 5)) + track("parked", 25, 0, times)
    drive = replay(traffic(), case_of(tmp_path, rows))
    assert {len(cycle.observation.agents) for cycle in drive.cycles} == {1}
    assert (drive.contacts, drive.cycles[-1].observation.ego.x < 25 - 4.5) == ([], True)


@pytest.mark.parametrize(("gap", "is_there"), [(1.5, True), (4, True), (8, False), (40, False)])
def test_a_moving_car_outlasts_an_occlusion_but_not_a_dropout(tmp_path, gap, is_there):
    times = every(0.1, 1) + [1 + gap + time for time in every(0.1, 1)]
    case = case_of(tmp_path, track("ego", 0, 8, every(0.1, 3)) + track("car", 9j, 5, times))
    assert [own.x for own in case.agents[20]] == pytest.approx([10] * is_there)
    assert any("long gap between rows: car" in note for note in case.notes) != is_there


@pytest.mark.parametrize("yaw", [0.6, math.pi / 2, -2.5])
def test_a_parked_car_with_no_heading_lies_along_the_route(tmp_path, yaw):
    ahead, times = cmath.rect(1, yaw), every(0.1, 2)
    rows = track("ego", 0, 8 * ahead, times) + track("parked", (9 - 3j) * ahead, 0, times)
    assert [own.yaw for (own,) in case_of(tmp_path, rows).agents] == pytest.approx([yaw] * 21)


def test_a_size_that_is_given_once_holds_from_then_on(tmp_path):
    first, *later = track("lorry", 9j, 5, every(0.1, 1))
    rows = [*track("ego", 0, 8, every(0.1, 1)), first | {"length": 16, "width": 2.4}, *later]
    assert {(own.length, own.width) for (own,) in case_of(tmp_path, rows).agents} == {(16, 2.4)}


@pytest.mark.parametrize(
    ("seconds", "cars", "cause"), [(10_050, 0, "100000 time steps"), (6_000, 51, "3000000 agents")]
)
def test_a_few_rows_cannot_ask_for_an_endless_drive(tmp_path, seconds, cars, cause):
    parked = [row for car in range(cars) for row in track(f"{car}", 9j, 0, [0, seconds])]
    assert cause in str(case_of(tmp_path, track("ego", 0, 1, every(50, seconds)) + parked))
