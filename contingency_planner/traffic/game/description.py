"""The game of open traffic. All that changes between cycles is a parameter, so it compiles once.

Every player moves along a path of its own: the ego along its branch's, and the others along that of
the mode that the branch assumes. The game decides how fast.
"""

from functools import partial
from typing import NamedTuple

import casadi as ca
import numpy as np

from contingency_planner.game import Game, Player, PrivateConstraint, SharedConstraint, Stage
from contingency_planner.game.tracing import Trace
from contingency_planner.settings.keys import Settings
from contingency_planner.solver.backends import make_backend
from contingency_planner.solver.problem import Backend, TreeProblem
from contingency_planner.support.arrays import Expression
from contingency_planner.traffic.costs.comfort import discomfort
from contingency_planner.traffic.costs.following import following
from contingency_planner.traffic.costs.progress import lost_time
from contingency_planner.traffic.costs.smooth import excess
from contingency_planner.traffic.costs.users import EgoState, UsersCosts
from contingency_planner.traffic.parameters import Parameters

SHARED = (
    *("scale", "root", "reaction", "max_braking", "comfort_acceleration", "comfort_braking"),
    *("clearance_ahead", "clearance_time_gap", "weights_speed", "weights_acceleration"),
    *("weights_jerk", "prices_discomfort", "prices_harshness", "prices_tailgating"),
    *("prices_harm_vehicle", "rates_brake"),
)
"""The `Parameters` that the ego's cost reads."""
EGO_SIZE, PLAYER_SIZE, PLACE_SIZE = 13, 6, 7
(
    WEIGHT,
    ABRUPTNESS,
    USUAL,
    WANTED,
    LEGAL,
    AHEAD,
    BEHIND,
    LEAD,
    LEAD_SPEED,
    IS_LED,
    REST,
    BRAKING,
    SOFT_REST,
) = range(EGO_SIZE)
"""A step's parameters of the ego. A cycle that is shorter than a step multiplies the first jerk by
`ABRUPTNESS`. The ego stays between the distances `BEHIND` and `AHEAD`, follows a `LEAD`, and can
stop by `REST` with this `BRAKING`, and by `SOFT_REST` in comfort."""
DESIRED, USUAL_GAIN, RELUCTANCE, BY_EGO, BY_PLAYER, GAP = range(PLAYER_SIZE)
"""Likewise of another player. The gap is linear in both distances. To multiply a player's cost by a
reluctance is to divide its responsibility by that."""
GONE, X, Y, YAW, CURVATURE, STEERING, TIME = range(PLACE_SIZE)
"""For a user's costs: the ego's path, as an arc through its pose at the distance `GONE`."""
AHEAD_ROW, REST_ROW, LEGAL_ROW, FIRST_GAP_ROW = range(4)
BEHIND_PRICE, SOFT_REST_PRICE = 10.0, 0.1
"""For each second and square metre, where the search has chosen to go first or to stop."""
ROUNDING_M = 0.1


class TrafficGame(NamedTuple):
    problem: TreeProblem
    backend: Backend


def build_games(settings: Settings, users: UsersCosts | None) -> dict[tuple[int, int], TrafficGame]:
    """By their players beside the ego, and their branches. Most cycles need only a small one."""
    games, most = {}, settings["max_players"]
    for players in {min(count, most) for count in (1, 2, most)}:
        trace = Trace(_game(settings, players, users))
        for branches in range(1, settings["max_hypotheses"] + 1):
            problem = trace.problem([0] * branches)
            games[players, branches] = TrafficGame(
                problem, make_backend(problem, settings["backend"])
            )
    return games


