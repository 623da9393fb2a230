"""The derivative of a solution, by the names of a game."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from contingency_planner.game.numeric import LEAST_WEIGHT, NumericGame
from contingency_planner.game.solution import Branch, Solution, Trajectory
from contingency_planner.solver.problem import Instance
from contingency_planner.solver.sensitivity import Derivatives, Directions, Verdict
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError, require_known

ParameterName: TypeAlias = str | tuple[str, str]
"""A parameter under all hypotheses at once, or (parameter, hypothesis)."""


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """The Jacobian of a solution. Unless it `exists`, it is NaN, and `reason` says why.

    Attributes:
        columns: In words, each of the D numbers by which it is differentiated.
        branches: As the solution's, but the probability, states, controls and multipliers are
            derivatives, with a last axis of D.
        expected_cost: (D,) the gradient of the ego's.
    """

    exists: bool
    reason: str
    columns: tuple[str, ...]
    branches: tuple[Branch, ...]
    expected_cost: Array


def sensitivity_of(
    game: NumericGame,
    solution: Solution,
    parameters: Collection[ParameterName],
    start: Collection[str],
    belief: bool,
) -> Sensitivity:
    instance = solution._instance
    probabilities = np.array([branch.probability for branch in solution.branches])
    columns, along = directions(game, instance, parameters, start, belief)
    changes = np.zeros(along.weights.shape)
    if belief:
        # The belief is scaled to sum to one, so what one hypothesis gains, all give up.
        changes[-len(probabilities) :] = np.eye(len(probabilities)) - probabilities
        along.weights[:] = changes * (probabilities > LEAST_WEIGHT)

    iterates = np.full((len(columns), *solution._iterate.shape), np.nan)
    starts, cost = np.full(along.start.shape, np.nan), np.full(len(columns), np.nan)
    exists, reason = False, f"the solve failed: {solution.reason}"
    if solution.converged:
        found = game.differentiator.differentiate(instance, solution._iterate, along)
        exists, reason = found.verdict is Verdict.EXISTS, _reason(game, found)
    if exists:
        iterates, starts, cost = found.iterates, along.start, found.costs @ probabilities
        if belief:
            cost += changes @ game.evaluate(instance, found.equilibrium)[1][..., 0].sum(axis=1)
    branches = _branches(game, starts, changes, iterates)
    return Sensitivity(exists, reason, tuple(columns), branches, cost)


def directions(
    game: NumericGame,
    like: Instance,
    parameters: Collection[ParameterName],
    start: Collection[str] = (),
    belief: bool = False,
) -> tuple[list[str], Directions]:
    """A column for each entry, and its direction. Those of the belief are left at zero."""
    for what, names in [("parameters", parameters), ("start", start)]:
        if isinstance(names, str) or not isinstance(names, Collection):
            raise InputError(f"{what} must be a list of names, not {names!r}")
    layout, columns, moved, shifted = game.layout, list[str](), [], []
    for given in parameters:
        is_pair = isinstance(given, tuple) and len(given) == 2
        name, hypothesis = (given[0], given[1]) if is_pair else (str(given), None)
        require_known("parameter", name, layout.parameters or ["none"])
        branches = slice(None) if hypothesis is None else game.branches_under([hypothesis])
        for index, place in enumerate(_places(layout.parameters[name])):
            shifted.append((len(columns), branches, slice(None), place))
            columns.append(f"{name}[{index}]" + f" under {hypothesis}" * is_pair)
    for name in start:
        require_known("player", name, layout.states)
        for index, place in enumerate(_places(layout.states[name])):
            moved.append((len(columns), place))
            columns.append(f"start of {name}[{index}]")
    columns += [f"belief in {name}" for name in game.hypotheses if belief]
    if not columns:
        raise InputError("there is nothing to differentiate by: give parameters, start or belief")
    along = Directions.zeros(len(columns), like)
    for entry in shifted:
        along.parameters[entry] = 1.0
    for pair in moved:
        along.start[pair] = 1.0
    return columns, along


def _places(where: slice) -> range:
    return range(where.start, where.stop)


def _reason(game: NumericGame, found: Derivatives) -> str:
    if found.verdict is not Verdict.WEAKLY_ACTIVE:
        return found.verdict.value
    branch, step, row = found.kink
    if (column := row - len(game.row_names)) < 0:
        what = f"the constraint {game.row_names[row]!r}"
    else:
        kind = "control" if column < game.columns.controls.stop else "state"
        what = f"a {kind} bound of {game.game.player_names[game.problem.owners[column]]!r}"
    return f"at step {step + 1} under {game.hypotheses[branch]!r}, {what} {found.verdict.value}"


def _branches(
    game: NumericGame, start: Array, belief: Array, iterates: Array
) -> tuple[Branch, ...]:
    """From derivatives whose first axis is D."""
    layout, columns, rows = game.layout, game.columns, iterates.transpose(1, 2, 3, 0)
    states = np.empty((len(rows), game.game.horizon, *start.T.shape))
    states[:, 0], states[:, 1:] = start.T, rows[:, :, columns.states]
    return tuple(
        Branch(
            hypothesis,
            belief[:, k],  # type: ignore[arg-type]
            {
                name: Trajectory(states[k, :, where], rows[k, :, layout.controls[name]])
                for name, where in layout.states.items()
            },
            game.multipliers(rows[k]),
        )
        for k, hypothesis in enumerate(game.hypotheses)
    )
