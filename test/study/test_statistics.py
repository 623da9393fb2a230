import numpy as np
import pytest

from contingency_planner.study import statistics
from contingency_planner.study.design import Job
from contingency_planner.study.results import Result


def table(**methods):
    """A cost of None is a collision."""
    return {
        Job("closed-loop", "s", method, start): Result("ok" if cost else "collision", cost or 0, 2)
        for method, costs in methods.items()
        for start, cost in enumerate(costs)
    }


def test_costs_are_paired_over_the_episodes_that_both_completed():
    results = table(a=[1, 12, 103, None, 5], b=[2, 14, 107, 50, None])
    interval = -6.127916, 1.461250  # By SciPy's ttest_rel, of the first three.
    assert statistics.cost_difference(results, "a", "b") == pytest.approx((-7 / 3, *interval))


def test_no_failure_in_n_leaves_an_interval_of_about_3_7_over_n():
    rate = statistics.failure_rate(list(table(a=[1] * 140).values()))
    assert rate == pytest.approx((0, 0, 1 - 0.025 ** (1 / 140)))


def test_a_difference_in_failures_has_a_width_though_no_pair_disagrees():
    difference = statistics.failure_difference(table(a=[1] * 98, b=[2] * 98), "a", "b")
    half = 1.96 * (0.02 / 100) ** 0.5
    assert difference == pytest.approx((0, -half, half), rel=1e-4)


@pytest.mark.parametrize(("shift", "verdict"), [(1, "holds"), (0, "undecided"), (-1, "fails")])
def test_a_claim_needs_its_whole_interval(shift, verdict):
    costs = 10 + np.arange(20) % 2
    results = table(**{"heuristic": costs, "one-step": costs[::-1] + shift})
    assert [v["verdict"] for v in statistics.verdicts(results) if v["claim"] == "C2"] == [verdict]


def test_an_interrupted_study_has_verdicts_on_what_it_holds():
    results = table(heuristic=[1, 2])
    results[Job("closed-loop", "s", "mpc", variance=0.5)] = Result("ok", 1, 2)
    rates = [v["quantity"] for v in statistics.verdicts(results) if "variance" in v["quantity"]]
    assert rates == ["failure rate: heuristic at variance 0"]


def test_methods_share_their_noise_and_cases_do_not():
    job = Job("closed-loop", "s", "heuristic", 3, "left", 0.01)
    assert job.noise(0) == job._replace(method="mpc", experiment="switch", setting=1).noise(0)
    assert len({job.noise(0), job.noise(1), job._replace(start=4).noise(0)}) == 3
