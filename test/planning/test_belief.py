import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import entropy, multivariate_normal

from contingency_planner.planning.belief import updated
from contingency_planner.planning.branching import heuristic_branching_time
from contingency_planner.planning.players_belief import PlayersBelief

PREDICTED = np.array([[0.0, 0.1], [0.2, 0.0], [-0.1, 0.3]])
PRIOR = np.array([0.2, 0.5, 0.3])


def bayes(prior, observed, predicted, variance):
    joint = prior * [multivariate_normal(mean, variance).pdf(observed) for mean in predicted]
    return joint / joint.sum()


def test_the_update_is_bayes_rule():
    observed = np.array([0.05, 0.2])
    found = np.exp(updated(np.log(PRIOR), observed, PREDICTED, 0.02))
    assert found == pytest.approx(bayes(PRIOR, observed, PREDICTED, 0.02))


@given(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 2), st.floats(1e-300, 1e300))
def test_the_belief_survives_any_observation_and_can_come_back(observed, variance):
    log_belief = updated(np.log(PRIOR), np.array(observed), PREDICTED, variance)
    assert np.exp(log_belief).sum() == pytest.approx(1)
    assert np.exp(updated(log_belief, PREDICTED[2], PREDICTED, 1e-5))[2] > 0.99


def test_the_belief_settles_as_fast_at_any_rate_and_takes_a_repeat_once():
    def log_odds(cycles_per_step, repeats=1):
        belief = PlayersBelief(np.array([0.5, 0.5]), 0.2, 1.0)
        for time in np.repeat(np.arange(20 * cycles_per_step + 1) * 0.2 / cycles_per_step, repeats):
            belief.update(time, np.array([time]))
            belief.expect(time, time + np.outer([0.2, -0.2], np.arange(5))[..., None])
        return belief.log_belief[0] - belief.log_belief[1]

    assert log_odds(1) == pytest.approx(20 * 0.4**2 / 2)
    assert log_odds(1, repeats=3) == pytest.approx(log_odds(1))
    assert log_odds(4) == pytest.approx(log_odds(1), rel=0.05)


@given(st.integers(2, 5), st.integers(0, 1000))
def test_the_heuristic_counts_observations_until_the_slowest_hypothesis_is_clear(count, seed):
    random = np.random.default_rng(seed)
    forecast = random.normal(0, 0.03, (count, 10, 2)).cumsum(axis=1)
    prior = random.dirichlet([3] * count)

    def needed(truth):
        belief = prior
        for step in range(10):
            belief = bayes(belief, forecast[truth, step], forecast[:, step], 0.01)
            if entropy(belief, base=count) <= 0.25:
                return step + 1
        return 11

    found = heuristic_branching_time(
        np.log(prior), forecast, variance=0.01, threshold=0.25, horizon=12
    )
    assert found == 1 + max(map(needed, range(count)))


@pytest.mark.parametrize(
    ("belief", "forecast", "expected"),
    [
        ([0.5, 0.5], None, 25),
        ([0.5, 0.5], np.zeros((2, 23, 1)), 25),
        ([0.5, 0.5], np.zeros((2, 0, 1)), 25),
        ([0.999, 0.001], np.zeros((2, 23, 1)), 2),
        ([1.0], np.zeros((1, 23, 1)), 2),
    ],
)
def test_the_heuristic_at_its_ends(belief, forecast, expected):
    options = {"variance": 0.01, "threshold": 0.25, "horizon": 25}
    assert heuristic_branching_time(np.log(belief), forecast, **options) == expected
