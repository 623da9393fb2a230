"""Tracks as a real tracker gives them, through the API."""

import functools

import pytest

pytest.importorskip("shapely", minversion="2", reason="needs the scenes extra")

from field_scenes import actor, passes, road, scene
from field_trackers import FAULTS, assert_alike, faulty_and_clean

from contingency_planner.simulation.generated import planner_driver
from contingency_planner.simulation.generated.tracker import Faults


@functools.cache
def past_parked_cars(aside, noise, seed=0):
    cars = [actor(f"car{n}", "car", 15 + 6 * n, aside) for n in range(8)]
    return passes(scene(road(), *cars, faults=Faults(velocity_noise=noise, seed=seed), finish=55))


@pytest.mark.parametrize(
    ("aside", "noise", "seed"), [(-3, 0.2, 0), (-3, 0.2, 1), (-3, 0.3, 2), (2.7, 0.2, 3)]
)
def test_noise_in_the_velocities_of_parked_cars_does_not_change_the_drive(aside, noise, seed):
    assert_alike(past_parked_cars(aside, noise, seed), past_parked_cars(aside, 0))


@pytest.mark.parametrize("fault", FAULTS)
def test_it_drives_as_with_a_clean_track(fault):
    assert_alike(*faulty_and_clean(fault, planner_driver))
