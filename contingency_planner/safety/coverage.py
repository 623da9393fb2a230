"""Which of the others' intents a plan has a branch for, given who each branch hits."""

import numpy as np

from contingency_planner.environment.forecasts import Forecasts
from contingency_planner.jit import compiled
from contingency_planner.support.arrays import Array, Indices, Mask, packed


def unguarded(
    hits: Mask, assumed: Indices, forecasts: Forecasts, threshold: float
) -> tuple[Indices, Mask]:
    """The forecasts that break the promise, and (K,) the branches that hit one that they assume.

    A forecast that counts needs a branch which is clear of it and of everybody else's likeliest
    together. Where the likeliest alone leave no branch, only those that are hit are to blame.
    The forecasts of a joint future count as one.

    Args:
        hits: (K, P) whether each branch touches each forecast.
        assumed: (K, A) the forecast of each agent under the branch's hypothesis.
    """
    if len(assumed) != len(hits):
        raise ValueError("each branch must say which forecasts it assumes")
    is_unguarded, fails = np.zeros(hits.shape[1], bool), np.zeros(len(hits), bool)
    agents = packed(forecasts.owners, np.intp), packed(forecasts.likeliest, np.intp)
    counted = packed(forecasts.counted(threshold), bool)
    _blame(
        _pooled(hits, forecasts), packed(assumed, np.intp), *agents, counted, is_unguarded, fails
    )
    if forecasts.joint is not None:
        is_unguarded = is_unguarded[forecasts.joint.leads] & hits.any(axis=0)
    return is_unguarded.nonzero()[0], fails


def probability_left_out(hits: Mask, forecasts: Forecasts) -> float:
    """That every branch hits somebody. Agents are independent, but for those of a joint future."""
    pooled = _pooled(hits, forecasts)
    return probability_of_contact(pooled, forecasts.owners, forecasts.probabilities)


def _pooled(hits: Mask, forecasts: Forecasts) -> Mask:
    """With all that each future's agents are hit by put down to the first of them."""
    if forecasts.joint is None:
        return hits
    pooled, (branches, touched) = np.zeros(hits.shape, bool), hits.nonzero()
    pooled[branches, forecasts.joint.leads[touched]] = True
    return pooled


@compiled
def _blame(
    hits: Mask,
    assumed: Indices,
    owners: Indices,
    likeliest: Indices,
    counted: Mask,
    is_unguarded: Mask,
    fails: Mask,
) -> None:
    for k in range(len(hits)):
        for p in range(len(owners)):
            is_unguarded[p] |= hits[k, p] and counted[p]
    for k in range(len(hits)):
        likeliest_hit = 0
        for agent in range(len(likeliest)):
            likeliest_hit += hits[k, likeliest[agent]]
        for p in range(len(owners)):
            if not hits[k, p] and likeliest_hit == hits[k, likeliest[owners[p]]]:
                is_unguarded[p] = False
    for k in range(len(hits)):
        for agent in range(assumed.shape[1]):
            p = assumed[k, agent]
            if not 0 <= p < len(owners):
                raise IndexError("a branch assumes a forecast that there is not")
            if hits[k, p]:
                is_unguarded[p] = fails[k] = True


def probability_of_contact(hits: Mask, owners: Indices, probabilities: Array) -> float:
    """That every branch hits somebody, from `hits` (K, P), with agents independent."""
    branches = packed((1 << np.arange(len(hits))) @ hits, np.intp)
    found = _all_hit(len(hits), branches, packed(owners, np.intp), packed(probabilities))
    return min(max(round(float(found), 12), 0.0), 1.0) + 0.0


@compiled
def _all_hit(count: int, branches: Indices, owners: Indices, probabilities: Array) -> float:
    """By inclusion and exclusion, over the subsets of `count` branches.

    Args:
        branches: (P,) those that hit each forecast, as bits.
    """
    total = 0.0
    for subset in range(1 << count):
        all_clear, agent, agent_clear = 1.0, -1, 1.0
        for p in range(len(branches)):
            if branches[p] & subset:
                if owners[p] != agent:
                    all_clear, agent, agent_clear = all_clear * agent_clear, owners[p], 1.0
                agent_clear -= probabilities[p]
        for branch in range(count):
            if subset >> branch & 1:
                all_clear = -all_clear
        total += all_clear * agent_clear
    return total
