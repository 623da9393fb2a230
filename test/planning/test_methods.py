import numpy as np
import pytest

from contingency_planner.planning import Observation
from contingency_planner.planning.branching import entropy
from contingency_planner.planning.settling import expected_steps
from contingency_planner.simulation import simulate
from contingency_planner.simulation.oracle import certain_from
from contingency_planner.support.errors import InputError
from support import scenario


@pytest.mark.parametrize("prior", [0.5, 0.8])
def test_the_settling_time_is_that_of_a_simulated_belief(prior):
    distance, variance, random = 0.02, 0.01, np.random.default_rng(0)
    drift = distance**2 / (2 * variance)
    truth = np.where(random.random((1000, 1)) < prior, 1, -1)
    steps = random.normal(truth * drift, np.sqrt(2 * drift), (1000, 2000))
    odds = np.log(prior / (1 - prior)) + steps.cumsum(axis=1)
    settled = entropy(-np.logaddexp(0, np.stack([odds, -odds], axis=-1))) <= 0.25
    expected = expected_steps(np.log([prior, 1 - prior]), np.array([[0], [distance]]), 0.01, 0.25)
    assert expected == pytest.approx(settled.argmax(axis=1).mean() + 1, rel=0.12)


def test_the_oracle_counts_down_to_when_the_belief_settles():
    episode = simulate(scenario("jaywalking"), method="oracle", variance=0.018, seed=2)
    settled = certain_from(episode, 0.25)
    assert settled > 2
    assert [step.plan.branching_time for step in episode.steps[: settled + 1]] == [
        *range(settled + 1, 1, -1),
        2,
    ]


def test_mpc_forecasts_constant_velocity():
    own = scenario("jaywalking")
    start = own.start({"pedestrian": [0.5, 0.2, 0.05, -0.02]})
    plan = own.planner(method="mpc").step(Observation(0, start))
    for branch in plan.branches:
        velocities = branch.players["pedestrian"].states[:, 2:]
        assert np.allclose(velocities, [0.05, -0.02], atol=1e-6)


def test_an_estimator_out_of_range_is_named():
    own = scenario("jaywalking")
    with pytest.raises(InputError, match="branching time"):
        own.planner(method=lambda outlook: outlook.horizon + 1).step(Observation(0, own.start()))


def test_a_belief_that_expects_switches_follows_one_sooner():
    def doubts(rate):
        planner = scenario("jaywalking").planner(variance=0.002, switch_rate=rate)
        options = {"intent": "left", "variance": 0.002, "switch": (5, "right")}
        episode = simulate(scenario("jaywalking"), planner=planner, **options)
        return sum(step.plan.belief["right"] < 0.5 for step in episode.steps)

    assert doubts(0.2) < doubts(0.0)
