import pytest

from contingency_planner.benchmarks.sampling import start_grid
from contingency_planner.planning import Observation, Status
from support import BACKENDS, gaps, scenario, solver

# Expected cost by branching time, from an independent implementation with IPOPT and FATROP.
KNOWN = {
    "jaywalking": {1: 6.0127, 2: 6.0864, 5: 6.5392, 10: 8.5218, 15: 10.8197, 25: 13.3973},
    "overtaking": {1: 0.8767, 2: 0.9352, 5: 1.3226, 10: 2.2718, 15: 3.1848, 25: 4.2097},
}


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(("name", "branching_time"), [(n, t) for n in KNOWN for t in KNOWN[n]])
def test_known_answers(name, branching_time, backend):
    solution = solver(name, backend).solve(scenario(name).start(), branching_time=branching_time)
    assert solution.converged
    assert solution.residual < 1e-5
    assert solution.expected_cost == pytest.approx(KNOWN[name][branching_time], abs=1e-3)


@pytest.mark.parametrize("name", KNOWN)
def test_every_start_on_the_grid_gets_a_plan_that_keeps_its_gaps(name):
    for index, change in enumerate(start_grid(name)):
        planner = scenario(name).planner(method=1 + index * 7 % 25)
        plan = planner.step(Observation(0, scenario(name).start(change)))
        assert plan.status is Status.OK, (change, plan.reason)
        for branch in plan.branches:
            for t in range(1, 25):
                states = {player: path.states[t] for player, path in branch.players.items()}
                assert min(gaps(branch.hypothesis, states)) >= 0.001 * t - 1e-5
