import numpy as np
import pytest

from contingency_planner.simulation import simulate
from contingency_planner.simulation.game_world import World
from support import INTENTS, gaps, scenario


@pytest.mark.parametrize(("name", "intent"), INTENTS)
def test_gets_safely_past_and_learns_the_intent(name, intent):
    episode = simulate(scenario(name), intent=intent, seed=1)
    history = [step.states for step in episode.steps] + [episode.final_states]
    assert (episode.outcome, len(episode.steps)) == ("ok", 30)
    assert episode.least_gap == pytest.approx(min(min(gaps(intent, states)) for states in history))
    assert episode.final_states["ego"][1] - history[0]["ego"][1] > 2.5
    assert episode.steps[-1].plan.belief[intent] > 0.9


def test_a_seed_repeats_its_episode_and_the_cost_is_that_of_what_was_driven():
    first, again, other = (simulate(scenario("jaywalking"), seed=seed) for seed in (3, 3, 4))
    assert first.cost == again.cost != other.cost
    reached = [step.states["ego"] for step in first.steps[1:]] + [first.final_states["ego"]]
    x, _, v, heading = np.transpose(reached)
    a, turn = np.transpose([step.control for step in first.steps])
    stages = 0.5 * x**2 + 0.25 * v**2 + (v * np.sin(heading) - 1) ** 2 + a**2 + 0.5 * turn**2
    assert first.cost == pytest.approx(stages.sum())


def test_an_ego_that_drives_straight_on_collides():
    world = World(scenario("jaywalking"))
    for _ in range(12):
        world.advance([0, 0])
    assert world.collided


def test_an_episode_that_had_to_brake_is_unsolved():
    start = {"ego": [0, 1, 4.5], "pedestrian": [0, -0.4]}
    assert simulate(scenario("jaywalking"), start=start).outcome == "unsolved"
