"""Linear-quadratic contingency games, and their equilibria in closed form.

Player i is a point mass with the cost |u|² + |v − wish|² + Σ_j W_ij·|p_i − p_j|². The first human's
wish depends on the hypothesis. W is not symmetric, and a negative entry is a wish to get away.
"""

from collections.abc import Mapping
from functools import partial

import casadi as ca
import numpy as np

from contingency_planner.driving import PointMass, Scenario
from contingency_planner.driving.scenario import USUAL, start_settings
from contingency_planner.game import Game, Player, Stage
from contingency_planner.settings.keys import COMMON, checked_settings
from contingency_planner.support.arrays import Array, Expression

STEP_S = 0.1
COUPLINGS = {
    "pursuit": [[0, 0.5], [-0.05, 0]],
    "formation": [[0, 0.6, 0.1], [0.05, 0, 0.8], [0.4, 0.1, 0]],
}
WISHES = {"left": [-1.0, 1.0], "right": [1.0, 1.0]}
USUAL_WISH = [0.0, 1.0]


def scenario(name: str) -> Scenario:
    couplings, body = COUPLINGS[name], PointMass(STEP_S)
    names = ["ego", "a", "b"][: len(couplings)]

    def cost(index: int, stage: Stage) -> Expression:
        own = stage.states[names[index]]
        wish = stage.parameters["wish"] if index == 1 else USUAL_WISH
        pulls = (
            weight * ca.sumsqr(own[:2] - stage.states[other][:2])
            for weight, other in zip(couplings[index], names, strict=True)
        )
        return ca.sumsqr(stage.controls[names[index]]) + ca.sumsqr(own[2:] - wish) + sum(pulls)

    players = [
        Player(own, state_size=4, control_size=2, dynamics=body.move, cost=partial(cost, index))
        for index, own in enumerate(names)
    ]
    game = Game(players=players, hypotheses=list(WISHES), horizon=20, parameters={"wish": WISHES})
    values = {"scenario": name, "horizon": game.horizon, "time_step": STEP_S, **USUAL}
    starts = {f"{own}.start": [index, 2 * index, *USUAL_WISH] for index, own in enumerate(names)}
    return Scenario(
        game=game,
        settings=checked_settings([*COMMON, *start_settings(game)], {**values, **starts}),
        bodies=dict.fromkeys(names, body),
        brake=lambda state: -state[2:] / STEP_S,
        road=(-10, 10, -10, 10),
    )


def closed_form(
    name: str, starts: Mapping[str, Array], belief: Array, steps: int, trunk_steps: int
) -> Array:
    """(K, P, N, 2) the controls. Each player's condition is linear in all of them."""
    couplings, first = np.array(COUPLINGS[name]), np.array(list(starts.values()))
    count, players = len(belief), len(couplings)
    lags = np.subtract.outer(np.arange(steps), np.arange(steps))
    to_speed, to_place = STEP_S * (lags >= 0), STEP_S**2 * (lags + 0.5) * (lags >= 0)
    laplacian = np.diag(couplings.sum(axis=1)) - couplings
    alone = np.eye(steps) + to_speed.T @ to_speed
    matrix = np.kron(np.eye(players), alone) + np.kron(laplacian, to_place.T @ to_place)
    coasting = first[:, None, :2] + STEP_S * np.arange(1, steps + 1)[:, None] * first[:, None, 2:]
    wishes = np.tile(USUAL_WISH, (count, players, 1))
    wishes[:, 1] = list(WISHES.values())
    constant = to_speed.sum(axis=0)[:, None] * (first[:, 2:] - wishes)[:, :, None]
    constant += to_place.T @ np.einsum("ij,jtc->itc", laplacian, coasting)

    # The trunk's controls are one unknown, whose condition is the mean over the belief.
    index = np.arange(count * players * steps).reshape(count, players, steps)
    weights = np.ones(index.shape)
    index[:, 0, :trunk_steps], weights[:, 0] = index[0, 0, :trunk_steps], belief[:, None]
    spread = (index.ravel()[:, None] == np.unique(index)).astype(float)
    gather = spread.T * weights.ravel()
    system = gather @ np.kron(np.eye(count), matrix) @ spread
    controls = spread @ np.linalg.solve(system, -gather @ constant.reshape(-1, 2))
    return controls.reshape(*index.shape, 2)
