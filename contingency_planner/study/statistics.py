"""Means and rates with 95 % intervals, and the verdicts on the paper's claims.

A failed episode has no comparable cost: a collision is cheap. So a method's mean cost is over the
episodes that it completed, and a difference in cost is over those that both methods completed.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from contingency_planner.benchmarks.records import Record
from contingency_planner.study.design import SWITCH_STEP
from contingency_planner.study.results import Result, Results

LEVEL = 0.95
FAILURE_LIMIT = 0.01


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


def mean(values: Sequence[float]) -> Estimate:
    """With Student's interval."""
    if len(values) < 2:
        return Estimate(values[0] if values else math.nan, -math.inf, math.inf)
    centre = float(np.mean(values))
    half = float(stats.t.ppf((1 + LEVEL) / 2, len(values) - 1) * stats.sem(values))
    return Estimate(centre, centre - half, centre + half)


def rate(count: int, total: int) -> Estimate:
    """With Clopper and Pearson's interval."""
    return Estimate(count / total, *map(float, stats.binomtest(count, total).proportion_ci(LEVEL)))


def failure_rate(results: Sequence[Result]) -> Estimate:
    return rate(sum(result.outcome != "ok" for result in results), len(results))


def select(results: Results, **wanted: Any) -> Results:
    return {
        job: own
        for job, own in results.items()
        if all(getattr(job, k) == v for k, v in wanted.items())
    }


def distinct(results: Results, field: str) -> list[Any]:
    return list(dict.fromkeys(getattr(job, field) for job in results))


def paired(
    results: Results, first: dict[str, Any], second: dict[str, Any]
) -> list[tuple[Result, Result]]:
    """The same cases, under the same noise."""
    others = ((own, job._replace(**second)) for job, own in select(results, **first).items())
    return [(own, results[job]) for own, job in others if job in results]


def cost_difference(results: Results, method: str, other: str) -> Estimate:
    pairs = paired(results, {"method": method}, {"method": other})
    return mean([a.cost - b.cost for a, b in pairs if a.outcome == b.outcome == "ok"])


def failure_difference(results: Results, method: str, other: str) -> Estimate:
    """With Bonett and Price's interval, which keeps a width when no pair disagrees."""
    pairs = paired(results, {"method": method}, {"method": other})
    signs = [(a.outcome != "ok") - (b.outcome != "ok") for a, b in pairs]
    padded = [*signs, 1, -1]
    centre = float(np.mean(padded))
    half = float(stats.norm.ppf((1 + LEVEL) / 2) * stats.sem(padded, ddof=0))
    return Estimate(mean(signs).value, max(centre - half, -1.0), min(centre + half, 1.0))


def summaries(results: Results) -> Iterator[Record]:
    """A row for each method and setting of each experiment; in `closed-loop` also for each σ²."""
    groups: dict[tuple[Any, ...], list[Result]] = {}
    for job, result in results.items():
        if job.experiment not in ("matrix", "qualitative"):
            for variance in {"all", job.variance} if job.experiment == "closed-loop" else ["all"]:
                group = job.experiment, job.scenario, job.method, job.setting, variance
                groups.setdefault(group, []).append(result)
    for key, own in sorted(groups.items(), key=lambda group: (group[0][0], group[0][4] != "all")):
        record = dict(
            zip(("experiment", "scenario", "method", "setting", "variance"), key, strict=True)
        )
        outcomes = [result.outcome for result in own]
        first = SWITCH_STEP if record["experiment"] == "switch" else 0
        record |= {
            "runs": len(own),
            "collisions": outcomes.count("collision"),
            "unsolved": outcomes.count("unsolved"),
        }
        estimates = {
            "failure_rate": failure_rate(own),
            "cost": mean([result.cost for result in own if result.outcome == "ok"]),
            "branching_time": mean([result.branching_time for result in own]),
            "steps_to_settle": mean(
                [max(r.settled_step - first, 0) for r in own if r.settled_step >= 0]
            ),
        }
        for name, estimate in estimates.items():
            record |= dict(zip((name, f"{name}_low", f"{name}_high"), estimate, strict=True))
        yield record | {"never_settled": sum(result.settled_step < 0 for result in own)}


def verdicts(results: Results) -> Iterator[Record]:
    """Each claim says that a quantity is below a limit, and holds if its whole interval is."""
    closed = select(results, experiment="closed-loop")
    for scenario in distinct(closed, "scenario"):
        own = select(closed, scenario=scenario)
        for claim, quantity, estimate, limit in _claims(own):
            yield {
                "scenario": scenario,
                "claim": claim,
                "quantity": quantity,
                **estimate._asdict(),
                "limit": limit,
                "verdict": _verdict(estimate, limit),
            }


def _verdict(estimate: Estimate, limit: float) -> str:
    if estimate.high < limit:
        return "holds"
    return "fails" if estimate.low > limit else "undecided"


def _claims(results: Results) -> Iterator[tuple[str, str, Estimate, float]]:
    def cheaper(claim: str, method: str, other: str) -> tuple[str, str, Estimate, float]:
        return claim, f"cost: {method} - {other}", cost_difference(results, method, other), 0.0

    def safer(claim: str, method: str, other: str) -> tuple[str, str, Estimate, float]:
        difference = failure_difference(results, method, other)
        return claim, f"failure rate: {method} - {other}", difference, 0.0

    yield cheaper("C1", "heuristic", "fixed-uncertainty")
    yield from (safer("C1", "heuristic", other) for other in ("certainty-equivalent", "mpc"))
    for variance in distinct(results, "variance"):
        if own := list(select(results, method="heuristic", variance=variance).values()):
            quantity = f"failure rate: heuristic at variance {variance:g}"
            yield "C1", quantity, failure_rate(own), FAILURE_LIMIT
    yield cheaper("C2", "heuristic", "one-step")
    methods = distinct(results, "method")
    yield from (cheaper("oracle", "oracle", other) for other in methods if other != "oracle")
    for method in (method for method in methods if method == "settling" or ":" in method):
        yield from (compare("new", method, "heuristic") for compare in (cheaper, safer))
