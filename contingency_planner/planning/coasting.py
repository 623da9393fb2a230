"""A game in which the humans neither act nor react: the baseline `mpc`."""

from collections.abc import Callable
from dataclasses import replace

import casadi as ca

from contingency_planner.game import Game, Player
from contingency_planner.game.description import UNBOUNDED, under
from contingency_planner.support.arrays import Expression


def coasting_game(game: Game) -> Game:
    """Each human moves as with a control of zero. Only the ego's constraints are left."""
    ego, *humans = game.players

    def uncontrolled(move: Callable[..., Expression]) -> Callable[..., Expression]:
        return lambda state, control: move(state, 0 * control)

    def coasting(human: Player) -> Player:
        return replace(
            human,
            dynamics={h: uncontrolled(under(h, "", human.dynamics)) for h in game.hypotheses},
            cost=lambda stage: ca.sumsqr(stage.controls[human.name]),
            state_bounds=UNBOUNDED,
            control_bounds=UNBOUNDED,
        )

    own = [constraint for constraint in game.constraints if ego.name in constraint.responsibility]
    return replace(game, players=[ego, *map(coasting, humans)], constraints=own)
