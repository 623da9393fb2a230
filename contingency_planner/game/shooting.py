"""What a game makes of an observed episode: its trajectory from a start, and the derivative."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from contingency_planner.game.numeric import NumericGame
from contingency_planner.game.sensitivity import directions
from contingency_planner.solver.backends import make_backend
from contingency_planner.solver.problem import Instance, Termination
from contingency_planner.solver.sensitivity import Derivatives, Directions
from contingency_planner.support.arrays import Array, Mask
from contingency_planner.support.errors import (
    InputError,
    real_array,
    require_known,
    require_type,
    whole_number,
)


class Recording(NamedTuple):
    """Observed joint `states` (M, nx), with NaN in the gaps, and a guess at the `start`."""

    states: Array
    start: Array


class Shot(NamedTuple):
    """
    Attributes:
        point: (d + f,) the uncertain parameters, and the start's f noisy entries.
        states: (M, nx).
        slopes: (M, nx, d + f) their derivative by the point.
        solved: The game of each replanning.
    """

    point: Array
    states: Array
    slopes: Array
    solved: list[Derivatives]


def read_recording(
    game: NumericGame,
    observed: Mapping[str, ArrayLike],
    is_exact: Mask,
    start: Mapping[str, ArrayLike] | None,
) -> Recording:
    """A player who is left out was not seen. Each entry of the start is its first sighting."""
    require_type("an episode", observed, Mapping)
    tables = {}
    for name, rows in observed.items():
        require_known("player", name, game.layout.states)
        what, where = f"the trajectory of {name!r}", game.layout.states[name]
        tables[name] = table = real_array(what, rows)
        if table.shape[1:] != (size := where.stop - where.start,):
            raise InputError(f"{what} must have shape (steps, {size}), not {table.shape}")
        if np.isinf(table).any():
            raise InputError(f"{what} has an infinite number: mark what was not seen with NaN")
    lengths = sorted({len(table) for table in tables.values()})
    if len(lengths) != 1 or lengths[0] < 2:
        raise InputError(f"the trajectories need one length of 2 or more, not {lengths}")

    states = np.full((lengths[0], len(is_exact)), np.nan)
    for name, table in tables.items():
        states[:, game.layout.states[name]] = table
    for name, where in game.layout.states.items():
        if np.isnan(states[0, where][is_exact[where]]).any():
            raise InputError(f"the first state of {name!r} has a gap where it has no noise")
    first = states[np.isnan(states).argmin(axis=0), np.arange(len(is_exact))]
    usual = {player.name: np.zeros(player.state_size) for player in game.game.players}
    require_type("the start", start or {}, Mapping)
    unseen = game.joint_state({**usual, **(start or {})})
    guess, bounds = np.where(np.isnan(first), unseen, first), game.columns.states
    within = np.clip(guess, game.lower[bounds], game.upper[bounds])
    return Recording(states, np.where(is_exact, guess, within))


class Shooting:
    """Plays a game with one branch. Each replanning takes the `is_exact` entries as observed."""

    def __init__(self, game: NumericGame, is_exact: Mask, replan_every: int | None) -> None:
        steps = game.problem.steps
        self._stride = steps if replan_every is None else whole_number("replan_every", replan_every)
        if not 1 <= self._stride <= steps:
            raise InputError(f"replan_every must be from 1 to {steps}, not {replan_every}")
        self._game, self._is_exact = game, is_exact
        self._backend, self._differentiator = make_backend(game.problem), game.differentiator
        self._like = game.instance(np.zeros(len(is_exact)), np.ones(1), 1)
        # The directions are the parameters, then the start's noisy entries.
        _, every = directions(game, self._like, game.game.uncertain, game.game.player_names)
        is_kept = np.concatenate([np.ones(len(every.start) - len(is_exact), bool), ~is_exact])
        self._along = Directions(*(own[is_kept] for own in vars(every).values()))

    def shoot(self, values: Array, start: Array, seen: Array, last: Shot | None) -> Shot | None:
        """None if a game has no solution.

        Args:
            values: (d,) of the uncertain parameters.
            seen: (M, nx) the observed states.
            last: A shot of the same episode, whose derivatives foretell this one's solutions.
        """
        columns, parameters = self._game.columns, self._game.parameters_at(values[None])
        point = np.concatenate([values, start[~self._is_exact]])
        states, slopes = np.empty(seen.shape), np.empty((*seen.shape, len(point)))
        states[0], slopes[0], solved = start, self._along.start.T, list[Derivatives]()
        for first in range(0, len(seen) - 1, self._stride):
            is_given = self._is_exact & ~np.isnan(seen[first])
            states[first, is_given], slopes[first, is_given] = seen[first, is_given], 0
            # By the chain rule, each direction moves this game's start as it has moved the state.
            along = Directions(slopes[first].T, self._along.weights, self._along.parameters)
            instance = replace(self._like, start=states[first], parameters=parameters)
            guess = self._shifted(solved[-1].equilibrium) if solved else None
            if last:
                before = last.solved[len(solved)]
                guess = before.equilibrium + (point - last.point) @ before.iterates[:, 0].swapaxes(
                    0, 1
                )
            if (found := self._solve(instance, guess, along)) is None:
                return None
            solved.append(found)
            steps = min(self._stride, len(seen) - 1 - first)
            later = slice(first + 1, first + 1 + steps)
            states[later] = found.equilibrium[0, :steps, columns.states]
            slopes[later] = found.iterates[:, 0, :steps, columns.states].transpose(1, 2, 0)
        return Shot(point, states, slopes, solved)

    def _solve(
        self, instance: Instance, guess: Array | None, along: Directions
    ) -> Derivatives | None:
        if guess is not None:
            found = self._differentiator.follow(instance, guess, along)
            if found.holds_on_one_side:
                return found
        # Where the shared constraints cannot be kept, the players ignore them, as in `simulate`.
        cold = self._game.cold_start(instance)
        careless = replace(
            instance, floors=self._game.floors_for(instance.floors, np.array([False]))
        )
        warm = [] if guess is None else [(instance, guess)]
        for own, first in [*warm, (instance, cold), (careless, cold)]:
            result = self._backend.solve(own, first)
            if result.termination is Termination.CONVERGED:
                found = self._differentiator.differentiate(own, result.iterate, along)
                return found if found.holds_on_one_side else None
        return None

    def _shifted(self, iterate: Array) -> Array:
        """As the next replanning sees it. The last step is held."""
        return iterate.take(np.arange(iterate.shape[1]) + self._stride, axis=1, mode="clip")
