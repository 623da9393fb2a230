"""Calls a game's functions on symbols, which gives the problem that backends take."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

import casadi as ca
import numpy as np

from contingency_planner.game.calling import Named, traced
from contingency_planner.game.description import Game, Stage, under
from contingency_planner.solver.potential import find_potential
from contingency_planner.solver.problem import StageFunctions, TreeProblem
from contingency_planner.support.arrays import Indices
from contingency_planner.support.errors import InputError


class Layout:
    """Where each player and parameter lies in the joint vectors. The step is the last parameter."""

    def __init__(self, game: Game) -> None:
        self.states = _slices({player.name: player.state_size for player in game.players})
        self.controls = _slices({player.name: player.control_size for player in game.players})
        first = game.hypotheses[0]
        middles = {name: own.centre_and_scale[0] for name, own in game.priors(first).items()}
        sizes = {
            name: np.atleast_1d(under(first, f"parameter {name!r}", value)).shape[-1]
            for name, value in {**game.parameters, **middles}.items()
        }
        self.parameters = _slices(sizes)
        self.parameter_size = sum(sizes.values()) + 1


class Trace:
    """A game's expressions, under each of its hypotheses.

    Attributes:
        row_constraints: (ng,) the index in `game.constraints` of each constraint row.
        row_exists: (K, ng) whether the row exists under a hypothesis. Others are padding.
    """

    def __init__(self, game: Game) -> None:
        self._game = game
        self.layout = layout = Layout(game)
        self._state_owners, self._control_owners = _owners(layout.states), _owners(layout.controls)
        self._symbols = state, control, parameters = (
            ca.SX.sym("x", len(self._state_owners)),
            ca.SX.sym("u", len(self._control_owners)),
            ca.SX.sym("p", layout.parameter_size),
        )
        self._stage = Stage(
            Named("player", {name: state[where] for name, where in layout.states.items()}),
            Named("player", {name: control[where] for name, where in layout.controls.items()}),
            Named("parameter", {name: parameters[at] for name, at in layout.parameters.items()}),
            parameters[-1],
        )
        constraints = [self._constraints(hypothesis) for hypothesis in game.hypotheses]
        sizes = np.array([[c.numel() for c in branch] for branch in constraints], dtype=int)
        self._row_counts = sizes.max(axis=0)
        self.row_constraints = np.repeat(np.arange(len(game.constraints)), self._row_counts)
        places = [place for count in self._row_counts for place in range(count)]
        self.row_exists = np.array(places) < sizes[:, self.row_constraints]

        distinct: dict[str, StageFunctions] = {}
        self._branches = []
        for hypothesis, rows in zip(game.hypotheses, constraints, strict=True):
            functions = self._functions(hypothesis, rows)
            key = "".join(function.serialize() for function in vars(functions).values())
            self._branches.append(distinct.setdefault(key, functions))

    def problem(self, branches: Sequence[int]) -> TreeProblem:
        """The problem that has a branch for each of these hypotheses."""
        game, functions = self._game, tuple(self._branches[k] for k in branches)
        shares = [
            [c.responsibility.get(n, 0.0) for n in game.player_names] for c in game.constraints
        ]
        responsibility = np.reshape(shares, (-1, len(game.players)))[self.row_constraints]
        owners = np.concatenate([self._control_owners, self._state_owners])
        return TreeProblem(
            functions,
            game.horizon - 1,
            self._state_owners,
            self._control_owners,
            responsibility,
            find_potential(functions, owners, responsibility),
        )

    def _constraints(self, hypothesis: str) -> list[ca.SX]:
        return [
            ca.SX(0, 1)
            if isinstance(c.function, Mapping) and hypothesis not in c.function
            else self._traced(
                f"constraint {c.name!r}", under(hypothesis, "", c.function), self._stage
            )
            for c in self._game.constraints
        ]

    def _traced(self, what: str, function: Any, *given: Any, size: int = 0) -> ca.SX:
        vector, ours = traced(what, function, *given, size=size), ca.vertcat(*self._symbols)
        if strays := ca.symvar(ca.vertcat(ours, vector))[ours.numel() :]:
            raise InputError(f"{what} uses the symbol {strays[0]}: make it a parameter of the game")
        return vector

    def _functions(self, hypothesis: str, constraints: list[ca.SX]) -> StageFunctions:
        stage, dynamics, costs = self._stage, [], []
        for player in self._game.players:
            what = f"the dynamics of {player.name!r}"
            move = under(hypothesis, what, player.dynamics)
            own = stage.states[player.name], stage.controls[player.name]
            dynamics.append(self._traced(what, move, *own, size=player.state_size))
            what = f"the cost of {player.name!r}"
            costs.append(self._traced(what, under(hypothesis, what, player.cost), stage, size=1))
        padded = [
            ca.vertcat(rows, ca.SX.zeros(int(count) - rows.numel()))
            for rows, count in zip(constraints, self._row_counts, strict=True)
        ]
        return StageFunctions(
            *(
                ca.Function(name, self._symbols, [ca.densify(ca.vertcat(ca.SX(0, 1), *parts))])
                for name, parts in [("dynamics", dynamics), ("costs", costs), ("gaps", padded)]
            )
        )


def _slices(sizes: Mapping[str, int]) -> dict[str, slice]:
    ends = accumulate(sizes.values())
    return {name: slice(end - sizes[name], end) for name, end in zip(sizes, ends, strict=True)}


def _owners(slices: Mapping[str, slice]) -> Indices:
    return np.repeat(np.arange(len(slices)), [s.stop - s.start for s in slices.values()])
