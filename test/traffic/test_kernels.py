"""Each compiled kernel gives what its NumPy definition gives."""

import numpy as np
import pytest

from contingency_planner.benchmarks.traffic_speed import busy_street
from contingency_planner.compiled import Kernel
from contingency_planner.traffic import Route
from contingency_planner.traffic.costs import totals
from support import drive

ARC = np.linspace(0, 1, 40)
BEND = Route(np.column_stack([200 * np.sin(ARC), 200 * (1 - np.cos(ARC))]), oncoming_left=3.5)


def seen(monkeypatch, seed):
    """What the search makes of a busy street in its second cycle."""
    found, price = [], totals.shared_costs

    def spy(lattice):
        rows, costs = price(lattice)
        paces, ways = lattice.paces, lattice.ways
        found[:] = paces.stations, lattice.occupancy.back, ways.offsets, lattice.spare, costs
        return rows, costs

    monkeypatch.setattr("contingency_planner.traffic.games.shared_costs", spy)
    done = drive(*busy_street(40, np.random.default_rng(seed)), route=BEND, speed=8, seconds=0.1)
    plan = done.cycles[-1].plan
    return plan.likeliest.players["ego"].states, 1e3 * plan.probability_left_out, *found


@pytest.mark.parametrize("index", range(11))
def test_the_search_is_the_same_without_it(monkeypatch, index):
    compiled = seen(monkeypatch, index)
    assert len(Kernel.everyone) == 11
    if not Kernel.everyone[index].function:
        pytest.skip("needs a C compiler")
    monkeypatch.setattr(Kernel.everyone[index], "function", None)
    assert compiled[-1].max() > 1e4
    for plain, own in zip(seen(monkeypatch, index), compiled, strict=True):
        np.testing.assert_allclose(own, plain, rtol=1e-3, atol=1e-3)
