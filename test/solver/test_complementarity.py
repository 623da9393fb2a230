"""Classic problems, with the solutions that the literature gives."""

import casadi as ca
import numpy as np
import pytest
from scipy import sparse

from contingency_planner.solver.complementarity import Mcp, solve_mcp
from contingency_planner.solver.problem import Termination

STARTS = [
    [0, 0, 0, 0],
    [1, 1, 1, 1],
    [100, 100, 100, 100],
    [1, 0, 1, 0],
    [1, 0, 0, 0],
    [0, 1, 1, 0],
]
DEGENERATE = [6**0.5 / 2, 0, 0, 0.5]


def problem(function, size, lower=0.0, upper=np.inf):
    v = ca.SX.sym("v", size)
    value = ca.vertcat(*function(*ca.vertsplit(v)))
    evaluate = ca.Function("G", [v], [value, ca.jacobian(value, v)])
    return Mcp(
        lambda point: evaluate(point)[0].full().ravel(),
        lambda point: sparse.csc_matrix(evaluate(point)[1].full()),
        np.full(size, lower),
        np.full(size, upper),
    )


def kojima_shindo(a, b, c, d):
    return [
        3 * a**2 + 2 * a * b + 2 * b**2 + c + 3 * d - 6,
        2 * a**2 + a + b**2 + 10 * c + 2 * d - 2,
        3 * a**2 + a * b + 2 * b**2 + 2 * c + 9 * d - 9,
        a**2 + 3 * b**2 + 2 * c + 3 * d - 3,
    ]


def josephy(a, b, c, d):
    first, second, third, fourth = kojima_shindo(a, b, c, d)
    return [first, second - 7 * c, third - 6 * d + 8, fourth]


def cournot(*outputs):
    """The five firms of Murphy, Sherali and Soyster: marginal cost less marginal revenue."""
    total = sum(outputs)
    price = (5000 / total) ** (1 / 1.1)
    firms = zip(outputs, [10, 8, 6, 4, 2], [1.2, 1.1, 1.0, 0.9, 0.8], strict=True)
    return [c + (q / 5) ** (1 / beta) - price + q * price / (1.1 * total) for q, c, beta in firms]


def solved(mcp, start):
    result = solve_mcp(mcp, np.array(start, dtype=float))
    assert result.termination is Termination.CONVERGED
    return result.iterate


@pytest.mark.parametrize("start", STARTS)
def test_kojima_shindo(start):
    found = solved(problem(kojima_shindo, 4), start)
    assert min(np.abs(found - known).max() for known in (DEGENERATE, [1, 0, 3, 0])) < 2e-3


@pytest.mark.parametrize("start", STARTS)
def test_josephy(start):
    assert solved(problem(josephy, 4), start) == pytest.approx(DEGENERATE, abs=1e-5)


@pytest.mark.parametrize("start", [1, 10, 500])
def test_nash_cournot_market(start):
    found = solved(problem(cournot, 5), [start] * 5)
    assert found == pytest.approx([36.933, 41.818, 43.707, 42.659, 39.179], abs=1e-3)


def test_each_kind_of_bound():
    lower, upper = np.array([0, 0, -np.inf, 2, -np.inf]), np.array([1, 1, 3, 2, np.inf])
    mcp = problem(lambda a, b, c, d, e: [a + 1, b - 5, c - 4, d, e - a - 7], 5, lower, upper)
    assert solved(mcp, [9] * 5) == pytest.approx([0, 1, 3, 2, 7], abs=1e-5)


def test_a_problem_with_no_solution_is_reported():
    result = solve_mcp(problem(lambda a: [-1 - a**2], 1), np.zeros(1))
    assert result.termination is Termination.STALLED
    assert result.residual >= 1
