"""Derivatives of equilibria beside finite differences, on the suite of general-sum games."""

import time
import timeit
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.benchmarks.games import SUITE, random_start
from contingency_planner.benchmarks.records import Progress, Record
from contingency_planner.game import GameSolver, Solution, Trajectory
from contingency_planner.game.numeric import NumericGame
from contingency_planner.game.sensitivity import directions
from contingency_planner.solver.backends import make_backend
from contingency_planner.solver.problem import Backend, Instance, Termination
from contingency_planner.solver.sensitivity import Directions
from contingency_planner.solver.structured import StructuredBackend

TIGHT = 1e-11
"""The tolerance of the reference's solves."""
STEPS = (1e-4, 1e-5, 1e-6)
"""Of its central differences. A constraint may switch within one, so then the next is tried."""
AGREEMENT = 1e-4
TIMED_COLUMNS, REPEATS = 10, 3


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
        tight = StructuredBackend(game.problem, is_general=True, tolerance=TIGHT)
        parameters = [(own, h) for own in game.layout.parameters for h in game.hypotheses]
        counts, errors, ratios = Counter[str](), list[float](), []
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
            errors += [
                _error(
                    ours[..., column], partial(_difference, tight, game, solution, along, column)
                )
                for column in range(len(found.columns))
            ]
            ratios.append(_times(game, usual, solution, along))
        checked = np.array([own for own in errors if not np.isnan(own)])
        ours_ms, forward, central = np.median(ratios, axis=0) if ratios else [np.nan] * 3
        yield {
            "game": name,
            "starts": starts,
            **counts,
            "columns": len(errors),
            "with_reference": len(checked),
            "agreeing": int((checked <= AGREEMENT).sum()),
            "largest_error": f"{checked.max(initial=0):.1e}",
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


def _difference(
    backend: Backend,
    game: NumericGame,
    solution: Solution,
    along: Directions,
    column: int,
    step: float,
) -> Array | None:
    """Central, or None if a solve fails."""
    ends = [
        backend.solve(_moved(solution._instance, along, column, own), solution._iterate)
        for own in (step, -step)
    ]
    if any(end.termination is not Termination.CONVERGED for end in ends):
        return None
    return (ends[0].iterate - ends[1].iterate)[..., game.columns.primal] / (2 * step)


def _error(ours: Array, difference: Callable[[float], Array | None]) -> float:
    """The least over `STEPS`. NaN if the reference fails at all of them."""
    least = np.nan
    for step in STEPS:
        if (theirs := difference(step)) is not None:
            least = np.fmin(least, abs(ours - theirs).max() / max(abs(theirs).max(), 1))
        if least <= AGREEMENT:
            break
    return float(least)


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
