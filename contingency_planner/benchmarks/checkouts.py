"""The time of a cycle in traffic, beside that of another checkout. They take turns."""

import json
import os
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from contingency_planner.benchmarks import stopwatch
from contingency_planner.benchmarks.records import Progress, Record
from contingency_planner.benchmarks.traffic_speed import COUNTS, EGO, ROUTE, SECONDS, busy_courses
from contingency_planner.children import follow_parent
from contingency_planner.errors import InputError
from contingency_planner.resources import PACKAGE

LONG_ROUTE = ROUTE | {"points": [[-50, 0], [5450, 0]]}
"""Ten times as long."""


def compare_checkouts(
    other: Path, recordings: Sequence[Path], episodes: int, seed: int, progress: Progress
) -> Iterator[Record]:
    if not (other / PACKAGE.name / "traffic").is_dir():
        raise InputError(f"--against: {other} is no checkout of this project")
    jobs = [("recordings", {"file": str(file)}) for file in recordings]
    for episode in range(episodes):
        jobs += _streets([seed, episode])
    rows: defaultdict[str, tuple[list[float], list[float]]] = defaultdict(lambda: ([], []))
    with _start(PACKAGE.parent) as ours, _start(other) as theirs:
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


def _start(checkout: Path) -> subprocess.Popen[str]:
    paths = [str(checkout), *filter(None, [os.environ.get("PYTHONPATH")])]
    return subprocess.Popen(
        [sys.executable, stopwatch.__file__],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=follow_parent,
    )


def _times(timer: subprocess.Popen[str], job: dict[str, Any], checkout: Path) -> list[float]:
    print(json.dumps(job), file=timer.stdin, flush=True)
    assert timer.stdout is not None
    answer: list[float] | str = json.loads(timer.stdout.readline() or '"its planner has ended"')
    if isinstance(answer, str):
        raise InputError(f"{checkout}: {answer}")
    return answer
