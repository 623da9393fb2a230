"""A suite of general-sum games. None has a potential."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import casadi as ca
import numpy as np

from contingency_planner.benchmarks import linear_games
from contingency_planner.driving import PointMass, Scenario, Unicycle, load_scenario
from contingency_planner.game import Game, Player, PrivateConstraint, SharedConstraint, Stage
from contingency_planner.support.arrays import Array, Expression
from contingency_planner.support.resources import EXAMPLES

STEP_S, NORTH = 0.2, math.pi / 2
CAR, WALKER = Unicycle(STEP_S, (4.2, 1.8)), PointMass(STEP_S, (0.5, 0.5))
ROAD = (-30.0, 30.0, -30.0, 30.0)


def cyclist() -> Scenario:
    """The tutorial's."""
    return load_scenario(f"{EXAMPLES / 'cyclist.py'}:scenario")


def coupled(name: str) -> Scenario:
    """One of the paper's, in which the ego minds being near to the others more than they do."""
    scenario = load_scenario(name)
    names = scenario.game.player_names

    def minding(player: Player) -> Player:
        others, weight = (names[1:], 0.3) if player.name == names[0] else (names[:1], 0.05)

        def cost(stage: Stage) -> Expression:
            assert callable(player.cost)
            return player.cost(stage) + weight * _nearness(stage, player.name, others, 0.7)

        return replace(player, cost=cost)

    game = replace(scenario.game, players=list(map(minding, scenario.game.players)))
    return replace(scenario, game=game, _models={})


def junction() -> Scenario:
    """Three cars cross. Each pair has its own right of way, and one may be in a hurry."""
    lanes = {"ego": (2.0, NORTH), "left": (2.0, 0.0), "right": (2.0, math.pi)}

    def cost(name: str, stage: Stage) -> Expression:
        x, y, speed, heading = ca.vertsplit(stage.states[name])
        offset, course = lanes[name]
        aside = x * math.sin(course) - y * math.cos(course) - offset
        wanted = stage.parameters["speed"] if name == "left" else 6.0
        driving = aside**2 + 5 * (heading - course) ** 2 + 0.3 * (speed - wanted) ** 2
        others = [own for own in lanes if own != name]
        return driving + _effort(stage, name) + 2 * _nearness(stage, name, others, 5.0)

    game = Game(
        players=[_car(name, partial(cost, name)) for name in lanes],
        hypotheses=["yields", "hurries"],
        horizon=20,
        parameters={"speed": {"yields": 2.0, "hurries": 9.0}},
        constraints=[
            _apart("ego", "left", 3.5, 1.0, 0.3),
            _apart("ego", "right", 3.5, 1.0, 0.1),
            _apart("left", "right", 3.0, 1.0, 1.0),
        ],
    )
    start = {"ego": [2, -16, 6, NORTH], "left": [-18, -2, 6, 0], "right": [15, 2, 6, math.pi]}
    return _scenario(game, start, CAR)


def race() -> Scenario:
    """Each wants to be ahead of the other, and the leader may move over to block."""

    def cost(name: str, other: str, stage: Stage) -> Expression:
        (x, _, speed, heading), theirs = ca.vertsplit(stage.states[name]), stage.states[other]
        lead = speed * ca.sin(heading) - 0.5 * theirs[2] * ca.sin(theirs[3])
        blocking = (name != "ego") * stage.parameters["blocking"] * (x - theirs[0]) ** 2
        return -lead + blocking + 0.05 * x**2 + 5 * (heading - NORTH) ** 2 + _effort(stage, name)

    def on_track(name: str) -> PrivateConstraint:
        return PrivateConstraint(
            f"{name}'s track", lambda s: 16 - s.states[name][0] ** 2, player=name
        )

    game = Game(
        players=[
            _car("ego", partial(cost, "ego", "leader"), 12.0),
            _car("leader", partial(cost, "leader", "ego"), 9.0),
        ],
        hypotheses=["holds its line", "blocks"],
        horizon=20,
        parameters={"blocking": {"holds its line": 0.0, "blocks": 0.2}},
        constraints=[_apart("ego", "leader", 2.5, 1.0, 0.2), on_track("ego"), on_track("leader")],
    )
    return _scenario(game, {"ego": [1, 0, 10, NORTH], "leader": [0, 8, 8, NORTH]}, CAR)


