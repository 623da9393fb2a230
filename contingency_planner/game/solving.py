"""Solves one game many times."""

import math
import time
from collections.abc import Collection, Mapping
from dataclasses import replace

from numpy.typing import ArrayLike

from contingency_planner.game.description import ByHypothesis, Game
from contingency_planner.game.numeric import NumericGame
from contingency_planner.game.sensitivity import ParameterName, Sensitivity, sensitivity_of
from contingency_planner.game.solution import Solution
from contingency_planner.solver.backends import make_backend
from contingency_planner.solver.problem import Termination
from contingency_planner.solver.second_order import least_curvatures
from contingency_planner.support.errors import InputError, require_type

LEAST_CURVATURE = 1e-9
"""Anything flatter cannot be told from rounding error."""


class GameSolver:
    """Builds a game's MCP once. Everything that `solve` takes is a parameter of it."""

    def __init__(self, game: Game, *, backend: str = "auto") -> None:
        self._game = NumericGame(game)
        self._backend = make_backend(self._game.problem, backend)

    def solve(
        self,
        start: Mapping[str, ArrayLike],
        *,
        branching_time: int,
        belief: Mapping[str, float] | None = None,
        active: Collection[str] | None = None,
        parameters: Mapping[str, ByHypothesis[ArrayLike]] | None = None,
        guess: Solution | None = None,
        deadline_s: float = math.inf,
    ) -> Solution:
        """Look for an equilibrium.

        Args:
            start: Each player's first state.
            branching_time: From 1 to T. The ego's controls before it are the same in all branches.
            belief: Probabilities by hypothesis, scaled to sum to one. Uniform by default.
            active: The hypotheses whose shared constraints hold. All by default.
            parameters: Values in place of the game's defaults.
            guess: A solution to start from. By default, from nobody moving.
            deadline_s: How long the solve may take.
        """
        game = self._game
        probabilities = game.belief_vector(belief)
        instance = game.instance(game.joint_state(start), probabilities, branching_time, parameters)
        if active is not None:
            mask = game.branches_under(active)
            instance = replace(instance, floors=game.floors_for(instance.floors, mask))
        iterate = game.cold_start(instance) if guess is None else guess._iterate
        if iterate.shape != game.problem.empty_iterate().shape:
            raise InputError("the guess is the solution of a game of another size")

        began = time.perf_counter()
        result = self._backend.solve(instance, iterate, began + deadline_s)
        seconds = time.perf_counter() - began
        return Solution(
            result.termination is Termination.CONVERGED,
            result.termination.value,
            game.branches(instance, probabilities, result.iterate),
            game.expected_cost(instance, probabilities, result.iterate),
            result.residual,
            result.iterations,
            seconds,
            game.game,
            instance,
            result.iterate,
        )

    def differentiate(
        self,
        solution: Solution,
        *,
        parameters: Collection[ParameterName] = (),
        start: Collection[str] = (),
        belief: bool = False,
    ) -> Sensitivity:
        """The derivative of an equilibrium, with a column for each entry of these, in this order.

        Args:
            parameters: Names, each of which changes at all steps and under all hypotheses. A pair
                (name, hypothesis) changes under that one alone.
            start: The players whose first state changes.
            belief: Whether each probability changes too, before they are scaled to sum to one.
        """
        require_type("the solution", solution, Solution)
        if solution._game is not self._game.game:
            raise InputError("the solution is that of another game")
        return sensitivity_of(self._game, solution, parameters, start, belief)

    def check_second_order(self, solution: Solution) -> dict[str, bool]:
        """For each player, whether `solution` is provably a strict local best response."""
        curvatures = least_curvatures(self._game.problem, solution._instance, solution._iterate)
        return {
            name: solution.converged and curvature > LEAST_CURVATURE
            for name, curvature in zip(self._game.game.player_names, curvatures, strict=True)
        }
