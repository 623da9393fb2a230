"""Our backend and its peers on the same closed-loop cycles."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from contingency_planner.benchmarks.peers import Peer
from contingency_planner.benchmarks.records import OURS, SOLVERS, Progress, Record
from contingency_planner.benchmarks.sampling import random_cases
from contingency_planner.driving import Scenario
from contingency_planner.planning import Model, Observation, Plan, Planner, Status
from contingency_planner.simulation.game_world import World


def model_with(scenario: Scenario, solver: str) -> Model:
    model = Model(scenario.game, time_step=scenario.settings["time_step"], brake=scenario.brake)
    if solver != OURS:
        model.backend = Peer(model.numeric.problem, solver)
    return model


def side_by_side(
    scenario: Scenario, models: dict[str, Model], case: dict[str, Any]
) -> Iterator[dict[str, tuple[Plan, float, float]]]:
    """For each cycle of an episode, each solver's plan, solve time and cycle time.

    Each has a planner of its own, and all see the same observations. The first one drives.
    """
    settings, names = scenario.settings, list(models)
    options = {key: settings[key] for key in ("entropy_threshold", "pruning_threshold")}
    planners = {n: Planner(m, variance=case["variance"], **options) for n, m in models.items()}
    world = World(scenario, intent=case["intent"], start=case["start"])
    random = np.random.default_rng(case["seed"])
    for step in range(settings["simulator.steps"]):
        noisy = world.noisy_humans(case["variance"], random)
        observation, results = Observation(step * settings["time_step"], world.states, noisy), {}
        for name in np.roll(names, step).tolist():  # Nobody always finds the caches warm.
            backend = models[name].backend
            if isinstance(backend, Peer):
                backend.seconds = 0.0
            began = time.perf_counter()
            plan = planners[name].step(observation)
            cycle_s = time.perf_counter() - began
            solve_s = backend.seconds if isinstance(backend, Peer) else plan.solve_seconds
            results[name] = plan, solve_s, cycle_s
        yield results
        world.advance(results[names[0]][0].control)


def compare_speed(
    scenario: Scenario, episodes: int, seed: int, progress: Progress
) -> Iterator[Record]:
    name = scenario.settings["scenario"]
    progress(f"{name}: building the solvers, which takes minutes the first time")
    models = {solver: model_with(scenario, solver) for solver in SOLVERS}
    rows: dict[str, list[tuple[float, ...]]] = {solver: [] for solver in SOLVERS}
    for index, case in enumerate(random_cases(scenario, episodes, seed)):
        progress(f"{name}: episode {index + 1} of {episodes}")
        for results in side_by_side(scenario, models, case):
            for solver, (plan, *seconds) in results.items():
                failed = plan.status is Status.BRAKING or plan.residual is None
                degraded = plan.status is Status.DEGRADED
                rows[solver].append(
                    (*seconds, plan.iterations, plan.expected_cost, failed, degraded)
                )

    our_solves, _, _, our_costs, _, _ = np.transpose(rows[OURS])
    for solver in SOLVERS:
        solves, cycles, iterations, costs, failures, degradations = np.transpose(rows[solver])
        yield {
            "scenario": name,
            "solver": solver,
            "cycles": len(cycles),
            "solve_median_ms": 1e3 * float(np.median(solves)),
            "solve_p99_ms": 1e3 * float(np.percentile(solves, 99)),
            "times_ours": float(np.median(solves) / np.median(our_solves)),
            "cycle_median_ms": 1e3 * float(np.median(cycles)),
            "cycle_p99_ms": 1e3 * float(np.percentile(cycles, 99)),
            "iterations_median": float(np.median(iterations)),
            "failures": int(failures.sum()),
            "degraded": int(degradations.sum()),
            "cost_mean": float(costs.mean()),
            "share_at_our_cost": float(np.mean(np.abs(costs - our_costs) < 1e-3)),
        }
