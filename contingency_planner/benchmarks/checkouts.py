"""The time of a cycle in traffic, beside that of another checkout. They take turns."""

import json
import subprocess
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from contingency_planner.benchmarks import stopwatch
from contingency_planner.benchmarks.records import Progress, Record
from contingency_planner.benchmarks.traffic_speed import COUNTS, EGO, ROUTE, SECONDS, busy_courses
from contingency_planner.support.child_processes import require_checkout, start_in_checkout
from contingency_planner.support.errors import InputError
from contingency_planner.support.resources import PACKAGE

LONG_ROUTE = ROUTE | {"points": [[-50, 0], [5450, 0]]}
"""Ten times as long."""


def compare_checkouts(
    other: Path, recordings: Sequence[Path], episodes: int, seed: int, progress: Progress
) -> Iterator[Record]:
    require_checkout(other)
    jobs = [("recordings", {"file": str(file)}) for file in recordings]
    for episode in range(episodes):
        jobs += _streets([seed, episode])
    rows: defaultdict[str, tuple[list[float], list[float]]] = defaultdict(lambda: ([], []))
    ours, theirs = (start_in_checkout(own, stopwatch.__file__) for own in (PACKAGE.parent, other))
    with ours, theirs:
        for number, (name, job) in enumerate(jobs, 1):
            progress(f"cycle: drive {number} of {len(jobs)}")
            rows[name][0].extend(_times(ours, job, PACKAGE.parent))
            rows[name][1].extend(_times(theirs, job, other))
    for name, times in rows.items():
        record: Record = {"scene": name, "cycles": len(times[0]), "their_cycles": len(times[1])}
        for key, percent in [("median", 50), ("p99", 99)]:
            own, their = (1e3 * float(np.percentile(side, percent)) for side in times)
            record |= {f"{key}_ms": own, f"their_{key}_ms": their, f"{key}_speedup": their / own}
        yield record


def _streets(seed: list[int]) -> Iterator[tuple[str, dict[str, Any]]]:
    scenes = [(f"{count} agents", count, ROUTE) for count in COUNTS]
    for name, count, route in [*scenes, ("long route", COUNTS[0], LONG_ROUTE)]:
        agents = busy_courses(count, np.random.default_rng(seed))
        yield name, {"agents": agents, "route": route, "ego": EGO, "seconds": SECONDS}


def _times(timer: subprocess.Popen[bytes], job: dict[str, Any], checkout: Path) -> list[float]:
    assert timer.stdin is not None
    timer.stdin.write(f"{json.dumps(job)}\n".encode())
    timer.stdin.flush()
    assert timer.stdout is not None
    answer: list[float] | str = json.loads(timer.stdout.readline() or '"its planner has ended"')
    if isinstance(answer, str):
        raise InputError(f"{checkout}: {answer}")
    return answer
