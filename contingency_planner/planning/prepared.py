"""A game made ready for planning."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from contingency_planner.game import Game
from contingency_planner.game.numeric import NumericGame
from contingency_planner.planning.coasting import coasting_game
from contingency_planner.solver.backends import make_backend
from contingency_planner.solver.problem import Instance
from contingency_planner.support.arrays import Array, Mask
from contingency_planner.support.errors import InputError, real_number, require_type

Law: TypeAlias = Callable[[Array], ArrayLike]
"""Takes the ego's state to a control."""


class PreparedGame:
    """A game, its solver, and how the ego stops."""

    def __init__(
        self,
        game: Game,
        *,
        time_step: float,
        brake: Law,
        backend: str = "auto",
    ) -> None:
        require_type("the game", game, Game)
        if not callable(brake):
            raise InputError("brake must be a function from the ego's state to a control")
        if not 0 < (time_step := real_number("the time step", time_step)) < math.inf:
            raise InputError(f"the time step must be positive, not {time_step}")
        self.game, self.time_step, self.brake, self.horizon = game, time_step, brake, game.horizon
        self.numeric = NumericGame(game)
        self.backend = make_backend(self.numeric.problem, backend)
        if game.uncertain:
            _ = self.numeric.differentiator  # Its belief needs it, and no cycle may compile.
        self.ego, self._backend_name = game.players[0], backend

    @cached_property
    def coasting(self) -> "PreparedGame":
        return PreparedGame(
            coasting_game(self.game),
            time_step=self.time_step,
            brake=self.brake,
            backend=self._backend_name,
        )

    def instance(self, start: Array, belief: Array, branching_time: int) -> Instance:
        """This cycle's game, with bounds widened to where the players really are."""
        instance = self.numeric.instance(start, belief, branching_time)
        lower = instance.lower.copy()
        upper = instance.upper.copy()
        states = self.numeric.columns.states
        lower[states] = np.minimum(lower[states], start)
        upper[states] = np.maximum(upper[states], start)
        return replace(instance, lower=lower, upper=upper)

    def braking(self, instance: Instance, guess: Array, brake: Law) -> Array:
        """The iterate in which the ego brakes, and the humans keep the controls of `guess`."""
        controls = guess[..., self.numeric.columns.controls].copy()
        self._brake_through(controls, instance.start, instance, brake)
        return self.numeric.rollout(instance, controls)

    def braking_after(self, steps: int, instance: Instance, iterate: Array, brake: Law) -> Array:
        """The iterate in which the ego brakes from where these `steps` of each branch leave it."""
        controls = iterate[..., self.numeric.columns.controls].copy()
        for branch, state in enumerate(self.numeric.states(instance.start, iterate)[:, steps]):
            self._brake_through(controls[branch, steps:], state, instance, brake)
        return self.numeric.rollout(instance, controls)

    def _brake_through(self, controls: Array, start: Array, instance: Instance, brake: Law) -> None:
        """Overwrites the ego's part of `controls` (…, N, nu)."""
        size, state = self.ego.control_size, start[: self.ego.state_size]
        for step in range(controls.shape[-2]):
            control = np.clip(brake(state), instance.lower[:size], instance.upper[:size])
            controls[..., step, :size] = control
            state = self.numeric.move_ego(state, control)

    def with_room_for_humans(self, instance: Instance) -> Instance:
        """Widen the humans' bounds by a few steps of coasting: they may be leaving them."""
        humans: Mask = self.numeric.problem.owners > 0
        humans[self.numeric.columns.controls] = False
        coasting = self.numeric.rollout(instance, 0.0)[:, :3, self.numeric.columns.primal]
        lower = np.where(humans, np.minimum(instance.lower, coasting.min((0, 1))), instance.lower)
        upper = np.where(humans, np.maximum(instance.upper, coasting.max((0, 1))), instance.upper)
        return replace(instance, lower=lower, upper=upper)
