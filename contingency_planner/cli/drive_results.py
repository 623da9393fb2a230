"""Drives through open traffic as JSON records, and as reports for people."""

import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from contingency_planner.cli.results import FORMAT_VERSION
from contingency_planner.maps.paths import wrapped
from contingency_planner.planning import Plan
from contingency_planner.simulation.cycle import Cycle
from contingency_planner.simulation.judge.comfort import BOUNDS, breaches
from contingency_planner.simulation.judge.findings import Findings
from contingency_planner.simulation.misses import goal_miss, sets_entered
from contingency_planner.simulation.record import Drive

GOALS = {"place": "with a place", "motion": "speed or heading", "time": "only a time"}
MISSES = {
    "place": ("m", "away", "away"),
    "time": ("s", "early", "late"),
    "speed": ("m/s", "too slow", "too fast"),
    "heading": ("rad", "to the right", "to the left"),
}
"""The unit of each way to miss a goal, and the words for a negative and a positive error."""
ENDINGS = {"standing": "ended standing for good", "map_edge": "ended at the map's edge"}
LABEL_WIDTH = 20
PLAN_FIELDS = "reason", "explanation", "belief", "branching_time", "probability_left_out"


def drive_record(file: str, drive: Drive) -> dict[str, Any]:
    """A trip through a town is no recording, and so has no case."""
    case, speeds = drive.case, [abs(cycle.ego.speed) for cycle in drive.cycles]
    steps, miss = [_step(cycle) for cycle in drive.cycles], goal_miss(drive)
    return {
        "format_version": FORMAT_VERSION,
        "file": file,
        "case": case.name if case else drive.name,
        "outcome": drive.outcome,
        "collisions": [asdict(contact) for contact in drive.contacts],
        "goal_reached": drive.goal_reached,
        "left_road": drive.left_road,
        "red_lights": list(drive.findings.red_lights),
        "forced_braking": drive.findings.forced_braking,
        "forced_to_brake": drive.findings.forced_to_brake,
        "vehicle": dict(zip(("length", "width"), drive.size, strict=True)),
        "distance": drive.distance,
        "human_distance": case.human_distance if case else None,
        "pace": statistics.mean(speeds) / speeds[0] if speeds[0] > 0 else None,
        "goal_kind": case.goal_kind if case else "place",
        "goal_miss": miss and {"failed": list(miss.errors), "time": miss.time, "by": miss.errors},
        "ended": drive.ended,
        **comfort_record(steps),
        "sets_entered": [{"time": t, "agent": agent} for agent, t in sets_entered(drive).items()],
        "notes": list(case.notes) if case else [],
        "steps": steps,
    }


def score_record(findings: Findings, human: Findings) -> dict[str, Any]:
    return {"score": findings.score(human), "score_terms": findings.terms(human)}


