import numpy as np
import pytest

from contingency_planner.simulation.judge.comfort import breaches

RATES_HZ = [5, 10, 30]


def broken(rate, speed, yaw=lambda t: 0 * t, seconds=4):
    times = np.arange(0, seconds, 1 / rate)
    wrapped = np.angle(np.exp(1j * yaw(times)))
    return {own.quantity: own for own in breaches(times, speed(times), wrapped)}


@pytest.mark.parametrize("rate", RATES_HZ)
@pytest.mark.parametrize(
    ("quantity", "bound", "motion"),
    [
        ("acceleration", 2.40, lambda a: {"speed": lambda t: a * t}),
        ("braking", 4.05, lambda a: {"speed": lambda t: 30 - a * t}),
        (
            "lateral_acceleration",
            4.89,
            lambda a: {"speed": lambda t: 10 + 0 * t, "yaw": lambda t: a * t / 10},
        ),
        ("yaw_rate", 0.95, lambda w: {"speed": np.ones_like, "yaw": lambda t: -w * t}),
        (
            "yaw_acceleration",
            1.93,
            lambda a: {"speed": np.ones_like, "yaw": lambda t: a * t**2 / 2, "seconds": 1},
        ),
    ],
)
def test_each_bound_is_broken_just_beyond_it(rate, quantity, bound, motion):
    assert quantity not in broken(rate, **motion(bound - 0.02))
    assert broken(rate, **motion(bound + 0.02))[quantity].excess == pytest.approx(0.02)


@pytest.mark.parametrize("rate", RATES_HZ)
@pytest.mark.parametrize(("quantity", "bound"), [("longitudinal_jerk", 4.13), ("jerk", 8.37)])
def test_a_lasting_jerk_breaks_its_bound(rate, quantity, bound):
    def ramp(jerk):
        return broken(rate, lambda t: np.cumsum(jerk * np.clip(t - 2, 0, 3)) / rate, seconds=7)

    assert quantity not in ramp(0.98 * bound)
    assert ramp(1.02 * bound)[quantity].value == pytest.approx(1.02 * bound, rel=0.01)


@pytest.mark.parametrize("rate", [10, 30, 100])
def test_a_sudden_stop_has_about_the_same_jerk_at_any_rate(rate):
    found = broken(rate, lambda t: 30 - 6 * np.maximum(t - 3, 0), seconds=6)["longitudinal_jerk"]
    # A straight line fitted over 1.5 s to a step of 6 m/s² has a slope of 1.5 × 6 / 1.5.
    assert (found.value, found.time) == pytest.approx((-6, 3), abs=0.25)


def test_a_flicker_of_one_step_is_smoothed_away():
    assert not broken(10, lambda t: 10 + 0.3 * (t > 2))


@pytest.mark.parametrize("times", [[], [0], [0, 0.1], [0, 0.1, 0.1, 0.05, 0.2], [0, 0.1, 0.2, 0.7]])
def test_few_uneven_or_repeated_times_of_a_steady_drive_are_comfortable(times):
    assert breaches(times, 5 + np.array(times), np.zeros(len(times))) == []
