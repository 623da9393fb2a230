"""The branches of a tree as hypotheses: what each assumes, how likely it is, and its name."""

from collections.abc import Collection
from itertools import chain
from typing import NamedTuple

import numpy as np

from contingency_planner.environment.forecasts import Forecasts
from contingency_planner.jit import compiled
from contingency_planner.support.arrays import Array, Indices
from contingency_planner.support.records import Records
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
    for k, own in enumerate(served[1:].tolist(), 1):
        if forecasts.joint is not None:
            together = forecasts.together(own[0])
            assumed[k, forecasts.owners[together]] = together
        choices = (_name(forecasts, forecast, names) for forecast in own if forecast >= 0)
        first = next(choices)
        names.append(next((name for name in chain([first], choices) if name in known), first))
    return Hypotheses(tuple(names), _belief(tree.serving, modes, count), assumed)


def _name(forecasts: Forecasts, forecast: int, taken: Collection[str]) -> str:
    """A future of several agents goes by its own."""
    intent = forecasts.intents[forecast]
    if forecasts.joint is None:
        return f"{forecasts.id_of(forecast)}: {intent}"
    name = (
        intent
        if len(forecasts.together(forecast)) > 1
        else f"{forecasts.id_of(forecast)}: {intent}"
    )
    while name in taken:
        name += "'"
    return name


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
                is_free = mode.scenario == r and not is_taken[r]
                best = r if serving[r] == k and is_free and is_likelier else best
            if best >= 0:
                served[k, place], is_taken[best] = modes[best].forecast, True
            if not place:
                assumed[k, modes[best].agent] = modes[best].forecast
    return assumed, served


@compiled
def _belief(serving: Indices, modes: Records, count: int) -> Array:
    """Groups are independent. Where several depart at once, their branches share the chance."""
    belief, usual, departing = np.zeros(count), 1.0, 0.0
    for r, mode in enumerate(modes):
        if mode.likeliest == r:
            usual, departing = usual * (1 - departing), 0.0
        if serving[r]:
            belief[serving[r]] += mode.weight
            departing += mode.weight
    usual, total = usual * (1 - departing), belief.sum()
    for k in range(count):
        belief[k] = belief[k] * (1 - usual) / total if k else usual
    return belief
