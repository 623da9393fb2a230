"""Simulated drivers, on a line along y = 0, with an ego that stands where it is put."""

import math
from itertools import pairwise

import numpy as np
import pytest

from contingency_planner.simulation.scenes import STYLES, Ego, Moment, Motorist, line, stream
from contingency_planner.simulation.scenes.motorists import THINKING_S, YIELDING_MPS2, let_decide

LANE, SIZE, WHEELBASE = line(0, 300), (4.5, 1.6), 2.6
EGO_X = 40.0
IN_THE_NEXT_LANE = Ego(x=EGO_X, y=-3.5, yaw=0, speed=0)
EDGING = Ego(x=EGO_X, y=-2.8, yaw=0, speed=0)
POINTING = Ego(x=EGO_X, y=-6, yaw=math.pi / 2, speed=0)
IN_THE_WAY = Ego(x=EGO_X, y=-1, yaw=0, speed=0)


def drive(drivers, ego_at, seconds=12.0):
    """Yields each time at which they have decided."""
    for step in range(round(seconds / THINKING_S)):
        now = Moment(step * THINKING_S, ego_at(step * THINKING_S), SIZE, drivers)
        let_decide(now, WHEELBASE)
        yield now.time
        for driver in drivers:
            driver.advance([now], THINKING_S)


def braking_times(driver, ego_at):
    return [time for time in drive([driver], ego_at) if driver.forced]


def car(style, **options):
    return Motorist("car", LANE, speed=8, style=style, **options)


@pytest.mark.parametrize("style", STYLES)
def test_nobody_brakes_for_an_ego_that_keeps_its_own_lane(style):
    assert braking_times(car(style), lambda _: IN_THE_NEXT_LANE) == []


@pytest.mark.parametrize("ego", [EDGING, POINTING], ids=["edging", "pointing"])
@pytest.mark.parametrize("style", ["cautious", "assertive", "distracted"])
def test_only_a_cautious_driver_gives_way_to_an_ego_that_wants_in(style, ego):
    driver = car(style)
    hardest = max(driver.forced for _ in drive([driver], lambda _: ego))
    assert (driver.front < EGO_X) == (hardest > 0) == (style == "cautious")
    assert hardest <= YIELDING_MPS2


def test_a_cautious_driver_who_is_too_near_to_give_way_drives_on():
    assert braking_times(car("cautious", at=EGO_X - 10), lambda _: EDGING) == []


@pytest.mark.parametrize("station", np.arange(15, 30, 1.25))
def test_a_driver_who_gives_way_stays_at_the_place_for_it(station):
    driver = car("cautious", gives_way_at=station)
    hardest = max(driver.forced for _ in drive([driver], lambda _: POINTING))
    assert driver.front == pytest.approx(station, abs=0.1)
    assert hardest <= YIELDING_MPS2


@pytest.mark.parametrize(
    ("style", "least_s", "most_s"),
    [("cautious", 0, 0), ("assertive", 0, 0), ("distracted", 1, 1.6)],
)
def test_all_brake_for_a_body_in_their_way_and_the_distracted_do_so_late(style, least_s, most_s):
    driver = car(style)
    times = braking_times(driver, lambda time: IN_THE_WAY if time >= 2 else IN_THE_NEXT_LANE)
    assert least_s <= round(times[0] - 2, 6) <= most_s


def test_a_distracted_driver_does_not_brake_for_an_ego_that_has_gone():
    def ego_at(time):
        return IN_THE_WAY if 2 <= time < 2.7 else IN_THE_NEXT_LANE

    assert braking_times(car("distracted"), ego_at) == []


def mixed_stream(first):
    random = np.random.default_rng(0)
    return stream(LANE, random, first=first, count=9, speed=15, gap_s=(0.5, 1), style="mixed")


def test_a_mixed_stream_has_each_style_among_any_three_drivers():
    styles = [(own.style.is_cautious, own.style.late_s > 0) for own in mixed_stream(0)]
    assert all(len(set(styles[n : n + 3])) == 3 for n in range(7))


def test_a_stream_does_not_pile_up_when_its_first_driver_brakes_hard():
    drivers = mixed_stream(first=EGO_X - 25)
    for _ in drive(drivers, lambda _: IN_THE_WAY, seconds=20):
        assert all(a.station - b.station > a.size[0] for a, b in pairwise(drivers))
    assert drivers[0].front < EGO_X - SIZE[0] / 2
    assert drivers[-1].speed < 1
