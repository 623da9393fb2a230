"""The true states, moved by the ego's control and by humans who play their own game."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from contingency_planner.driving import Scenario
from contingency_planner.game.numeric import NumericGame
from contingency_planner.planning.check import COLLISION_GAP
from contingency_planner.planning.shifting import shifted
from contingency_planner.solver.backends import make_backend
from contingency_planner.solver.problem import Backend, Instance, Termination
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import finite_array, require_known, require_type


class World:
    """The players under the true hypothesis, `intent`, which the humans know and the ego does not.

    Attributes:
        parameters: Their values in place of the game's. One that has a prior and is not given is
            drawn from it by the `seed`, and anew with each switch.
        cost: The ego's stage costs so far.
        least_gap: The smallest value that a shared constraint has had.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        intent: str | None = None,
        start: Mapping[str, ArrayLike] | None = None,
        parameters: Mapping[str, ArrayLike] | None = None,
        seed: int = 0,
    ) -> None:
        if intent is None:
            intent = scenario.settings["simulator.intent"] or scenario.game.hypotheses[0]
        require_type("the parameters", parameters or {}, Mapping)
        self._scenario, self._given = scenario, dict(parameters or {})
        self._random = np.random.default_rng([seed, 1])  # Another stream than the noise's.
        self.switch(intent)
        self._state = self._game.joint_state(scenario.start(start))
        self.cost, self.least_gap = 0.0, self._gap()

    def switch(self, intent: str) -> None:
        """From now on the humans have this intent."""
        require_known("hypothesis", intent, self._scenario.game.hypotheses)
        self.intent = intent
        self._game, self._backend = _true_game(self._scenario, intent)
        self.parameters = self._game.priors[intent].draw(self._random)
        for name, value in self._given.items():
            self.parameters[name] = np.atleast_1d(finite_array(f"parameter {name!r}", value))
        self._guess: Array | None = None

    @property
    def states(self) -> dict[str, Array]:
        return {name: self._state[where] for name, where in self._game.layout.states.items()}

    @property
    def collided(self) -> bool:
        return self.least_gap < COLLISION_GAP

    def noisy_humans(self, variance: float, random: np.random.Generator) -> dict[str, Array]:
        humans = list(self.states.items())[1:]
        return {name: random.normal(state, np.sqrt(variance)) for name, state in humans}

    def advance(self, ego_control: ArrayLike) -> None:
        """Move on by one time step."""
        game, instance = self._game, self._instance()
        control = self._humans_control(instance)
        control[: game.problem.trunk_size] = ego_control
        moved = game.rollout(instance, control)
        self._state = moved[0, 0, game.columns.states]
        self.cost += float(game.evaluate(instance, moved)[1][0, 0, 0])
        self.least_gap = min(self.least_gap, self._gap())

    def _humans_control(self, instance: Instance) -> Array:
        """The first control of their game. If a collision is past avoiding, they ignore it."""
        game = self._game
        cold = game.cold_start(instance)
        careless = replace(instance, floors=game.floors_for(instance.floors, np.array([False])))
        attempts = [(careless, cold)]
        if self._gap() >= COLLISION_GAP:
            attempts.insert(0, (instance, cold))
        if self._guess is not None:
            attempts.insert(0, (attempts[0][0], self._guess))
        for attempt, guess in attempts:
            result = self._backend.solve(attempt, guess)
            if result.termination is Termination.CONVERGED:
                self._guess = shifted(result.iterate, 1)
                return result.iterate[0, 0, game.columns.controls].copy()
        self._guess = None
        return cold[0, 0, game.columns.controls]

    def _instance(self) -> Instance:
        return self._game.instance(self._state, np.ones(1), 1, self.parameters)

    def _gap(self) -> float:
        return float(self._game.start_gaps(self._instance()).min(initial=np.inf))


@lru_cache(maxsize=8)
def _true_game(scenario: Scenario, intent: str) -> tuple[NumericGame, Backend]:
    game = NumericGame(scenario.game, [intent])
    return game, make_backend(game.problem)
