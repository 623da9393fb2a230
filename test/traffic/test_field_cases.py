"""The field cases that the planner passes, each on one seed, by the suite's own checks."""

import pytest

from contingency_planner.simulation.hazards.trials import Staged
from contingency_planner.simulation.runs import Run

FAMILIES = [
    *("sharp-corner", "lead-brakes", "motorway-queue", "tight-turn", "near-goal", "kerb-runner"),
    *("blind-give-way", "behind-lorry", "cycle-lane-turn", "leave-shoulder", "parked-lorries"),
    *("van-before-light", "van-at-zebra", "queue-past-zebra", "stop-order", "edge-out"),
    *("overpass", "goal-past-line", "wrong-way", "priority-right", "narrow-stretch"),
]


@pytest.mark.parametrize("family", FAMILIES)
def test_it_gets_through_with_no_contact(family):
    done = Run(Staged(family, 1), "heuristic").drive()
    assert (done.failure, done.contacts, done.left_road) == ("", [], False)
    assert done.findings.arrived


def test_it_is_let_into_a_slow_stream():
    done = Run(Staged("slow-lane-change", 1, "cautious"), "heuristic").drive()
    assert (done.contacts, done.findings.arrived) == ([], True)
