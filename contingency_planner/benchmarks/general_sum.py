"""`nash` beside `mcp` and IPOPT on the suite of general-sum games, and beside `structured`."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from contingency_planner.benchmarks.complementarity_peer import ComplementarityPeer
from contingency_planner.benchmarks.games import SUITE, random_start
from contingency_planner.benchmarks.records import Progress, Record
from contingency_planner.benchmarks.sampling import START_REGIONS, random_cases
from contingency_planner.benchmarks.speed import side_by_side
from contingency_planner.driving import Scenario, load_scenario
from contingency_planner.game.numeric import NumericGame
from contingency_planner.planning import Model
from contingency_planner.solver.backends import make_backend
from contingency_planner.solver.problem import Termination
from contingency_planner.solver.second_order import least_curvatures

OURS, REFERENCE = "nash", "mcp"
HORIZONS = (10, 20, 30, 40, 50)
IPOPT_CYCLES = 5
"""It gets only so many, from the start of the first episode."""
CHECKED_HORIZON, GAINING = 20, -1e-5
"""Up to this horizon a dense check looks for a curvature so far below zero. Beyond, it is slow."""


def compare_games(
    names: Sequence[str], episodes: int, seed: int, progress: Progress
) -> Iterator[Record]:
    for name in names:
        progress(f"{name}: building the solvers")
        scenario, random = SUITE[name][0](), np.random.default_rng(seed)
        cases = [
            {
                "start": random_start(name, scenario, random),
                "intent": scenario.game.hypotheses[index % len(scenario.game.hypotheses)],
                "variance": scenario.settings["variance"],
                "seed": seed + index,
            }
            for index in range(episodes)
        ]
        models = {own: scenario.model(own) for own in (OURS, REFERENCE)}
        yield from _compared(name, scenario, models, cases, progress)
        peer = Model(scenario.game, time_step=scenario.settings["time_step"], brake=scenario.brake)
        peer.backend = ComplementarityPeer(peer.numeric.problem)
        short = replace(scenario, settings={**scenario.settings, "simulator.steps": IPOPT_CYCLES})
        models = {OURS: models[OURS], "ipopt": peer}
        yield list(_compared(name, short, models, cases[:1], progress))[-1]


def compare_with_potential(episodes: int, seed: int, progress: Progress) -> Iterator[Record]:
    """The paper's games, which need no more than `structured`."""
    for name in START_REGIONS:
        scenario = load_scenario(name)
        models = {own: scenario.model(own) for own in ("structured", OURS)}
        cases = list(random_cases(scenario, episodes, seed))
        yield from _compared(f"the paper's {name}", scenario, models, cases, progress)


def _compared(
    name: str,
    scenario: Scenario,
    models: dict[str, Model],
    cases: Sequence[dict[str, Any]],
    progress: Progress,
) -> Iterator[Record]:
    """The ratios are to the first of `models`."""
    rows: dict[str, list[tuple[float, ...]]] = {solver: [] for solver in models}
    for index, case in enumerate(cases):
        progress(f"{name}: episode {index + 1} of {len(cases)}")
        for results in side_by_side(scenario, models, case):
            for solver, (plan, solve_s, cycle_s) in results.items():
                rows[solver].append((solve_s, cycle_s, plan.expected_cost, plan.status != "ok"))
    first = np.array(next(iter(rows.values())))
    for solver, own in ((solver, np.array(own)) for solver, own in rows.items()):
        times, firsts = (np.percentile(table[:, :2], [50, 99], axis=0) for table in (own, first))
        yield {
            "game": name,
            "solver": solver,
            "cycles": len(own),
            "solve_median_ms": 1e3 * times[0, 0],
            "solve_times_first": times[0, 0] / firsts[0, 0],
            "cycle_median_ms": 1e3 * times[0, 1],
            "cycle_p99_ms": 1e3 * times[1, 1],
            "median_times_first": times[0, 1] / firsts[0, 1],
            "p99_times_first": times[1, 1] / firsts[1, 1],
            "not_ok": int(own[:, 3].sum()),
            "share_at_first_cost": float(np.mean(abs(own[:, 2] - first[:, 2]) < 1e-3)),
        }


def count_cold_starts(
    names: Sequence[str], starts: int, peer_every: int, seed: int, progress: Progress
) -> Iterator[Record]:
    """Random starts, beliefs and branching times. `mcp` gets each game's every so many."""
    for name in names:
        scenario, random, counts = SUITE[name][0](), np.random.default_rng(seed), Counter[str]()
        for horizon in HORIZONS:
            progress(f"{name}: cold starts at horizon {horizon}")
            game = NumericGame(replace(scenario.game, horizon=horizon))
            backends = {own: make_backend(game.problem, own) for own in (OURS, REFERENCE)}
            for index in range(-(-starts // len(HORIZONS))):
                start = game.joint_state(random_start(name, scenario, random))
                belief = random.dirichlet(np.ones(len(game.hypotheses)))
                instance = game.instance(start, belief, int(random.integers(1, horizon + 1)))
                is_shared = index % peer_every == 0
                for solver in backends if is_shared else [OURS]:
                    result = backends[solver].solve(instance, game.cold_start(instance))
                    is_solved = result.termination is Termination.CONVERGED
                    found = {
                        "": 1,
                        "_solved": is_solved,
                        "_solved_of_shared": is_solved * is_shared,
                    }
                    if is_solved and is_shared and horizon <= CHECKED_HORIZON:
                        least = min(least_curvatures(game.problem, instance, result.iterate))
                        found |= {"_checked": 1, "_saddles": least < GAINING}
                    counts.update({solver + key: int(own) for key, own in found.items()})
        del counts[f"{REFERENCE}_solved_of_shared"]
        yield {"game": name, **counts}
