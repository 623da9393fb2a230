"""The field cases that the planner passes, each on one seed, by the suite's own checks."""

import pytest

from contingency_planner.simulation.hazards.episodes import SceneEpisode
from contingency_planner.simulation.runs import Run

FAMILIES = [
    *("sharp-corner", "lead-brakes", "motorway-queue", "tight-turn", "near-goal", "kerb-runner"),
    *("blind-give-way", "behind-lorry", "cycle-lane-turn", "leave-shoulder", "parked-lorries"),
    *("van-before-light", "van-at-zebra", "queue-past-zebra", "stop-order", "edge-out"),
    *("overpass", "goal-past-line", "wrong-way", "priority-right", "narrow-stretch"),
    *("arterial-queue", "halts-on-zebra"),
]


@pytest.mark.parametrize("family", FAMILIES)
def test_it_gets_through_with_no_contact(family):
    done = Run(SceneEpisode(family, 1), "heuristic").drive()
    assert (done.failure, done.contacts, done.left_road) == ("", [], False)
    assert done.findings.arrived


@pytest.mark.parametrize("family", ["slow-lane-change", "fast-lane-change", "cross-stream"])
@pytest.mark.parametrize("style", ["cautious", "mixed"])
def test_it_is_let_into_or_across_a_stream(family, style):
    done = Run(SceneEpisode(family, 1, style), "heuristic").drive()
    assert (done.contacts, done.findings.arrived, done.findings.forced_to_brake) == ([], True, 0)


def test_it_edges_up_to_a_stream_that_does_not_yield_and_stays_out_of_it():
    done = Run(SceneEpisode("cross-stream", 1, "assertive"), "heuristic").drive()
    assert (done.contacts, done.findings.arrived, done.findings.forced_to_brake) == ([], False, 0)
    assert done.cycles[-1].ego.x > -9


def test_without_probing_it_waits_at_the_line_for_good():
    staged = SceneEpisode("cross-stream", 1, "cautious")
    done = Run(staged, "heuristic", changes=(("without", ("probing",)),)).drive()
    assert done.cycles[-1].ego.x < -10
