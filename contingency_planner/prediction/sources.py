"""The modes of a table of agents: the built-in ones, or those of a user's source of intents."""

from collections.abc import Sequence

import numpy as np

from contingency_planner.environment.agents import Agent
from contingency_planner.jit import compiled
from contingency_planner.prediction.detours import add_detours
from contingency_planner.prediction.drivers import MOST_MODES, add_drivers
from contingency_planner.prediction.intents import Context, Intent
from contingency_planner.prediction.modes import (
    KEEP_GOING,
    MODE,
    STAND,
    Modes,
    add_mode,
    in_words,
    set_state,
)
from contingency_planner.prediction.subjects import OBSTACLE, scene_of, subject_of
from contingency_planner.prediction.walkers import add_walkers
from contingency_planner.support.arrays import Array
from contingency_planner.support.records import Records

DOUBTFUL_MPS = 1.0
"""An obstacle that seems to drift slower than this may well stand, and only its track be noisy."""


def find_intents(agent: Agent, context: Context) -> list[Intent]:
    """The built-in source: from the agent's kind, its motion and the lanes."""
    subjects = subject_of(agent, context)
    modes = find_modes(subjects, context, np.array(context.times, float))
    rows = modes.rows[0, : subjects["mode_count"][0]].tolist()
    return [
        Intent(in_words(name), weight, states.copy(), gives_way)
        for (name, weight, gives_way, *_), states in zip(rows, modes.states[0], strict=False)
    ]


def find_modes(subjects: Records, context: Context, times: Array) -> Modes:
    """The built-in ones, at `times` that begin with the context's."""
    modes, scene = _room_for(len(subjects), MOST_MODES, context, times), scene_of(context)
    add_drivers(subjects, context, scene, modes)
    add_detours(subjects, context, scene, modes)
    add_walkers(subjects, context, scene, modes)
    _add_obstacles(subjects, modes)
    return modes


def modes_of(
    intents: Sequence[Sequence[Intent]], subjects: Records, context: Context, times: Array
) -> Modes:
    """Each subject's `intents`, named by their names' hashes. They go on at their last velocity."""
    subjects["mode_count"] = counts = list(map(len, intents))
    modes = _room_for(len(subjects), max(counts, default=0), context, times)
    horizon = modes.horizon
    for own, rows, states in zip(intents, modes.rows, modes.states, strict=True):
        rows[: len(own)] = [(hash(n.name), n.prior, n.gives_way, 0, 0, 0) for n in own]
        states[: len(own), :horizon] = [intent.states for intent in own]
        last, tail = states[: len(own), horizon - 1, None], states[: len(own), horizon:]
        gone = last[..., 2] * (times[horizon:] - times[horizon - 1])
        tail[:] = last
        tail[..., 0] += gone * np.cos(last[..., 3])
        tail[..., 1] += gone * np.sin(last[..., 3])
    return modes


def _room_for(agents: int, each: int, context: Context, times: Array) -> Modes:
    states = np.empty((agents, each, len(times), 4))
    return Modes(np.empty((agents, each), MODE), states, times, len(context.times))


@compiled
def _add_obstacles(subjects: Records, modes: Modes) -> None:
    for index in range(len(subjects)):
        agent = subjects[index]
        for name, share in ((KEEP_GOING, 1.0), (STAND, 0.0)):
            if agent.role == OBSTACLE and (name == KEEP_GOING or 0 < agent.speed < DOUBTFUL_MPS):
                states = modes.states[index, add_mode(modes.rows[index], agent, name, 1.0, False)]
                for step in range(len(modes.times)):
                    place = agent.place + agent.velocity * (share * modes.times[step])
                    set_state(states, step, place, share * agent.speed, agent.yaw)
