"""Who the players are, and which of their joint intents ask different things of the ego."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from contingency_planner.arrays import Array, Indices
from contingency_planner.traffic.cast import Role
from contingency_planner.traffic.manoeuvres import FIRST_PACE_S, PACES
from contingency_planner.traffic.occupancy import CONTACT_COST

MAX_JOINT_INTENTS = 256
OBSTACLE_PROBABILITY = 0.2
"""An agent that is no player is avoided under its likeliest intent, and any this likely."""
LONGEST_FORK_S = FIRST_PACE_S + 1.2
"""With a longer trunk, one manoeuvre has to serve all hypotheses."""


@dataclass(eq=False)
class Hypothesis:
    """Joint intents that one manoeuvre serves.

    Attributes:
        leading: The prediction of each player in the likeliest of them.
        predictions: All that the ego keeps clear of, obstacles included.
        paces: The manoeuvre's index among the lattice's pairs of paces.
    """

    probability: float
    leading: tuple[int, ...]
    predictions: set[int]
    paces: int


class Casting:
    """The `players` are the roles whose intents would cost the ego most. The rest are obstacles.

    Args:
        costs: (P, L, M) what each prediction adds to each manoeuvre's cost.
        free_costs: (L, M).
    """

    def __init__(self, roles: Sequence[Role], costs: Array, free_costs: Array, most: int) -> None:
        self._costs = costs
        expected = free_costs + costs[[role.predictions[0] for role in roles]].sum(axis=0)
        stakes = np.array([self._stake(role, free_costs, expected) for role in roles])
        chosen = [int(i) for i in np.argsort(-stakes, kind="stable")[:most] if stakes[i] > 0]
        self.players = [roles[index] for index in sorted(chosen)]
        self.obstacles = [
            int(prediction)
            for index, role in enumerate(roles)
            if index not in chosen
            for prediction in role.predictions[
                : max(sum(role.probabilities >= OBSTACLE_PROBABILITY), 1)
            ]
        ]
        self._base = free_costs + costs[self.obstacles].sum(axis=0)

    def _stake(self, role: Role, free: Array, expected: Array) -> float:
        own = self._costs[role.predictions]
        if not own.any():
            return 0.0
        others = expected - own[0]
        regrets = (others + own).min(axis=(1, 2)) - others.min()
        regrets += (free + own).min(axis=(1, 2)) - free.min() + 1e-6 * own.mean(axis=(1, 2))
        return float(np.sqrt(role.probabilities) @ regrets)

    def demands(self, role: Role) -> list[Indices]:
        """A player's intents, as places in its role, grouped by the ego's best answer to them."""
        others = [player.predictions[0] for player in self.players if player is not role]
        totals = self._base + self._costs[others].sum(axis=0) + self._costs[role.predictions]
        answers = totals.reshape(len(totals), -1).argmin(axis=1)
        return [np.flatnonzero(answers == answer) for answer in dict.fromkeys(answers.tolist())]

    def choose(self, trunk_s: float, most: int) -> tuple[int, list[Hypothesis]]:
        """The lattice's line, and the hypotheses, likeliest first."""
        joints, probabilities = self._joint_intents()
        totals = self._base + self._costs[joints].sum(axis=1)
        line, paces = _best_manoeuvres(totals, probabilities, trunk_s)
        totals = totals[:, line]

        groups: dict[int, list[int]] = {}
        for joint, pair in enumerate(paces.tolist()):
            groups.setdefault(pair, []).append(joint)
        # The likeliest group stays, then those that would suffer most from its manoeuvre.
        order = sorted(groups, key=lambda pair: -probabilities[groups[pair]].sum())
        kept = order[:1]
        while len(kept) < min(most, len(order)):
            losses = probabilities * (
                totals[:, kept].min(axis=1) - totals[np.arange(len(paces)), paces]
            )
            rest = [pair for pair in order if pair not in kept]
            kept.append(max(rest, key=lambda pair: losses[groups[pair]].sum()))

        hypotheses = {
            pair: Hypothesis(
                0.0, tuple(joints[groups[pair][0]].tolist()), set(self.obstacles), pair
            )
            for pair in kept
        }
        for joint, own in enumerate(paces.tolist()):
            pair = own if own in kept else kept[int(totals[joint, kept].argmin())]
            if totals[joint, pair] - totals[joint, own] < CONTACT_COST / 50:
                hypotheses[pair].probability += float(probabilities[joint])
                hypotheses[pair].predictions.update(joints[joint].tolist())
        return line, sorted(hypotheses.values(), key=lambda hypothesis: -hypothesis.probability)

    def _joint_intents(self) -> tuple[Indices, Array]:
        """(J, players) predictions and (J,) probabilities, likeliest first."""
        joints, probabilities = np.zeros((1, 0), dtype=int), np.ones(1)
        for role in self.players:
            pairs = np.array(
                list(itertools.product(range(len(joints)), range(len(role.predictions))))
            )
            old, new = pairs.T
            products = probabilities[old] * role.probabilities[new]
            best = np.argsort(-products, kind="stable")[:MAX_JOINT_INTENTS]
            joints = np.column_stack([joints[old[best]], role.predictions[new[best]]])
            probabilities = products[best]
        return joints, probabilities


def _best_manoeuvres(totals: Array, probabilities: Array, trunk_s: float) -> tuple[int, Indices]:
    """From the costs (J, L, M): one line, and for each joint intent a pair of paces."""
    count, lines, _ = totals.shape
    if trunk_s == 0:
        line = int(totals[0].min(axis=1).argmin())
        return line, totals[:, line].argmin(axis=1)
    if trunk_s > LONGEST_FORK_S:
        line, pair = divmod(int(np.tensordot(probabilities, totals, 1).argmin()), PACES**2)
        return line, np.full(count, pair)
    forked = totals.reshape(count, lines, PACES, PACES)
    line, first = divmod(int(np.tensordot(probabilities, forked.min(axis=-1), 1).argmin()), PACES)
    return line, first * PACES + forked[:, line, first].argmin(axis=1)
