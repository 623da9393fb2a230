import pytest

from contingency_planner.simulation.contacts import Referee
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
