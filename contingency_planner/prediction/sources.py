"""The built-in sources of intents."""

from collections.abc import Sequence

import numpy as np

from contingency_planner.agents import Agent
from contingency_planner.prediction.drivers import driving_intents
from contingency_planner.prediction.intents import COASTING, Context, Intent
from contingency_planner.prediction.walkers import walking_intents

DOUBTFUL_MPS = 1.0
"""An obstacle that seems to drift slower than this may well stand, and only its track be noisy."""


def find_intents(agent: Agent, context: Context) -> list[Intent]:
    """The built-in source: from the agent's kind, its motion and the lanes."""
    return find_all_intents([agent], [context])[0]


def find_all_intents(agents: Sequence[Agent], contexts: Sequence[Context]) -> list[list[Intent]]:
    """`find_intents` for many at once. The contexts share their times, route and lanes."""
    found: list[list[Intent]] = [[] for _ in agents]
    finders = {"pedestrian": walking_intents, "obstacle": _drifting_intents}
    chosen = [finders.get(agent.kind, driving_intents) for agent in agents]
    for finder in set(chosen):
        group = [index for index, own in enumerate(chosen) if own is finder]
        intents = finder([agents[index] for index in group], [contexts[index] for index in group])
        for index, own in zip(group, intents, strict=True):
            found[index] = own
    return found


def _drifting_intents(agents: Sequence[Agent], contexts: Sequence[Context]) -> list[list[Intent]]:
    rows = np.array([(a.x, a.y, a.speed, a.yaw, a.vx, a.vy, a.age) for a in agents])
    states = np.repeat(rows[:, None, :4], len(contexts[0].times), axis=1)
    states[..., :2] += rows[:, None, 4:6] * (contexts[0].times + rows[:, 6:])[..., None]
    found = [[Intent(COASTING, 1.0, own)] for own in states]
    for intents, agent, own in zip(found, agents, states, strict=True):
        if 0 < agent.speed < DOUBTFUL_MPS:
            intents.append(Intent("stand", 1.0, np.tile(own[0] * [1, 1, 0, 1], (len(own), 1))))
    return found