def comfort_record(steps: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    speeds, yaws = ([step["ego"][index] for step in steps] for index in (2, 3))
    found = breaches([step["time"] for step in steps], speeds, yaws)
    return {
        "comfortable": not found,
        "comfort_breaches": [asdict(own) | {"excess": own.excess} for own in found],
    }


def _step(cycle: Cycle) -> dict[str, Any]:
    ego = cycle.ego
    return step_record(cycle.time, [ego.x, ego.y, ego.speed, ego.yaw], cycle.plan, cycle.seconds)


def step_record(
    time: float, ego: list[float], plan: Plan | None, seconds: float | None
) -> dict[str, Any]:
    """With no plan, its fields are null."""
    return {
        "time": time,
        "ego": [*ego[:3], float(wrapped(ego[3]))],
        "status": plan and plan.status.value,
        **{name: getattr(plan, name, None) for name in PLAN_FIELDS},
        "cycle_seconds": seconds,
    }


def drive_report(record: Mapping[str, Any]) -> str:
    statuses = Counter(step["status"] for step in record["steps"] if step["status"])
    parts = [
        record["outcome"],
        _goal_report(record),
        f"{record['distance']:.1f} m",
        *["plans " + ", ".join(f"{n} {status}" for status, n in statuses.items())] * bool(statuses),
        *(f"ran signal {name!r}" for name in record["red_lights"]),
        *(
            f"{'hit' if own['at_fault'] else 'hit by'} {own['agent']!r} at {own['time']:.1f} s"
            for own in record["collisions"]
        ),
        *([f"made {forced} brake hard"] if (forced := record.get("forced_to_brake")) else []),
        _comfort_report(record["comfort_breaches"]),
        *([f"score {record['score']:.2f}"] if "score" in record else []),
        *(
            f"entered the occupancy set of {own['agent']!r} at {own['time']:.1f} s"
            for own in record["sets_entered"]
        ),
        *filter(None, [ENDINGS.get(record["ended"])]),
        *record["notes"],
    ]
    return f"{record['file']}, case {record['case']!r}: {'; '.join(parts)}"


def _goal_report(record: Mapping[str, Any]) -> str:
    if record["goal_reached"]:
        kind = record["goal_kind"]
        return "goal reached" + f" ({GOALS[kind]})" * (kind != "place")
    if not (miss := record["goal_miss"]):
        return "goal not reached"
    causes = [
        f"{name} {abs(error):.3g} {MISSES[name][0]} {MISSES[name][1 + (error > 0)]}"
        for name, error in miss["by"].items()
    ]
    return f"goal not reached ({', '.join(causes)}, at {miss['time']:.1f} s)"


def _comfort_report(found: Sequence[Mapping[str, Any]]) -> str:
    causes = [
        f"{own['quantity'].replace('_', ' ')} {abs(own['value']):.2f} "
        f"over {abs(own['bound']):g} {BOUNDS[own['quantity']].unit}"
        for own in found
    ]
    return f"uncomfortable ({', '.join(causes)})" if found else "comfortable"


def summary(records: Sequence[Mapping[str, Any]]) -> str:
    """Here a record's `steps` are their statuses."""
    faults = Counter(contact["at_fault"] for r in records for contact in r["collisions"])
    statuses = Counter(status for record in records for status in record["steps"])
    broken = Counter(own["quantity"] for r in records for own in r["comfort_breaches"])
    rows = {
        "cases": f"{len(records)}",
        "contacts": f"{faults[True]} at fault, {faults[False]} not at fault",
        "off the road": f"{sum(record['left_road'] for record in records)}",
        "goals reached": f"{sum(record['goal_reached'] for record in records)}",
    }
    for kind, label in GOALS.items():
        if own := [record for record in records if record["goal_kind"] == kind]:
            failed = Counter(name for r in own if r["goal_miss"] for name in r["goal_miss"]["by"])
            reached = sum(record["goal_reached"] for record in own)
            rows[f"  {label}"] = f"{reached} of {len(own)}{_counts('missed by', failed)}"
    comfortable = sum(record["comfortable"] for record in records)
    rows["comfortable"] = f"{comfortable} of {len(records)}{_counts('broken', broken)}"
    rows["braking cycles"] = f"{statuses['braking']} of {statuses.total()}"
    if entered := sum(bool(record["sets_entered"]) for record in records):
        rows["in occupancy sets"] = f"{entered}"
    if paces := [r["pace"] for r in records if r["pace"] is not None]:
        rows["median pace"] = f"{statistics.median(paces):.2f} of the starting speed"
    if shares := [r["distance"] / r["human_distance"] for r in records if r["human_distance"]]:
        rows["median distance"] = f"{statistics.median(shares):.2f} of the human driver's"
    if forced := sum(record.get("forced_to_brake", 0) for record in records):
        rows["made to brake hard"] = f"{forced}"
    if scores := [record["score"] for record in records if "score" in record]:
        rows["mean score"] = f"{statistics.mean(scores):.2f} by nuPlan's formula, not on its data"
    return "".join(f"\n{label:{LABEL_WIDTH}}{text}" for label, text in rows.items())


def _counts(title: str, counts: Counter[str]) -> str:
    listed = ", ".join(f"{name.replace('_', ' ')} {n}" for name, n in counts.most_common())
    return f"; {title}: {listed}" if counts else ""
