"""Inverse games: the parameters under which equilibria best explain observed trajectories."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from contingency_planner.game.description import Game
from contingency_planner.game.numeric import NumericGame
from contingency_planner.game.shooting import Recording, Shooting, read_recording
from contingency_planner.solver.least_squares import Block, Point, covariance, minimise
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError, finite_array, require_known, require_type

Observed: TypeAlias = Mapping[str, ArrayLike]
"""By player, a row of its state for each time step. NaN marks what was not seen."""


@dataclass(frozen=True, eq=False)
class Fit:
    """The likeliest parameters if it `converged`, and else see `reason`.

    Attributes:
        parameters: A vector for each that has a prior. `GameSolver.solve` takes them as they are.
        standard_errors: Likewise. One that is near its prior's deviation says that the
            observations tell little about it.
        misfit: The root mean square of the errors, in units of the noise. It is about 1 if the game
            explains what was seen. Much more means a wrong model, or a local minimum.
        states: For each episode and player, the fitted trajectory, with its gaps filled.
        evaluations: How often the episodes were solved.
    """

    converged: bool
    reason: str
    parameters: dict[str, Array]
    standard_errors: dict[str, Array]
    misfit: float
    states: tuple[dict[str, Array], ...]
    evaluations: int


class InverseGame:
    """Fits the parameters of a game that have a prior. It is built once, and fits many times.

    The players are taken to know those parameters, and the hypothesis.

    Args:
        noise: By player, the standard deviation of an observed state: one number, or one for each
            entry. An entry with no noise is taken as given, and is not fitted.
        hypothesis: The one that holds. By default the first.
        replan_every: After how many steps the players solve their game anew. By default they
            follow one equilibrium to its end.
    """

    def __init__(
        self,
        game: Game,
        *,
        noise: Mapping[str, ArrayLike],
        hypothesis: str | None = None,
        replan_every: int | None = None,
    ) -> None:
        require_type("the game", game, Game)
        hypothesis = game.hypotheses[0] if hypothesis is None else hypothesis
        require_known("hypothesis", hypothesis, game.hypotheses)
        self._game = NumericGame(game, [hypothesis])
        self._prior = self._game.priors[hypothesis]
        if not self._prior.scale.any():
            raise InputError("there is nothing to fit: give a parameter a Uniform or Normal prior")
        deviations = _joint_noise(self._game, noise)
        self._is_noisy = deviations > 0
        self._weights = 1 / np.where(self._is_noisy, deviations, np.inf)
        self._shooting = Shooting(self._game, ~self._is_noisy, replan_every)

    def fit(
        self,
        episodes: Observed | Sequence[Observed],
        *,
        guess: Fit | Mapping[str, ArrayLike] | None = None,
        start: Mapping[str, ArrayLike] | None = None,
    ) -> Fit:
        """The parameters that all `episodes` share, and the true start of each.

        Args:
            guess: An earlier fit or values by name, to begin with. By default the priors' middles.
            start: A guess at the players' first states, for entries that are never seen. Else 0.
        """
        recordings = self._read(episodes, start)
        first = Point(
            self._scores(guess), np.array([own.start[self._is_noisy] for own in recordings])
        )
        weights = [np.where(np.isnan(own.states), 0.0, self._weights) for own in recordings]
        found = minimise(partial(self._evaluate, recordings, weights), first)
        prior, scores = self._prior, found.point.shared
        deviations, misfit, shots = np.full(len(scores), np.nan), np.nan, []
        if found.blocks:
            deviations = prior.slopes(scores) * np.sqrt(covariance(found).diagonal())
            squares = sum(own.errors @ own.errors for own in found.blocks)
            misfit = math.sqrt(squares / sum(map(np.count_nonzero, weights)))
            shots = [own.memo for own in found.blocks]
        players = self._game.layout.states
        return Fit(
            found.converged,
            found.reason if found.blocks else "the game has no regular solution at the guess",
            prior.named(prior.values(prior.units(scores))),
            prior.named(deviations),
            misfit,
            tuple({name: shot.states[:, at] for name, at in players.items()} for shot in shots),
            found.evaluations,
        )

    def _read(
        self, episodes: Observed | Sequence[Observed], start: Mapping[str, ArrayLike] | None
    ) -> list[Recording]:
        given = [episodes] if isinstance(episodes, Mapping) else episodes
        if not isinstance(given, Sequence) or not given:
            raise InputError("give an episode's trajectories by player, or a list of such episodes")
        recordings = []
        for number, episode in enumerate(given, start=1):
            try:
                recordings.append(read_recording(self._game, episode, ~self._is_noisy, start))
            except InputError as error:
                raise InputError(f"episode {number}: " * (len(given) > 1) + str(error)) from None
        if all(np.isnan(own.states[:, self._is_noisy]).all() for own in recordings):
            raise InputError("nothing is observed that has noise, so there is nothing to fit to")
        return recordings

    def _scores(self, guess: Fit | Mapping[str, ArrayLike] | None) -> Array:
        prior = self._prior
        values = prior.centre.copy()
        named = guess.parameters if isinstance(guess, Fit) else {} if guess is None else guess
        require_type("the guess", named, Mapping)
        for name, value in named.items():
            require_known("parameter with a prior", name, prior.slices)
            what, target = f"the guess of {name!r}", values[prior.slices[name]]
            if (vector := np.atleast_1d(finite_array(what, value))).shape != target.shape:
                raise InputError(f"{what} must have size {len(target)}")
            target[:] = vector
        return prior.scores(values)

    def _evaluate(
        self,
        recordings: Sequence[Recording],
        weights: Sequence[Array],
        point: Point,
        last: Sequence[Block],
    ) -> list[Block]:
        """The errors of each episode, in units of the noise. Empty if a game has no solution."""
        prior, size, blocks = self._prior, len(point.shared), []
        values, slopes = prior.values(prior.units(point.shared)), prior.slopes(point.shared)
        for index, (observed, guess) in enumerate(recordings):
            start = guess.copy()
            start[self._is_noisy] = point.own[index]
            shot = self._shooting.shoot(values, start, observed, last[index].memo if last else None)
            if shot is None:
                return []
            errors = np.where(weights[index], weights[index] * (shot.states - observed), 0).ravel()
            jacobian = shot.slopes.reshape(len(errors), -1) * weights[index].reshape(-1, 1)
            jacobian[:, :size] *= slopes
            blocks.append(Block(errors, jacobian, shot))
        return blocks


def _joint_noise(game: NumericGame, noise: Mapping[str, ArrayLike]) -> Array:
    require_type("the noise", noise, Mapping)
    for name in noise:
        require_known("player", name, game.layout.states)
    parts = []
    for player in game.game.players:
        what, size = f"the noise of {player.name!r}", player.state_size
        if player.name not in noise:
            raise InputError(f"{what} is missing")
        own = finite_array(what, noise[player.name])
        if own.shape not in [(), (size,)] or (own < 0).any():
            raise InputError(f"{what} must be one number or {size}, each 0 or more")
        parts.append(np.resize(own, size))
    return np.concatenate(parts)
