"""Drives through open traffic as JSON records, and as reports for people."""

import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from contingency_planner.cli.results import FORMAT_VERSION
from contingency_planner.maps.paths import wrapped
from contingency_planner.planning import Plan
from contingency_planner.simulation.replay import Cycle, Drive


def drive_record(file: str, drive: Drive) -> dict[str, Any]:
    speeds = [cycle.observation.ego.speed for cycle in drive.cycles]
    return {
        "format_version": FORMAT_VERSION,
        "file": file,
        "case": drive.case.name,
        "outcome": drive.outcome,
        "collisions": [asdict(contact) for contact in drive.contacts],
        "goal_reached": drive.goal_reached,
        "left_road": drive.left_road,
        "vehicle": dict(zip(("length", "width"), drive.size, strict=True)),
        "distance": drive.distance,
        "human_distance": drive.case.human_distance,
        "pace": statistics.mean(speeds) / speeds[0] if speeds[0] > 0 else None,
        "steps": [_step(cycle) for cycle in drive.cycles],
    }


def _step(cycle: Cycle) -> dict[str, Any]:
    ego = cycle.observation.ego
    return step_record(
        cycle.observation.time, [ego.x, ego.y, ego.speed, ego.yaw], cycle.plan, cycle.seconds
    )


def step_record(time: float, ego: list[float], plan: Plan, seconds: float | None) -> dict[str, Any]:
    return {
        "time": time,
        "ego": [*ego[:3], float(wrapped(ego[3]))],
        "status": plan.status.value,
        "reason": plan.reason,
        "belief": plan.belief,
        "branching_time": plan.branching_time,
        "probability_left_out": plan.probability_left_out,
        "cycle_seconds": seconds,
    }


def drive_report(record: Mapping[str, Any]) -> str:
    statuses = Counter(step["status"] for step in record["steps"])
    parts = [
        record["outcome"],
        "goal reached" if record["goal_reached"] else "goal not reached",
        f"{record['distance']:.1f} m",
        "plans " + ", ".join(f"{count} {status}" for status, count in statuses.items()),
        *(
            f"{'hit' if own['at_fault'] else 'hit by'} {own['agent']!r} at {own['time']:.1f} s"
            for own in record["collisions"]
        ),
    ]
    return f"{record['file']}, case {record['case']!r}: {'; '.join(parts)}"


def summary(records: Sequence[Mapping[str, Any]]) -> str:
    """Here a record's `steps` are their statuses."""
    faults = Counter(contact["at_fault"] for r in records for contact in r["collisions"])
    statuses = Counter(status for record in records for status in record["steps"])
    lines = [
        f"\ncases               {len(records)}",
        f"contacts            {faults[True]} at fault, {faults[False]} not at fault",
        f"off the road        {sum(record['left_road'] for record in records)}",
        f"goals reached       {sum(record['goal_reached'] for record in records)}",
        f"braking cycles      {statuses['braking']} of {statuses.total()}",
    ]
    if paces := [r["pace"] for r in records if r["pace"] is not None]:
        lines.append(f"median pace         {statistics.median(paces):.2f} of the starting speed")
    if shares := [r["distance"] / r["human_distance"] for r in records if r["human_distance"]]:
        lines.append(f"median distance     {statistics.median(shares):.2f} of the human driver's")
    return "\n".join(lines)
