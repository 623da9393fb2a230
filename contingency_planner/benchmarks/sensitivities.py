"""Derivatives of equilibria beside finite differences, on the suite of general-sum games."""

import math
import time
import timeit
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from contingency_planner.benchmarks.games import SUITE, random_start
from contingency_planner.benchmarks.records import Progress, Record
from contingency_planner.game import GameSolver, Solution, Trajectory
from contingency_planner.game.numeric import NumericGame
from contingency_planner.game.sensitivity import directions
from contingency_planner.solver.backends import make_backend
from contingency_planner.solver.complementarity import mcp_residual
from contingency_planner.solver.problem import Backend, Instance, Termination
from contingency_planner.solver.sensitivity import Directions
from contingency_planner.solver.structured import StructuredBackend
from contingency_planner.solver.transcription import Transcription
from contingency_planner.support.arrays import Array

TIGHT = 1e-11
"""The largest error in a condition of the MCP, at the ends of a difference."""
STEPS = (1e-4, 1e-5, 1e-6)
"""Of the central differences. A constraint may switch within one, so then the next is tried."""
AGREEMENT = 1e-4
TIMED_COLUMNS, REPEATS = 10, 3
Solve: TypeAlias = Callable[[Instance, Array], "Array | None"]
"""Takes an instance and a guess to an iterate within `TIGHT`, or to None."""


def measure_sensitivities(
    names: Sequence[str], starts: int, seed: int, progress: Progress
) -> Iterator[Record]:
    """Random starts, beliefs and branching times.

    An error is the largest in a state or a control, over the column's largest entry or over 1.
    """
    for name in names:
        progress(f"{name}: building the solvers")
        scenario, random = SUITE[name][0](), np.random.default_rng(seed)
        solver, game = GameSolver(scenario.game), NumericGame(scenario.game)
        usual = make_backend(game.problem)
        references = {"interior": _interior(game), "exact": _exact(game)}
        parameters = [(own, h) for own in game.layout.parameters for h in game.hypotheses]
        counts, ratios = Counter[str](), []
        errors: dict[str, list[float]] = {kind: [] for kind in references}
        for index in range(starts):
            progress(f"{name}: start {index + 1} of {starts}")
            belief = random.dirichlet(np.ones(len(game.hypotheses)))
            solution = solver.solve(
                random_start(name, scenario, random),
                belief=dict(zip(game.hypotheses, belief, strict=True)),
                branching_time=int(random.integers(1, scenario.game.horizon + 1)),
            )
            players = scenario.game.player_names
            found = solver.differentiate(
                solution, parameters=parameters, start=players, belief=True
            )
            counts.update(solved=solution.converged, with_derivative=found.exists)
            if not found.exists:
                continue
            instance = solution._instance
            along = directions(game, instance, parameters, players, belief=True)[1]
            along.weights[-len(belief) :] = np.eye(len(belief)) - belief
            ours = np.array([_primal(branch.players) for branch in found.branches])
            for kind, solve in references.items():
                errors[kind] += [
                    _error(ours[..., column], _differences(solve, solution, along, column))
                    for column in range(len(found.columns))
                ]
            ratios.append(_times(game, usual, solution, along))
        ours_ms, forward, central = np.median(ratios, axis=0) if ratios else [np.nan] * 3
        yield {
            "game": name,
            "starts": starts,
            **counts,
            "columns": len(errors["exact"]),
            **{f"agree_{kind}": sum(e <= AGREEMENT for e in own) for kind, own in errors.items()},
            "largest_error_exact": f"{max(errors['exact'], default=0):.1e}",
            "ten_columns_ms": float(ours_ms),
            "forward_times_ours": float(forward),
            "central_times_ours": float(central),
        }


def _primal(players: Mapping[str, Trajectory]) -> Array:
    """(N, nu + nx, D), in the order of an iterate."""
    paths = players.values()
    return np.hstack([*(own.controls for own in paths), *(own.states[1:] for own in paths)])


def _moved(instance: Instance, along: Directions, column: int, step: float) -> Instance:
    return replace(
        instance,
        start=instance.start + step * along.start[column],
        weights=instance.weights + step * along.weights[column],
        parameters=instance.parameters + step * along.parameters[column],
    )


def _interior(game: NumericGame) -> Solve:
    """`nash`, solved tightly. Its barrier still blurs a constraint that is nearly weakly active."""
    backend = StructuredBackend(game.problem, is_general=True, tolerance=TIGHT)

    def solve(instance: Instance, guess: Array) -> Array | None:
        result = backend.solve(instance, guess)
        return result.iterate if result.termination is Termination.CONVERGED else None

    return solve


def _exact(game: NumericGame) -> Solve:
    """With no barrier. That shares code with the derivative, so the game's own MCP checks it."""
    flat = Transcription(game.problem)

    def solve(instance: Instance, guess: Array) -> Array | None:
        none = Directions.zeros(0, instance)
        for _ in range(2):  # The second time takes it to rounding error.
            guess = game.differentiator.follow(instance, guess, none).equilibrium
        point = flat.pack(instance, guess)
        value = flat.evaluate_mcp(point, *flat.mcp_arguments(instance))[0]
        return guess if mcp_residual(point, value, *flat.mcp_bounds(instance)) <= TIGHT else None

    return solve


def _differences(
    solve: Solve, solution: Solution, along: Directions, column: int
) -> Iterator[Array]:
    """Central ones of the iterate, for each of the `STEPS` at which both ends are solved."""
    for step in STEPS:
        up, down = (
            solve(_moved(solution._instance, along, column, own), solution._iterate)
            for own in (step, -step)
        )
        if up is not None and down is not None:
            yield (up - down) / (2 * step)


def _error(ours: Array, references: Iterator[Array]) -> float:
    """From the first that agrees, or else the least. Infinite if there is none."""
    least = math.inf
    for iterate in references:
        theirs = iterate[..., : ours.shape[-1]]
        least = min(least, float(abs(ours - theirs).max() / max(abs(theirs).max(), 1)))
        if least <= AGREEMENT:
            break
    return least


def _times(
    game: NumericGame, backend: Backend, solution: Solution, every: Directions
) -> tuple[float, float, float]:
    """Ours in ms, and how many times that forward and central differences take.

    They get the usual tolerance, which is too loose for them to be accurate, and warm starts.
    """
    along = Directions(*(own[:TIMED_COLUMNS] for own in vars(every).values()))
    instance, iterate = solution._instance, solution._iterate
    up, down = (
        [_moved(instance, along, column, step) for column in range(TIMED_COLUMNS)]
        for step in (STEPS[0], -STEPS[0])
    )
    ours = _seconds(lambda: game.differentiator.differentiate(instance, iterate, along))
    forward = _seconds(lambda: [backend.solve(own, iterate) for own in up])
    backward = _seconds(lambda: [backend.solve(own, iterate) for own in down])
    return 1e3 * ours, forward / ours, (forward + backward) / ours


def _seconds(call: Callable[[], object]) -> float:
    """The least processor time in `REPEATS` calls."""
    return min(timeit.repeat(call, timer=time.process_time, repeat=REPEATS, number=1))
