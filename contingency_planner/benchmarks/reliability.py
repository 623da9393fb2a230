"""How often our backend fails: in closed loop, from cold starts, and by IPOPT's second opinion."""

import itertools
from collections.abc import Iterator

import numpy as np

from contingency_planner.benchmarks.peers import Peer
from contingency_planner.benchmarks.records import OURS, Progress, Record
from contingency_planner.benchmarks.sampling import random_cases, start_grid
from contingency_planner.driving import Scenario
from contingency_planner.game.numeric import NumericGame
from contingency_planner.simulation import simulate
from contingency_planner.solver.backends import make_backend
from contingency_planner.solver.problem import Termination

BELIEFS = (0.05, 0.3, 0.5, 0.7, 0.95)
BRANCHING_TIMES = (1, 2, 5, 10, 15, 25)
UNDISTURBED = {"mu_init": 1e-7, "warm_start_bound_push": 1e-9, "warm_start_mult_bound_push": 1e-9}
"""IPOPT otherwise pushes its start off the constraints, and so out of a shallow minimum."""


def count_failures(
    scenario: Scenario, episodes: int, seed: int, progress: Progress
) -> Iterator[Record]:
    """`failed_cases` are lines for `simulate --cases`."""
    name = scenario.settings["scenario"]
    failed: list[tuple[str, Record]] = []
    for index, case in enumerate(random_cases(scenario, episodes, seed)):
        progress(f"{name}: episode {index + 1} of {episodes}, {len(failed)} failed")
        if (outcome := simulate(scenario, backend=OURS, **case).outcome) != "ok":
            failed.append((outcome, case))
    yield {
        "scenario": name,
        "episodes": episodes,
        "collisions": sum(outcome == "collision" for outcome, _ in failed),
        "unsolved": sum(outcome == "unsolved" for outcome, _ in failed),
        "failed_cases": [case for _, case in failed],
    }


def check_cold_starts(scenario: Scenario, progress: Progress, every: int = 1) -> Iterator[Record]:
    """One solve of each game, with no fallback. IPOPT goes on from it, or tries what we failed."""
    name, game = scenario.settings["scenario"], NumericGame(scenario.game)
    ours, cold_ipopt = make_backend(game.problem, OURS), make_backend(game.problem, "ipopt")
    warm_ipopt = Peer(game.problem, "ipopt", tuning=UNDISTURBED)
    games = list(itertools.product(start_grid(name), BELIEFS, BRANCHING_TIMES))[::every]
    changes, only_ipopt = [], 0
    for index, (start, probability, branching_time) in enumerate(games):
        progress(f"{name}: cold start {index + 1} of {len(games)}")
        belief = np.array([probability, 1 - probability])
        instance = game.instance(game.joint_state(scenario.start(start)), belief, branching_time)
        result = ours.solve(instance, game.cold_start(instance))
        if result.termination is Termination.CONVERGED:
            both = result.iterate, warm_ipopt.solve(instance, result.iterate).iterate
            before, after = (game.expected_cost(instance, belief, iterate) for iterate in both)
            changes.append(abs(after - before))
        else:
            second = cold_ipopt.solve(instance, game.cold_start(instance))
            only_ipopt += second.termination is Termination.CONVERGED
    yield {
        "scenario": name,
        "games": len(games),
        "solved": len(changes),
        "solved_only_by_ipopt": only_ipopt,
        "moved_by_ipopt": sum(not change <= 1e-3 for change in changes),
        "largest_cost_change": max(changes, default=0.0),
    }
