"""How time grows with the horizon, the hypotheses and the players."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import casadi as ca
import numpy as np

from contingency_planner.benchmarks.peers import Peer
from contingency_planner.benchmarks.records import OURS, SOLVERS, Progress, Record
from contingency_planner.driving import jaywalking, load_scenario, terms
from contingency_planner.game import Game, Stage
from contingency_planner.game.numeric import NumericGame
from contingency_planner.solver.backends import make_backend
from contingency_planner.solver.problem import Termination
from contingency_planner.support.arrays import Array, Expression

BASE = {"horizon": 25, "hypotheses": 2, "players": 2}
SIZES = {"horizon": (25, 50, 100, 200), "hypotheses": (2, 4, 8, 16), "players": (2, 3, 4, 6)}
BRANCHING_TIME = 5
REPEATS = 25
"""Of our solve, spread over all sizes. The least time is the one that nothing disturbed."""


def crowd(horizon: int, hypotheses: int, players: int) -> tuple[Game, dict[str, Array]]:
    """Jaywalking on a long road, with a row of pedestrians and a range of goals; and its start."""
    far = [-100.0, 100.0]
    scenario = load_scenario("jaywalking", {"car.y_range": far, "pedestrian.y_range": far})
    ego, pedestrian = scenario.game.players
    places = {f"pedestrian {i}": 2.0 * i for i in range(players - 1)}
    goals = {f"goal {k}": x for k, x in enumerate(np.linspace(-1, 1, hypotheses))}
    settings = {**scenario.settings, **{f"{name}.responsibility": 0.1 for name in places}}

    def cost(name: str, stage: Stage) -> Expression:
        goal = ca.vertcat(stage.parameters["goal"], places[name])
        return ca.sumsqr(stage.states[name][:2] - goal) + 2 * ca.sumsqr(stage.controls[name])

    def side(stage: Stage) -> Expression:
        return -ca.sign(stage.parameters["goal"])

    gap = partial(jaywalking.gap, settings["clearance"])
    game = Game(
        players=[ego, *(replace(pedestrian, name=n, cost=partial(cost, n)) for n in places)],
        hypotheses=list(goals),
        horizon=horizon,
        constraints=[terms.passing("ego", name, settings, side=side, gap=gap) for name in places],
        parameters={"goal": goals, **{key: settings[key] for key in ("ego.speed", "ego.weights")}},
    )
    starts = {name: np.array([0, y, 0, 0]) for name, y in places.items()}
    return game, {"ego": scenario.start()["ego"], **starts}


def measure_scaling(
    progress: Progress, sizes: Mapping[str, tuple[int, ...]] = SIZES
) -> Iterator[Record]:
    """Cold solves. The peers' derivatives would take too long to compile, so they get them free."""
    for varied, values in sizes.items():
        problems = {}
        for size in values:
            progress(f"scaling: building for {size} {varied}")
            description, start = crowd(**BASE | {varied: size})
            game = NumericGame(description)
            belief = game.belief_vector(None)
            instance = game.instance(game.joint_state(start), belief, BRANCHING_TIME)
            problems[size] = game.problem, instance, game.cold_start(instance)
        for solver in (*SOLVERS, "nash"):
            progress(f"scaling: {solver} over {varied}")
            is_ours = solver in (OURS, "nash")
            backends = {
                size: make_backend(p, solver) if is_ours else Peer(p, solver, compiled=False)
                for size, (p, _, _) in problems.items()
            }
            seconds, results = dict.fromkeys(values, np.inf), {}
            for size in values * (REPEATS if is_ours else 1):
                backend, began = backends[size], time.perf_counter()
                results[size] = backend.solve(*problems[size][1:])
                took = backend.seconds if isinstance(backend, Peer) else time.perf_counter() - began
                seconds[size] = min(seconds[size], took)
            each = {size: seconds[size] / results[size].iterations for size in values}
            for size in values:
                yield {
                    "varied": varied,
                    "size": size,
                    "solver": solver,
                    "converged": results[size].termination is Termination.CONVERGED,
                    "iterations": results[size].iterations,
                    "solve_ms": 1e3 * seconds[size],
                    "iteration_ms": 1e3 * each[size],
                    "times_linear": each[size] / each[values[0]] * values[0] / size,
                }