def _game(settings: Settings, players: int, users: UsersCosts | None) -> Game:
    dt, names = settings["time_step"], [f"player {n}" for n in range(players)]

    def move(state: Expression, gain: Expression) -> Expression:
        return ca.vertcat(state[0] + dt * state[1] + dt**2 / 2 * gain, state[1] + dt * gain)

    def drive(state: Expression, jerk: Expression) -> Expression:
        return ca.vertcat(move(state, state[2] + dt * jerk), state[2] + dt * jerk)

    def limit(name: str, function: partial[Expression]) -> PrivateConstraint:
        return PrivateConstraint(name, function, player="ego")

    others = [
        Player(name, state_size=2, control_size=1, dynamics=move, cost=partial(_their_cost, name))
        for name in names
    ]
    gaps = [
        SharedConstraint(
            f"the gap to {name}",
            partial(_gap, name),
            responsibility={"ego": 1.0, name: settings["responsibility"]},
        )
        for name in names
    ]
    limits = [
        limit(name, partial(_limit, row)) for row, name in enumerate(("room", "stop", "speed"))
    ]
    sizes = {"shared": len(SHARED), "ego": EGO_SIZE} | dict.fromkeys(names, PLAYER_SIZE)
    if users is not None:
        sizes["place"] = PLACE_SIZE
    cost = _cost if users is None else partial(_cost_with, users)
    return Game(
        players=[Player("ego", state_size=3, control_size=1, dynamics=drive, cost=cost), *others],
        hypotheses=["any"],
        horizon=settings["horizon"],
        constraints=[*limits, *gaps],
        parameters={name: np.zeros(size) for name, size in sizes.items()},
    )


def _parameters(stage: Stage) -> Parameters:
    shared = dict(zip(SHARED, ca.vertsplit(stage.parameters["shared"]), strict=True))
    return Parameters(*(shared.get(name, np.nan) for name in Parameters._fields))


def _cost(stage: Stage) -> Expression:
    (gone, speed, gain), own = ca.vertsplit(stage.states["ego"]), stage.parameters["ego"]
    p, stop = _parameters(stage), speed**2 / (2 * _parameters(stage).comfort_braking)
    return own[WEIGHT] * (
        lost_time(speed, own[WANTED], own[USUAL], p)
        + discomfort(gain, own[ABRUPTNESS] * stage.controls["ego"], p)
        + own[IS_LED] * following(own[LEAD] - gone, speed, own[LEAD_SPEED], p)
        + BEHIND_PRICE * excess((own[BEHIND] - gone) / p.scale, ROUNDING_M)
        + SOFT_REST_PRICE * excess((gone + stop - own[SOFT_REST]) / p.scale, ROUNDING_M)
    )


def _cost_with(users: UsersCosts, stage: Stage) -> Expression:
    (gone, speed, gain), place = ca.vertsplit(stage.states["ego"]), stage.parameters["place"]
    further = gone - place[GONE]
    turn = further * place[CURVATURE]
    ego = EgoState(
        x=place[X] + further * ca.cos(place[YAW] + turn / 2),
        y=place[Y] + further * ca.sin(place[YAW] + turn / 2),
        speed=speed,
        yaw=place[YAW] + turn,
        acceleration=gain,
        steering=place[STEERING],
        time=place[TIME],
    )
    theirs = users.smooth(ca.vertcat(*ego), place[X : YAW + 1])
    return _cost(stage) + stage.parameters["ego"][WEIGHT] * theirs


def _their_cost(name: str, stage: Stage) -> Expression:
    """Progress at the speed that their mode desires, and comfort, both priced as the ego's are."""
    own, p = stage.parameters[name], _parameters(stage)
    hurry = (stage.states[name][1] - own[DESIRED]) / stage.parameters["ego"][USUAL]
    effort = (stage.controls[name] - own[USUAL_GAIN]) / p.comfort_braking
    return (
        stage.parameters["ego"][WEIGHT]
        * own[RELUCTANCE]
        * (hurry**2 + p.prices_discomfort * effort**2)
    )


def _limit(row: int, stage: Stage) -> Expression:
    (gone, speed, _), own = ca.vertsplit(stage.states["ego"]), stage.parameters["ego"]
    return (
        own[AHEAD] - gone,
        own[REST] - gone - speed**2 / (2 * own[BRAKING]),
        own[LEGAL] - speed,
    )[row]


def _gap(name: str, stage: Stage) -> Expression:
    own = stage.parameters[name]
    return own[BY_EGO] * stage.states["ego"][0] + own[BY_PLAYER] * stage.states[name][0] + own[GAP]
