"""From the costs of manoeuvres to one trunk, and a branch for each hypothesis.

An outcome is everybody's likeliest forecast, or the same with one agent doing something else.
Outcomes that one manoeuvre serves are one hypothesis. That several agents surprise the ego at once
is not planned for, and the check counts it as left out if no branch happens to serve.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from contingency_planner.arrays import Array, Indices, Mask
from contingency_planner.forecasts import Forecasts
from contingency_planner.traffic.costs.comfort import gentleness_of
from contingency_planner.traffic.costs.contact import CONTACT_COST
from contingency_planner.traffic.lattice import Lattice
from contingency_planner.traffic.paces import FIRSTS, SECONDS

LONGEST_FORK_S = 3.4
"""With a longer trunk, one manoeuvre has to serve all hypotheses."""
SAME_TRUNK_M = 0.15
"""Ways that stay this close together can share a trunk."""
LEAST_LIKELIEST = 0.1
"""The weight of the likeliest outcome, however many others there are."""
WORTH_A_BRANCH = 0.5
"""The expected cost that a further branch must save."""
WORTH_KNOWING = 10.0
"""The expected cost of not knowing an intent. For less, the trunk does not wait to find out."""
LOST_COST, WORTH_SOFTENING = CONTACT_COST / 2, 0.35
"""A vehicle's surprise that costs this much whatever the ego does is a contact. Unless it is this
likely, the ego does not brake just to soften it. The check still reports it."""


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """
    Attributes:
        surprise: The forecast by which its likeliest outcome differs from the likeliest of all.
        assumed: (A,) each agent's forecast in that outcome.
        guarded: (P,) the forecasts of all its outcomes.
        way: Its manoeuvre in the lattice, with `paces`.
        is_exact: Whether that must be kept to, since boxes say nothing of the room around it.
    """

    probability: float
    surprise: int | None
    assumed: Indices
    guarded: Mask
    way: int
    paces: int
    is_exact: bool = False


class Costs(NamedTuple):
    """Of the lattice's manoeuvres.

    Attributes:
        own: (L, M) the costs with nobody in the way.
        harsh: (M,) the part of those that an unlikely outcome is spared.
        shared: (n, L, M) what each of the forecasts `priced` adds. One may be there twice.
    """

    own: Array
    harsh: Array
    priced: Indices
    shared: Array


class Outcomes:
    """J outcomes, the likeliest first, with the cost of each manoeuvre under each.

    `counted` (P,) are the forecasts that must be guarded against.
    """

    def __init__(self, forecasts: Forecasts, counted: Mask, given: Costs) -> None:
        own, harsh, priced, shared = given
        self._forecasts, self.counted, self._own = forecasts, counted, own
        owners, likeliest = forecasts.owners, forecasts.likeliest
        is_costly = shared.any(axis=(1, 2))
        priced, shared = priced[is_costly], shared[is_costly].astype(np.float32)
        self._listed = listed = np.flatnonzero(
            counted & np.bincount(owners[priced], minlength=len(likeliest))[owners].astype(bool)
        )
        self._costs = np.zeros((len(listed), *own.shape), dtype=np.float32)
        for place, costs in zip(np.searchsorted(listed, priced).tolist(), shared, strict=True):
            self._costs[place] += costs
        is_usual = listed == likeliest[owners[listed]]
        usual = self._costs[np.searchsorted(listed, likeliest[owners[listed]])]
        changes = (self._costs - usual)[~is_usual]
        surprises = listed[~is_usual]
        likely = own.astype(np.float32) + self._costs[is_usual].sum(axis=0)
        chances, totals = forecasts.probabilities[surprises], likely + changes
        is_lost = totals.min(axis=(1, 2)) > likely.min() + LOST_COST
        is_lost &= (chances < WORTH_SOFTENING) & ~forecasts.is_person[surprises]
        differs = changes.any(axis=(1, 2))
        self._lost, kept = surprises[is_lost], differs & ~is_lost
        self._surprises, chances = surprises[kept], chances[kept]
        spared = ((1 - gentleness_of(chances))[:, None, None] * harsh).astype(np.float32)
        self._totals = np.concatenate([likely[None], totals[kept] - spared])
        self._weights = np.append(max(1 - chances.sum(), LEAST_LIKELIEST), chances).astype(
            np.float32
        )

    def players(self, most: int) -> Indices:
        """The agents who could cost the ego most."""
        forecasts, listed = self._forecasts, self._listed
        regrets = (self._own + self._costs).min(axis=(1, 2)) - self._own.min()
        regrets += 1e-6 * self._costs.mean(axis=(1, 2))
        stakes = np.bincount(
            forecasts.owners[listed], np.sqrt(forecasts.probabilities[listed]) * regrets
        )
        order = np.argsort(-stakes.astype(np.float32), kind="stable")[:most]
        return np.sort(order[stakes[order] > 0])

    def hindrance(self, way: int | None = None) -> int | None:
        """The forecast that most spoils what the ego would do on an empty road, or on one `way`."""
        if way is None:
            way = int(self._own.min(axis=1).argmin())
        costs = self._costs[:, way, self._own[way].argmin()]
        stakes = costs * np.sqrt(self._forecasts.probabilities[self._listed])
        return int(self._listed[stakes.argmax()]) if stakes.any() else None

    def demands(self, agent: int) -> list[Indices]:
        """An agent's forecasts, grouped by the ego's best answer to them."""
        own = np.flatnonzero(self.counted & (self._forecasts.owners == agent))
        if len(own) == 1:
            return [own]
        outcomes = ((own[:, None] == self._surprises) * np.arange(1, len(self._totals))).sum(axis=1)
        totals = self._totals[outcomes].reshape(len(own), -1)
        answers = totals.argmin(axis=1)
        regrets = totals[:, answers[0]] - totals.min(axis=1)
        is_served = regrets * self._forecasts.probabilities[own] < WORTH_KNOWING
        answers[is_served] = answers[0]
        return [own[answers == answer] for answer in dict.fromkeys(answers.tolist())]

    def choose(self, lattice: Lattice, trunk_s: float, most: int) -> list[Hypothesis]:
        """The hypotheses, likeliest first."""
        allowed = np.flatnonzero(self._after_best_trunk(lattice, trunk_s))
        totals = self._totals.reshape(len(self._totals), -1)[:, allowed]
        kept = _few_that_serve(totals, self._weights, 1 if trunk_s > LONGEST_FORK_S else most)
        served_by = totals[:, kept].argmin(axis=1)
        # An outcome stays with the likeliest one's branch unless another is really better for it.
        saving = totals[:, kept[served_by[0]]] - totals[:, kept].min(axis=1)
        served_by[saving < WORTH_A_BRANCH] = served_by[0]

        owners, chances = self._forecasts.owners[self._surprises], self._weights[1:].astype(float)
        elsewhere = chances * (served_by[1:] != served_by[0])
        as_usual = float((1 - np.bincount(owners, elsewhere)).prod())
        found = []
        for branch in np.unique(served_by):
            outcomes = np.flatnonzero(served_by == branch)
            share = as_usual
            if outcomes[0]:
                share = (1 - as_usual) * self._weights[outcomes].sum() / elsewhere.sum()
            way, paces = divmod(int(allowed[kept[branch]]), self._own.shape[1])
            found.append(self._hypothesis(outcomes, float(share), way, paces))
        return sorted(found, key=lambda hypothesis: -round(hypothesis.probability, 9))

    def _hypothesis(self, outcomes: Indices, share: float, way: int, paces: int) -> Hypothesis:
        forecasts, surprises = self._forecasts, self._surprises[outcomes[outcomes > 0] - 1]
        assumed, surprise = forecasts.likeliest.copy(), None
        if outcomes[0]:
            surprise = int(surprises[forecasts.probabilities[surprises].round(9).argmax()])
            assumed[forecasts.owners[surprise]] = surprise
        guarded = self.counted.copy()
        guarded[self._surprises] = guarded[self._lost] = False
        guarded[surprises] = True
        if surprise is not None and len(set(forecasts.owners[surprises])) == 1:
            guarded[forecasts.likeliest[forecasts.owners[surprise]]] = False
        return Hypothesis(share, surprise, assumed, guarded, way, paces)

    def _after_best_trunk(self, lattice: Lattice, trunk_s: float) -> Mask:
        """(L, M) the manoeuvres that begin with the trunk whose expected cost is least."""
        if not 0 < trunk_s <= LONGEST_FORK_S:
            return np.ones(self._own.shape, dtype=bool)
        ways, clock = lattice.ways, lattice.footing.clock
        step = int(np.searchsorted(clock.times, min(trunk_s, lattice.paces.first_s) - 1e-9))
        apart = np.maximum.accumulate(abs(ways.centres[:, None] - ways.centres), axis=-1)
        reached = lattice.poses[::SECONDS, step]
        agree = apart[..., reached] <= SAME_TRUNK_M * lattice.footing.vehicle.scale
        # NumPy reduces along the first axis many times faster than along a short last one.
        best = self._totals.reshape(len(self._totals), -1, FIRSTS, SECONDS).T.copy().min(axis=0)
        best, agrees = best.swapaxes(0, 1)[:, None], agree.swapaxes(0, 1)[..., None]
        least = np.where(agrees, best, np.float32(np.inf)).min(axis=0)
        way, first = divmod(int(_expected(least, self._weights).argmin()), FIRSTS)
        return np.outer(agree[way, :, first], np.arange(FIRSTS * SECONDS) // SECONDS == first)


def _expected(costs: Array, weights: Array) -> Array:
    """Over the last axis. It is no matrix product, as some BLAS kernels report NaN falsely."""
    return np.asarray((costs * weights.astype(float)).sum(axis=-1))


def _few_that_serve(totals: Array, weights: Array, most: int) -> list[int]:
    """At most `most` manoeuvres, such that each outcome's cheapest has a low expected cost.

    They are added greedily. Then each is chosen again, for the outcomes that it was left with.
    """
    kept = [int(_expected(totals.T, weights).argmin())]
    while len(kept) < most:
        least = totals[:, kept].min(axis=1, keepdims=True)
        savings = _expected(np.maximum(least - totals, 0).T, weights)
        if savings.max() < WORTH_A_BRANCH:
            break
        kept.append(int(savings.argmax()))
        served_by = totals[:, kept].argmin(axis=1)
        groups = weights * (served_by == np.unique(served_by)[:, None])
        kept = list(dict.fromkeys(_expected(totals.T, groups[:, None]).argmin(axis=1).tolist()))
    return kept
