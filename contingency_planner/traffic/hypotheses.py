"""The branches of a tree as hypotheses: what each assumes, how likely it is, and its name."""

from collections.abc import Collection
from itertools import chain
from typing import NamedTuple

import numpy as np

from contingency_planner.arrays import Array, Indices
from contingency_planner.forecasts import Forecasts
from contingency_planner.jit import compiled
from contingency_planner.records import Records
from contingency_planner.traffic.game.instance import Roles
from contingency_planner.traffic.search.tree import Tree

EXPECTED = "as expected"
"""The name of the hypothesis that everybody does what is likeliest."""
MOST_NAMED = 8
"""A branch may keep the name of any of so many modes that it serves."""


class Hypotheses(NamedTuple):
    """K of them. `assumed` (K, A) is each agent's forecast."""

    names: tuple[str, ...]
    belief: Array
    assumed: Indices


def hypotheses_of(
    tree: Tree, roles: Roles, modes: Records, forecasts: Forecasts, known: Collection[str]
) -> Hypotheses:
    """Each is named after a mode that it serves. It keeps a `known` name for as long as it can."""
    count, names = len(tree.branches), [EXPECTED]
    assumed, served = _assume(tree.serving, modes, forecasts.likeliest, count)
    for own in served[1:].tolist():
        choices = (f"{forecasts.id_of(n)}: {forecasts.intents[n]}" for n in own if n >= 0)
        first = next(choices)
        names.append(next((name for name in chain([first], choices) if name in known), first))
    return Hypotheses(tuple(names), _belief(tree.serving, modes, count), assumed)


@compiled
def _assume(
    serving: Indices, modes: Records, likeliest: Indices, count: int
) -> tuple[Indices, Indices]:
    """`assumed`, and the forecasts that each branch serves, the likeliest first and then −1."""
    assumed, served = np.empty((count, len(likeliest)), np.intp), np.full((count, MOST_NAMED), -1)
    is_taken = np.zeros(len(modes), np.bool_)
    for k in range(count):
        for agent, forecast in enumerate(likeliest):
            assumed[k, agent] = forecast
        for place in range(MOST_NAMED if k else 0):
            best = -1
            for r, mode in enumerate(modes):
                is_likelier = best < 0 or mode.probability > modes[best].probability
                best = r if serving[r] == k and not is_taken[r] and is_likelier else best
            if best >= 0:
                served[k, place], is_taken[best] = modes[best].forecast, True
            if not place:
                assumed[k, modes[best].agent] = modes[best].forecast
    return assumed, served


@compiled
def _belief(serving: Indices, modes: Records, count: int) -> Array:
    """Agents are independent. Where several depart at once, their branches share the chance."""
    belief, usual, departing = np.zeros(count), 1.0, 0.0
    for r, mode in enumerate(modes):
        if mode.likeliest == r:
            usual, departing = usual * (1 - departing), 0.0
        if serving[r]:
            belief[serving[r]] += mode.probability
            departing += mode.probability
    usual, total = usual * (1 - departing), belief.sum()
    for k in range(count):
        belief[k] = belief[k] * (1 - usual) / total if k else usual
    return belief
