"""From a predictor's futures and the usual forecasts to the `Forecasts` of everybody."""

import math
from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from contingency_planner.environment.forecasts import Forecasts, Joint
from contingency_planner.prediction.futures import Future, agents_of, sets_of
from contingency_planner.prediction.resampling import resample, resampled
from contingency_planner.support.arrays import Array, Indices
from contingency_planner.support.records import Records, record_type

PART = record_type(
    owner=np.intp, future=np.intp, probability=float, stake=float, deviations=(float, (2,))
)
"""What one agent does in one future. Its last two fields are as in `Joint`."""
AS_MEASURED = "{} (as measured)"
"""The id under which an agent keeps its usual forecasts, beside futures that it contradicts."""


class Answer(NamedTuple):
    """`futures` that were predicted `age` seconds ago, by default for these `times` from then."""

    futures: Sequence[Future]
    times: Array
    age: float


class Parts(NamedTuple):
    """n `rows`, their `states` (n, times, 4), and each future's name. The likeliest come first."""

    rows: Records
    states: Array
    names: Sequence[str]


def parts_of(
    answer: Answer, usual: Forecasts, usual_times: Array, times: Array, spread_s: float
) -> Parts:
    """At these `times` from now. `usual_times` are those of the `usual` forecasts, tail and all.

    An agent that has gone is left out. One that only other futures of a set name does what is
    usually likeliest. Covariances are taken at `spread_s`.
    """
    owners = {agent: owner for owner, agent in enumerate(usual.ids)}
    sets = [
        (own, [agent for agent in agents_of(own) if agent in owners])
        for own in sets_of(answer.futures)
    ]
    states = np.empty((sum(len(own) * len(agents) for own, agents in sets), len(times), 4))
    rows, names, since = list[tuple[object, ...]](), list[str](), times + answer.age
    for futures, agents in sets:
        stake = math.fsum(own.probability for own in futures)
        for future in sorted(futures, key=attrgetter("probability"), reverse=True):
            given = answer.times if future.times is None else future.times
            for agent in agents:
                if agent in future.states:
                    resample(future.states[agent], given, since, states[len(rows)])
                else:
                    first = usual.likeliest[owners[agent]]
                    course = np.vstack([usual.states[first], usual.tail[first]])
                    states[len(rows)] = resampled(course, usual_times, times)
                deviations = _deviations(future, agent, given, spread_s + answer.age)
                rows.append((owners[agent], len(names), future.probability, stake, deviations))
            names.append(future.name or f"future {futures.index(future) + 1}")
            stake = round(stake - future.probability, 12)
    return Parts(np.array(rows, PART), states, names)


def _deviations(future: Future, agent: str, times: Array, seconds: float) -> tuple[float, float]:
    """σ along the agent's heading, and across it."""
    if agent not in future.covariances:
        return 0.0, 0.0
    row = min(int(times.searchsorted(seconds)), len(times) - 1)
    (xx, xy), (_, yy) = future.covariances[agent][row].tolist()
    twice = 2 * future.states[agent][row, 3]
    lean = (xx - yy) / 2 * math.cos(twice) + xy * math.sin(twice)
    return math.sqrt(max((xx + yy) / 2 + lean, 0)), math.sqrt(max((xx + yy) / 2 - lean, 0))


def joined(usual: Forecasts, parts: Parts, doubted: Indices) -> Forecasts:
    """The `parts` replace their agents' `usual` forecasts, at whose times their states begin.

    Each of the `doubted` agents keeps those too, as one more agent after all the others.
    """
    rows, count = parts.rows, len(usual.ids)
    renumbered = np.arange(count)
    renumbered[rows["owner"]] = -1
    renumbered[doubted] = count + np.arange(len(doubted))
    kept = np.flatnonzero(renumbered[usual.owners] >= 0)
    owners = np.append(renumbered[usual.owners[kept]], rows["owner"])
    order = owners.argsort(kind="stable")

    def merged(old: Records, new: Records) -> Records:
        return np.concatenate([old[kept], new])[order]

    futures = merged(-1 - np.arange(len(usual.owners)), rows["future"])
    _, firsts, inverse = np.unique(futures, return_index=True, return_inverse=True)
    agents, never = np.append(np.arange(count), doubted), np.zeros(len(rows), bool)
    horizon, later = usual.states.shape[1], usual.tail.shape[1]
    return Forecasts(
        ids=[*usual.ids, *(AS_MEASURED.format(usual.ids[own]) for own in doubted.tolist())],
        kinds=[usual.kinds[own] for own in agents.tolist()],
        sizes=usual.sizes[agents],
        is_confirmed=usual.is_confirmed[agents],
        owners=owners[order],
        intents=[parts.names[n] if n >= 0 else usual.intents[-1 - n] for n in futures.tolist()],
        probabilities=merged(usual.probabilities, rows["probability"]),
        states=merged(usual.states, parts.states[:, :horizon]),
        tail=merged(usual.tail, parts.states[:, horizon : horizon + later]),
        gives_way=merged(usual.gives_way, never),
        followers=np.flatnonzero(np.isin(agents, usual.followers)),
        answers=merged(usual.answers, never),
        joint=Joint(
            leads=firsts[inverse],
            is_given=futures >= 0,
            stakes=merged(usual.probabilities, rows["stake"]),
            deviations=merged(np.zeros((len(usual.owners), 2)), rows["deviations"]),
            tracks=agents,
        ),
    )
