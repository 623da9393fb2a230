import math

import pytest

from contingency_planner.simulation.judge.contacts import Referee
from contingency_planner.traffic import Agent, Ego


@pytest.mark.parametrize(
    ("speed", "other", "faults"),
    [
        (5, {"x": 4.2, "y": 0}, [True]),
        (5, {"x": 4.3, "y": 0}, []),
        (0.05, {"x": 4.2, "y": 0}, [False]),
        (5, {"x": -4.2, "y": 0}, [False]),
        (5, {"x": 3.8, "y": 2.8, "yaw": -0.79}, []),
        (5, {"x": 3.4, "y": 2.4, "yaw": 0.79}, [True]),
        (5, {"x": 2.25, "y": 1.25, "kind": "pedestrian"}, []),
        (5, {"x": 2.2, "y": 1.2, "kind": "pedestrian"}, [True]),
    ],
)
def test_a_contact_counts_once_with_the_fault_that_it_began_with(speed, other, faults):
    referee = Referee(4, 2)
    for time, now in enumerate([speed, 5]):
        referee.watch(time, Ego(x=0, y=0, yaw=0, speed=now), [Agent(id="a", **other)])
    assert [contact.at_fault for contact in referee.contacts] == faults


@pytest.mark.parametrize(("kind", "at_fault"), [("obstacle", True), ("truck", False)])
def test_scraping_a_wall_is_the_egos_fault_wherever_its_centre_is(kind, at_fault):
    referee, long = Referee(4, 2), Agent(id="a", kind=kind, x=-5, y=1.4, length=20, width=1)
    referee.watch(0, Ego(x=0, y=0, yaw=0, speed=5), [long])
    assert [contact.at_fault for contact in referee.contacts] == [at_fault]


def crossed(period, speed, ahead, kind="car"):
    """The contacts of an ego at 5 m/s with somebody who is over its path midway between steps."""
    referee = Referee(4, 2)
    for time in (-period / 2, period / 2, 3 * period / 2):
        other = Agent(id="a", kind=kind, x=ahead, y=speed * time, yaw=math.pi / 2)
        referee.watch(time, Ego(x=5 * time, y=0, yaw=0, speed=5), [other])
    return [(contact.time, contact.at_fault) for contact in referee.contacts]


@pytest.mark.parametrize(
    ("kind", "period", "speed"),
    [("car", 1, 10), ("car", 0.2, 40), ("motorcycle", 0.1, 45), ("pedestrian", 1, 4)],
)
def test_nobody_slips_through_the_ego_between_steps(kind, period, speed):
    assert crossed(period, speed, 1, kind) == [(period / 2, True)]
    assert crossed(period, speed, 5, kind) == crossed(period, speed, -5, kind) == []


@pytest.mark.parametrize(("period", "speed"), [(0.2, 500), (30, 10)])
def test_nobody_is_met_in_a_jump_or_a_pause(period, speed):
    assert crossed(period, speed, 1) == []


@pytest.mark.parametrize("speed", [2, 4, 8])
def test_an_ego_that_stands_only_after_the_touch_is_at_fault(speed):
    referee, parked = Referee(4, 2), Agent(id="a", x=4.25 + speed / 4, y=0)
    referee.watch(0, Ego(x=0, y=0, yaw=0, speed=speed), [parked])
    referee.watch(1, Ego(x=speed / 2, y=0, yaw=0, speed=0), [parked])
    assert [contact.at_fault for contact in referee.contacts] == [True]
