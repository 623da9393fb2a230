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
