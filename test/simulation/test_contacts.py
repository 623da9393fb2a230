import math

import pytest

from contingency_planner.simulation.judge.contacts import ContactDetector, Impact
from contingency_planner.traffic import Agent, Ego


@pytest.mark.parametrize(
    ("speed", "other", "faults"),
    [
        (5, {"x": 4.2, "y": 0}, [True]),
        (5, {"x": 4.3, "y": 0}, []),
        (0.05, {"x": 4.2, "y": 0}, [False]),
        (5, {"x": -4.2, "y": 0, "vx": 6}, [False]),
        (5, {"x": 3.8, "y": 2.8, "yaw": -0.79}, []),
        (5, {"x": 3.4, "y": 2.4, "yaw": 0.79}, [True]),
        (5, {"x": 2.25, "y": 1.25, "kind": "pedestrian"}, []),
        (5, {"x": 2.2, "y": 1.2, "kind": "pedestrian"}, [True]),
    ],
)
def test_a_contact_counts_once_with_the_fault_that_it_began_with(speed, other, faults):
    detector = ContactDetector(4, 2, 1.2)
    for time, now in enumerate([speed, 5]):
        detector.watch(time, Ego(x=0, y=0, yaw=0, speed=now), [Agent(id="a", **other)])
    assert [contact.at_fault for contact in detector.contacts] == faults


@pytest.mark.parametrize(
    ("speed", "other", "impact"),
    [
        (0.05, {"x": 4, "y": 0, "vx": -5}, Impact.EGO_STANDS),
        (0.06, {"x": 4, "y": 0, "vx": -5}, Impact.FRONT),
        (5, {"x": -5, "y": 1.4, "length": 20, "width": 1, "kind": "truck"}, Impact.OTHER_STANDS),
        (5, {"x": -4, "y": 0, "vx": 0.05}, Impact.OTHER_STANDS),
        (5, {"x": -4.2, "y": 1.7, "vx": 8}, Impact.REAR),  # 150.5° from the rear axle.
        (5, {"x": -4.2, "y": 1.8, "vx": 8}, Impact.SIDE),  # 149.0°.
        (5, {"x": 0, "y": 1.85, "vx": 5}, Impact.FRONT),  # It reaches past the bumper.
        (5, {"x": -0.3, "y": 1.85, "vx": 5}, Impact.SIDE),
        (5, {"x": 1, "y": 1.2, "vy": -1, "kind": "pedestrian"}, Impact.SIDE),
        (-2, {"x": -4, "y": 0, "vx": 1}, Impact.FRONT),
        (-2, {"x": 4, "y": 0, "vx": -5}, Impact.REAR),
    ],
)
def test_a_contact_is_classed_as_in_nuplan(speed, other, impact):
    detector = ContactDetector(4, 2, 1.2)
    detector.watch(0, Ego(x=0, y=0, yaw=0, speed=speed), [Agent(id="a", **other)])
    assert [own.impact for own in detector.touches] == [impact]


@pytest.mark.parametrize(
    ("is_in_lane", "faults"),
    [(True, {"OTHER_STANDS", "FRONT"}), (False, {"OTHER_STANDS", "FRONT", "SIDE"})],
)
def test_one_at_its_side_is_the_egos_fault_only_out_of_its_lane(is_in_lane, faults):
    assert {own.name for own in Impact if own.is_at_fault(is_in_lane=is_in_lane)} == faults


def crossed(period, speed, ahead, kind="car"):
    """The contacts of an ego at 5 m/s with somebody who is over its path midway between steps."""
    detector = ContactDetector(4, 2, 1.2)
    for time in (-period / 2, period / 2, 3 * period / 2):
        other = Agent(id="a", kind=kind, x=ahead, y=speed * time, vy=speed, yaw=math.pi / 2)
        detector.watch(time, Ego(x=5 * time, y=0, yaw=0, speed=5), [other])
    return [(contact.time, contact.at_fault) for contact in detector.contacts]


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
    detector, parked = ContactDetector(4, 2, 1.2), Agent(id="a", x=4.25 + speed / 4, y=0)
    detector.watch(0, Ego(x=0, y=0, yaw=0, speed=speed), [parked])
    detector.watch(1, Ego(x=speed / 2, y=0, yaw=0, speed=0), [parked])
    assert [contact.at_fault for contact in detector.contacts] == [True]
