"""The oracle: the branching time in hindsight, from earlier runs of the same episode."""

from collections.abc import Callable

import numpy as np

from contingency_planner.planning.branching import entropy
from contingency_planner.planning.options import Method
from contingency_planner.planning.outlook import Estimator
from contingency_planner.settings.keys import Settings
from contingency_planner.simulation.outcomes import Episode

REFINEMENTS = 3


def certain_from(episode: Episode, threshold: float) -> int | None:
    """The first step at which the belief's entropy is at most `threshold`, if there is one."""
    beliefs = np.array([list(step.plan.belief.values()) for step in episode.steps])
    is_certain = entropy(np.log(np.maximum(beliefs, 1e-300))) <= threshold
    return int(is_certain.argmax()) if is_certain.any() else None


def countdown(step: int | None, time_step: float) -> Estimator:
    if step is None:
        return lambda outlook: outlook.horizon
    return lambda outlook: min(max(step - round(outlook.time / time_step) + 1, 2), outlook.horizon)


def in_hindsight(run: Callable[[Method], Episode], settings: Settings) -> Episode:
    """From the heuristic's run, until the step counted down to is the one that comes about."""
    threshold = settings["entropy_threshold"]
    guess = certain_from(run("heuristic"), threshold)
    for _ in range(REFINEMENTS):
        episode = run(countdown(guess, settings["time_step"]))
        if (found := certain_from(episode, threshold)) == guess:
            break
        guess = found
    return episode
