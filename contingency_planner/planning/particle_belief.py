"""The belief of a fixed set of players whose game has priors.

Each hypothesis has a cloud of particles, and each of its branches is solved for one that stands
for those around it. A particle's prediction is that of the nearest branch, moved by the
equilibrium's derivative. So a cycle solves one game, however many particles there are.
"""

from functools import partial

import numpy as np

from contingency_planner.game.numeric import NumericGame
from contingency_planner.game.priors import nearest, represent
from contingency_planner.game.sensitivity import directions
from contingency_planner.planning.belief import normalised
from contingency_planner.planning.fallback_chain import Candidate
from contingency_planner.planning.particles import Cloud, Particles
from contingency_planner.planning.players_belief import PlayersBelief, Prediction
from contingency_planner.support.arrays import Array

ROUNDS = 2
"""Of k-means in a cycle. Each goes on from the last."""


class ParticleBelief(PlayersBelief):
    """`probabilities` and `units` (K, d) are the branches'.

    A prediction's last axis holds the state, and then its derivative by each unit.
    """

    def __init__(self, game: NumericGame, prior: Array, time_step: float, variance: float) -> None:
        super().__init__(prior, time_step, variance)
        self._game, self._humans = game, slice(game.game.players[0].state_size, None)
        self._clouds = [Cloud(own) for own in game.priors.values()]
        self._branches = [game.branches_under([name]) for name in game.priors]
        self._layouts = [own.layout for own in game.first_representatives.values()]
        self._prior = np.array([prior[own].sum() for own in self._branches])
        with np.errstate(divide="ignore"):
            self._log_masses = normalised(np.log(self._prior))
        self._scales = np.array([game.priors[name].scale for name in game.branch_hypotheses])
        self._centres = np.array([game.priors[name].centre for name in game.branch_hypotheses])
        like = game.instance(np.zeros(len(game.problem.state_owners)), prior, 1)
        self._along = directions(game, like, game.game.uncertain)[1]
        self._represent()

    @property
    def values(self) -> Array:
        """(K, d) of the uncertain parameters in each branch."""
        return self._centres + self._scales * self.units

    @property
    def particles(self) -> Particles:
        clouds, masses = self._clouds, np.exp(self._log_masses)
        return Particles(
            clouds[0].prior.named(np.vstack([own.prior.values(own.units) for own in clouds])),
            np.concatenate([mass * own.weights for mass, own in zip(masses, clouds, strict=True)]),
            np.repeat(list(self._game.priors), len(clouds[0].weights)),
        )

    def expect_plan(self, time: float, candidate: Candidate) -> None:
        """A plan that is no solution says nothing about other values, so an older one stays."""
        if candidate.residual is None:
            return
        game = self._game
        found = game.differentiator.differentiate(
            candidate.instance, candidate.iterate, self._along
        )
        if found.holds_on_one_side:
            states = game.states(candidate.instance.start, found.equilibrium)
            terms = np.zeros((*states.shape, 1 + len(found.iterates)))
            slopes = found.iterates[..., game.columns.states].transpose(1, 2, 3, 0)
            terms[..., 0], terms[:, 1:, :, 1:] = states, slopes * self._scales[:, None, None]
            self._predictions.append(Prediction(time, terms[:, :, self._humans], self.units))

    @property
    def one_step(self) -> Array | None:
        terms = super().one_step
        return None if terms is None else self._outcomes(terms[:, None])[:, 0]

    def forecast(self, time: float) -> Array | None:
        terms = super().forecast(time)
        return None if terms is None else self._outcomes(terms)

    def _outcomes(self, terms: Array) -> Array:
        """What each of the outcomes in `log_belief` expects, from the last prediction's terms."""
        moves = self.units - self._predictions[-1].units
        states = terms[..., 0] + np.einsum("ktnd,kd->ktn", terms[..., 1:], moves)
        if len(self._clouds) == 1:
            return states
        return np.array([np.tensordot(self._shares[own], states[own], 1) for own in self._branches])

    def _weigh(self, observed: Array, predicted: Prediction, variance: float, gap_s: float) -> None:
        if self.switch_rate:
            self._switch(-np.expm1(-self.switch_rate * gap_s))
        # Measured from the mean prediction, the square of a wild observation cancels exactly.
        terms, centre = predicted.states.copy(), predicted.states[..., 0].mean(axis=0)
        terms[..., 0] -= centre
        seen, variance = np.clip(observed - centre, -1e30, 1e30), max(variance, 1e-30)
        evidence = np.array(
            [
                cloud.update(partial(_fits, seen, variance, terms[own], predicted.units[own]))
                for cloud, own in zip(self._clouds, self._branches, strict=True)
            ]
        )
        self._log_masses = normalised(self._log_masses + (evidence - evidence.max()))
        self._represent()

    def _switch(self, probability: float) -> None:
        """With this `probability`, the humans have drawn a hypothesis and its values anew."""
        drawn = probability * self._prior
        masses = np.maximum((1 - probability) * np.exp(self._log_masses) + drawn, 1e-300)
        for cloud, share in zip(self._clouds, drawn / masses, strict=True):
            cloud.refresh(share)
        self._log_masses = normalised(np.log(masses))

    def _represent(self) -> None:
        self.units, self._shares = np.empty(self._scales.shape), np.empty(len(self._scales))
        self.probabilities = np.empty(len(self._scales))
        for index, (cloud, own) in enumerate(zip(self._clouds, self._branches, strict=True)):
            found = represent(cloud.units, cloud.weights, self._layouts[index], ROUNDS)
            self.units[own], self._shares[own] = cloud.units[found.indices], found.shares
            self.probabilities[own] = np.exp(self._log_masses[index]) * found.shares
            self._layouts[index] = found.layout
        # The branching time waits for the hypothesis to be known. Branches that close in on one
        # value would never be told apart, so they count only where there is nothing else to learn.
        if len(self._clouds) > 1:
            self.log_belief = self._log_masses
        else:
            self.log_belief = normalised(np.log(np.maximum(self.probabilities, 1e-300)))


def _fits(seen: Array, variance: float, terms: Array, anchors: Array, units: Array) -> Array:
    """(P,) log likelihoods up to a constant, from the `terms` of branches solved at `anchors`."""
    cells = nearest(units, anchors)
    own = terms[cells]
    offsets = own[..., 0] + np.einsum("pnd,pd->pn", own[..., 1:], units - anchors[cells])
    return np.einsum("pn,pn->p", offsets, seen - offsets / 2) / variance
