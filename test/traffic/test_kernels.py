"""Each compiled kernel gives what its NumPy definition gives."""

from unittest import mock

import numpy as np
import pytest

from contingency_planner.benchmarks.traffic_speed import busy_street
from contingency_planner.compiled import Kernel
from contingency_planner.recordings.street import script
from contingency_planner.traffic import Route
from contingency_planner.traffic.costs import totals
from support import drive

ARC = np.linspace(0, 1, 40)
BEND = Route(np.column_stack([200 * np.sin(ARC), 200 * (1 - np.cos(ARC))]), oncoming_left=3.5)
TURN = np.column_stack([12 + 9 * np.sin(1.57 * ARC), 9 - 9 * np.cos(1.57 * ARC)])
CORNER = Route([(-20, 0), *TURN, (21, 90)])


def seen(scripts, route):
    """What the search makes of a scene in its second cycle."""
    found = []

    def spy(lattice):
        rows, costs = totals.shared_costs(lattice)
        paces, ways = lattice.paces, lattice.ways
        found[:] = paces.stations, lattice.occupancy.back, ways.offsets, lattice.spare, costs
        found[:0] = lattice.occupancy.left, lattice.occupancy.front, totals.own_costs(lattice)[0]
        return rows, costs

    with mock.patch("contingency_planner.traffic.games.shared_costs", spy):
        plan = drive(*scripts, route=route, speed=8, seconds=0.1).cycles[-1].plan
    assert found[-1].max() > 1e4
    return plan.likeliest.players["ego"].states, 1e3 * plan.probability_left_out, *found


def street_and_corner(seed):
    oncoming = script("oncoming", "car", (0, 19.5, 22), (10, 19.5, -38))
    return *seen(busy_street(40, np.random.default_rng(seed)), BEND), *seen([oncoming], CORNER)


@pytest.mark.parametrize("kernel", Kernel.everyone, ids=lambda own: own.name)
def test_the_search_is_the_same_without_it(monkeypatch, kernel):
    if not kernel.function:
        pytest.skip("needs a C compiler")
    seed, calls = Kernel.everyone.index(kernel), mock.Mock(wraps=kernel.function)
    monkeypatch.setattr(kernel, "function", calls)
    compiled = street_and_corner(seed)
    assert calls.called
    monkeypatch.setattr(kernel, "function", None)
    for plain, own in zip(street_and_corner(seed), compiled, strict=True):
        np.testing.assert_allclose(own, plain, rtol=1e-3, atol=1e-3)
