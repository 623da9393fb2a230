"""Plans and episodes as JSON records, and as reports for people."""

import statistics
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from contingency_planner.planning import Plan
from contingency_planner.simulation import Episode
from contingency_planner.support.arrays import Array

FORMAT_VERSION = 1
CERTAIN = 0.95


def plan_record(plan: Plan) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "status": plan.status.value,
        "reason": plan.reason,
        "explanation": plan.explanation,
        "branching_time": plan.branching_time,
        "expected_cost": plan.expected_cost,
        "probability_left_out": plan.probability_left_out,
        "residual": plan.residual,
        "iterations": plan.iterations,
        "solve_seconds": plan.solve_seconds,
        "branches": [
            {
                "hypothesis": branch.hypothesis,
                "probability": branch.probability,
                "players": {name: _lists(vars(path)) for name, path in branch.players.items()},
            }
            | _parameters(branch.parameters)
            for branch in plan.branches
        ],
    }


def plan_report(plan: Plan) -> str:
    lines = [
        f"status          {plan.status.value} ({plan.reason})",
        f"branching time  {plan.branching_time}",
        f"expected cost   {plan.expected_cost:.4f}",
        f"solver          {plan.iterations} iterations in {1e3 * plan.solve_seconds:.1f} ms",
    ]
    for branch in plan.branches:
        x, y = branch.players[plan.ego].states[-1, :2]
        label = f"if {branch.hypothesis}"
        lines.append(f"{label:15} probability {branch.probability:.2f}, ends at ({x:.2f}, {y:.2f})")
    return "\n".join(lines)


def episode_record(episode: Episode) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "outcome": episode.outcome,
        "intent": episode.intent,
        "cost": episode.cost,
        "least_gap": episode.least_gap,
        "final_states": _lists(episode.final_states),
        "steps": [
            {
                "time": step.time,
                "states": _lists(step.states),
                "control": step.control.tolist(),
                "belief": step.plan.belief,
                "branching_time": step.plan.branching_time,
                "status": step.plan.status.value,
                "reason": step.plan.reason,
                "explanation": step.plan.explanation,
                "solve_seconds": step.plan.solve_seconds,
                "cycle_seconds": step.cycle_seconds,
            }
            for step in episode.steps
        ],
    } | _parameters(episode.parameters)


def episode_report(episode: Episode) -> str:
    steps, ego = episode.steps, episode.steps[0].plan.ego
    beliefs = [step.plan.probability_of(episode.intent) for step in steps]
    settled = next((s.time for i, s in enumerate(steps) if min(beliefs[i:]) >= CERTAIN), None)
    since = "" if settled is None else f", and over {CERTAIN:.0%} from {settled:.1f} s on"
    statuses = Counter(step.plan.status.value for step in steps)
    solve_ms = 1e3 * statistics.median(step.plan.solve_seconds for step in steps)
    return "\n".join(
        [
            f"outcome      {episode.outcome}",
            f"true intent  {episode.intent}, hidden from the planner",
            f"belief in it {beliefs[-1]:.0%} at the end{since}",
            *_estimates(episode),
            f"progress     {episode.final_states[ego][1] - steps[0].states[ego][1]:.2f} m",
            f"least gap    {episode.least_gap:.3f} m beyond the safety distance",
            f"cost         {episode.cost:.2f}",
            f"plans        {', '.join(f'{count} {status}' for status, count in statuses.items())}"
            f"; median solve {solve_ms:.1f} ms",
        ]
    )


def _estimates(episode: Episode) -> Iterator[str]:
    """A line for each entry of a parameter with a prior. A node's plans have no particles."""
    particles = episode.steps[-1].plan.particles
    for name, values in episode.parameters.items():
        for index, value in enumerate(values):
            line = f"{f'{name}[{index}]' if len(values) > 1 else name:12} truly {value:.3g}"
            if particles is not None and name in particles.values:
                low, high = particles.interval(name)[:, index]
                line += f", and with 90% from {low:.3g} to {high:.3g} at the end"
            yield line


def _parameters(values: Mapping[str, Array]) -> dict[str, Any]:
    return {"parameters": _lists(values)} if values else {}


def _lists(arrays: Mapping[str, Array]) -> dict[str, Any]:
    return {name: array.tolist() for name, array in arrays.items()}