def robot() -> Scenario:
    """It crosses a hall among three people, who keep more room from it than from each other."""
    robot, names = Unicycle(STEP_S, (0.6, 0.5)), ["ego", "a", "b", "c"]
    goals: dict[str, Any] = {
        "a": {"left": [-4, 1], "right": [4, 1], "on": [0, -4]},
        "b": [5, 3],
        "c": [-5, 5],
    }

    def cost(name: str, stage: Stage) -> Expression:
        goal = ca.DM([0, 8]) if name == "ego" else stage.parameters[name]
        away = ca.sqrt(1 + ca.sumsqr(stage.states[name][:2] - goal))
        others = [own for own in names[1:] if own != name]
        shy = 2 * _nearness(stage, name, names[:1], 1.5) if name != "ego" else 0
        return away + ca.sumsqr(stage.controls[name]) + _nearness(stage, name, others, 1.0) + shy

    people = [
        Player(name, state_size=4, control_size=2, dynamics=WALKER.move, cost=partial(cost, name))
        for name in goals
    ]
    game = Game(
        players=[
            replace(_car("ego", partial(cost, "ego"), 1.5), control_bounds=(-1.5, 1.5)),
            *people,
        ],
        hypotheses=["left", "right", "on"],
        horizon=20,
        parameters=goals,
        constraints=[_apart("ego", name, 0.8, 1.0, 0.5) for name in goals],
    )
    start = {"ego": [0, 0, 1, NORTH], "a": [0.3, 5, 0, -1], "b": [-4, 3, 1, 0], "c": [4, 5, -1, 0]}
    return _scenario(game, start, robot, WALKER)


def _car(name: str, cost: Callable[[Stage], Expression], fastest: float = 12.0) -> Player:
    free = math.inf
    return Player(
        name,
        state_size=4,
        control_size=2,
        dynamics=CAR.move,
        cost=cost,
        state_bounds=([-free, -free, 0, -free], [free, free, fastest, free]),
        control_bounds=([-6, -0.8], [3, 0.8]),
    )


def _effort(stage: Stage, name: str) -> Expression:
    return ca.dot(ca.DM([0.3, 8]), stage.controls[name] ** 2)


def _squared_distance(stage: Stage, name: str, other: str) -> Expression:
    return ca.sumsqr(stage.states[name][:2] - stage.states[other][:2])


def _nearness(stage: Stage, name: str, others: Sequence[str], reach: float) -> Expression:
    return sum(1 / (1 + _squared_distance(stage, name, own) / reach**2) for own in others)


def _apart(name: str, other: str, distance: float, ours: float, theirs: float) -> SharedConstraint:
    return SharedConstraint(
        f"the gap between {name} and {other}",
        lambda stage: ca.sqrt(_squared_distance(stage, name, other) + 1e-6) - distance,
        responsibility={name: ours, other: theirs},
        margin_per_step=0.005,
    )


def _scenario(
    game: Game, start: Mapping[str, Any], ego: Unicycle, others: PointMass | None = None
) -> Scenario:
    bodies = {name: others if others and name != "ego" else ego for name in start}
    return Scenario.of(game, bodies=bodies, start=start, road=ROAD, variance=0.1)


SUITE: dict[str, tuple[Callable[[], Scenario], float]] = {
    "cyclist": (cyclist, 1.0),
    "jaywalking": (partial(coupled, "jaywalking"), 0.3),
    "overtaking": (partial(coupled, "overtaking"), 0.1),
    "junction": (junction, 1.0),
    "race": (race, 1.0),
    "robot": (robot, 0.7),
    "lq pursuit": (partial(linear_games.scenario, "pursuit"), 1.0),
    "lq formation": (partial(linear_games.scenario, "formation"), 1.0),
}
"""Each game, and by how much its humans' starts are moved at random (m)."""


def random_start(name: str, scenario: Scenario, random: np.random.Generator) -> dict[str, Array]:
    """Within the players' bounds."""
    starts = scenario.start()
    for player in scenario.game.players[1:]:
        starts[player.name][:2] += SUITE[name][1] * random.uniform(-1, 1, 2)
        starts[player.name] = np.clip(starts[player.name], *player.state_bounds)
    return starts
