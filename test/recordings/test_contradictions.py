"""Columns in the wrong unit or frame."""

import cmath
import math

import numpy as np
import pytest
from track_tables import case_of, every, full_track, track

from contingency_planner.recordings import Case
from contingency_planner.support.errors import InputError

TIMES = every(0.1, 4)


def scene(degrees=30, speed=8, rows_of=full_track, times=TIMES):
    """The ego, and an oncoming car."""
    velocity = cmath.rect(speed, math.radians(degrees))
    return rows_of("ego", 0, velocity, times) + rows_of("car", 50 + 9j, -velocity, times)


def changed(rows, change, *columns):
    return [row | {name: change(row[name]) for name in columns} for row in rows]


def refusal(folder, rows, **options):
    error = case_of(folder, rows, **options)
    assert isinstance(error, InputError)
    return str(error)


@pytest.mark.parametrize("degrees", [0, 3, 30, 44, 90, 135, 180, -60, -179])
def test_headings_in_degrees_are_refused(tmp_path, degrees):
    assert "psi_rad" in refusal(tmp_path, changed(scene(degrees), math.degrees, "psi_rad"))


@pytest.mark.parametrize("degrees", [1, 3, -5])
def test_a_few_degrees_are_told_by_the_direction_of_travel(tmp_path, degrees):
    rows = changed(scene(degrees)[: len(TIMES)], math.degrees, "psi_rad")
    assert "psi_rad contradicts the direction of travel" in refusal(tmp_path, rows)


@pytest.mark.parametrize("degrees", [45, 90, -180])
def test_a_parked_car_alone_shows_that_headings_are_in_degrees(tmp_path, degrees):
    rows = full_track("ego", 0, 8, TIMES) + track("parked", 9j, 0, TIMES, psi_rad=degrees)
    assert "psi_rad seems to be in degrees" in refusal(tmp_path, rows)


@pytest.mark.parametrize("degrees", [0, 90, 200])
def test_compass_headings_are_refused(tmp_path, degrees):
    rows = changed(scene(degrees), lambda yaw: math.pi / 2 - yaw, "psi_rad")
    assert "anticlockwise from the x axis" in refusal(tmp_path, rows)


@pytest.mark.parametrize("rows_of", [track, full_track])
@pytest.mark.parametrize("factor", [1e-3, 1e3, 1e6])
@pytest.mark.parametrize(("period", "speed"), [(0.01, 30), (0.04, 2), (0.1, 10), (1, 10)])
def test_times_in_another_unit_are_refused(tmp_path, rows_of, factor, period, speed):
    rows = scene(speed=speed, rows_of=rows_of, times=every(period, 4))
    assert "timestamp_ms" in refusal(tmp_path, changed(rows, lambda t: t * factor, "timestamp_ms"))


def test_a_refusal_calls_the_column_as_the_table_does(tmp_path):
    rows = [row | {"stamp": row["timestamp_ms"]} for row in scene(times=every(0.04, 4))]
    assert "by stamp, traffic moves at 0.008" in refusal(tmp_path, rows, columns={"time": "stamp"})


@pytest.mark.parametrize("factor", [3.6, 2.237, 3.281, 0.3048, 0, -1])
def test_velocities_in_another_unit_are_refused(tmp_path, factor):
    rows = changed(scene(), lambda speed: speed * factor, "vx", "vy")
    assert "vx and vy contradict" in refusal(tmp_path, rows)


@pytest.mark.parametrize("speed", [0.3, 1.5, 10, 70])
@pytest.mark.parametrize("turns", [0, 1, -3])
def test_noise_reversing_and_unwrapped_headings_are_no_contradiction(tmp_path, speed, turns):
    noise = np.random.default_rng(0).normal
    rows = scene(speed=speed) + full_track("reversing", -20, -2, TIMES, psi_rad=0)
    rows = changed(rows, lambda value: value + noise(0, 0.1), "x", "y", "vx", "vy", "psi_rad")
    case = case_of(tmp_path, changed(rows, lambda yaw: yaw + turns * math.tau, "psi_rad"))
    assert isinstance(case, Case)
    assert not any("contradict" in note for note in case.notes)


def test_one_odd_track_among_good_ones_gets_a_note(tmp_path):
    case = case_of(tmp_path, scene() + full_track("odd", 20j, 5, TIMES, psi_rad=1.5))
    assert "psi_rad contradicts the direction of travel in track 'odd'" in case.notes
