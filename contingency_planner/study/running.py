"""Runs one job."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from contingency_planner.driving import Scenario
from contingency_planner.planning import Observation, Plan, Status
from contingency_planner.planning.check import COLLISION_GAP
from contingency_planner.simulation import Episode, simulate
from contingency_planner.simulation.oracle import certain_from
from contingency_planner.study.design import SWITCH_STEP, Design, Job, scenario_named, starts_of
from contingency_planner.study.results import Result
from contingency_planner.support.arrays import Array
from contingency_planner.support.plugins import load_plugin

SHOWN_STEP = 5
MISLED = 0.25
"""The pictured episode is one in which the true intent is at most this likely at `SHOWN_STEP`."""
MOST_SEEDS = 200


def run_jobs(design: Design, jobs: Sequence[Job]) -> list[tuple[Job, Result]]:
    return [(job, _run(design, job)) for job in jobs]


def _run(design: Design, job: Job) -> Result:
    scenario = scenario_named(job.scenario)
    start = starts_of(job.scenario)[job.start] if job.start >= 0 else {}
    if job.experiment in ("matrix", "open-loop"):
        return _open_loop(scenario, job, start)
    case: dict[str, Any] = {
        "intent": job.intent,
        "variance": job.variance,
        "start": start,
        "seed": job.noise(design.seed),
    }
    if job.experiment == "qualitative":
        return _pictured(scenario, job.method, case)
    if job.experiment == "switch":
        return _switching(scenario, job.setting, case)
    if job.experiment == "threshold":
        case["planner"] = scenario.planner(
            method=job.method, variance=job.variance, entropy_threshold=job.setting
        )
    elif job.method in design.planners:
        case["planner"] = load_plugin(job.method)(scenario, job.variance)
    else:
        case["method"] = load_plugin(job.method) if job.method in design.estimators else job.method
    return _summary(scenario, simulate(scenario, **case))


def _open_loop(scenario: Scenario, job: Job, start: Any) -> Result:
    first, *others = scenario.game.hypotheses
    belief = {first: job.setting} | dict.fromkeys(others, (1 - job.setting) / max(len(others), 1))
    plan = scenario.planner(method=int(job.method), belief=belief).step(
        Observation(0, scenario.start(start))
    )
    outcome = "ok" if plan.status is Status.OK else "unsolved"
    return Result(
        outcome,
        plan.expected_cost,
        float(plan.branching_time),
        paths=_paths(plan) if job.experiment == "matrix" else "",
    )


def _summary(scenario: Scenario, episode: Episode) -> Result:
    settled = certain_from(episode, scenario.settings["entropy_threshold"])
    # The first cycle has no earlier plan, and so no estimate.
    times = [step.plan.branching_time for step in episode.steps[1:] or episode.steps]
    return Result(
        episode.outcome, episode.cost, float(np.mean(times)), -1 if settled is None else settled
    )


def _pictured(scenario: Scenario, method: str, case: dict[str, Any]) -> Result:
    """As in the paper, with the first noise that misleads the belief early on."""
    shown = min(SHOWN_STEP, scenario.settings["simulator.steps"] - 1)
    for _ in range(MOST_SEEDS):
        plan = simulate(scenario, method="heuristic", **case).steps[shown].plan
        if plan.probability_of(case["intent"]) <= MISLED:
            break
        case["seed"] += 1
    episode = simulate(scenario, method=method, **case)
    driven = {
        name: np.array([step.states[name] for step in episode.steps])
        for name in episode.final_states
    }
    return _summary(scenario, episode)._replace(paths=_paths(episode.steps[shown].plan, driven))


def _switching(scenario: Scenario, rate: float, case: dict[str, Any]) -> Result:
    """The humans take up the next intent midway.

    The ego may rightly be on what was the safe side, so a collision here is a broken gap under
    every hypothesis. `settled_step` is when the belief favours the new intent for good.
    """
    names = list(scenario.game.hypotheses)
    new = names[(names.index(case["intent"]) + 1) % len(names)]
    planner = scenario.planner(method="heuristic", variance=case["variance"], switch_rate=rate)
    episode = simulate(scenario, planner=planner, switch=(SWITCH_STEP, new), **case)
    game = scenario.model().numeric
    doubts = [step.plan.probability_of(new) <= 0.5 for step in episode.steps]
    instances = (
        game.instance(game.joint_state(step.states), game.belief_vector(None), 1)
        for step in episode.steps
    )
    collided = any(
        game.start_gaps(own).min(axis=1, initial=np.inf).max() < COLLISION_GAP for own in instances
    )
    braked = any(step.plan.status is Status.BRAKING for step in episode.steps)
    last_doubt = max((i for i, doubt in enumerate(doubts) if doubt), default=-1)
    followed = -1 if doubts[-1] else last_doubt + 1
    outcome = "collision" if collided else "unsolved" if braked else "ok"
    return _summary(scenario, episode)._replace(outcome=outcome, settled_step=followed)


def _paths(plan: Plan, driven: Mapping[str, Array] | None = None) -> str:
    def rounded(states: Array) -> list[list[float]]:
        return states[:, :2].round(4).tolist()

    branches = {
        branch.hypothesis: [
            branch.probability,
            {name: rounded(path.states) for name, path in branch.players.items()},
        ]
        for branch in plan.branches
    }
    return json.dumps(
        {
            "branching_time": plan.branching_time,
            "branches": branches,
            "driven": {n: rounded(s) for n, s in (driven or {}).items()},
        }
    )
