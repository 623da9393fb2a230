"""Start-up time and memory, each in a process of its own."""

import itertools
import multiprocessing
import re
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from contingency_planner.benchmarks.records import OURS, SOLVERS, Progress, Record
from contingency_planner.benchmarks.sampling import random_cases
from contingency_planner.benchmarks.speed import model_with, side_by_side
from contingency_planner.driving import load_scenario

PEER_CYCLES = 150


def measure_footprint(name: str, cycles: int, seed: int, progress: Progress) -> Iterator[Record]:
    """Memory includes the simulated world's. The peers run `PEER_CYCLES` at most."""
    for solver in SOLVERS:
        count = cycles if solver == OURS else min(cycles, PEER_CYCLES)
        progress(f"{name}: {solver} for {count} cycles")
        model_with(load_scenario(name), solver)  # Fills the cache.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            yield pool.submit(_drive, name, solver, count, seed, time.monotonic()).result()


def _drive(name: str, solver: str, cycles: int, seed: int, started: float) -> Record:
    scenario = load_scenario(name)
    models = {solver: model_with(scenario, solver)}
    episodes = (side_by_side(scenario, models, c) for c in random_cases(scenario, cycles, seed))
    record: Record = {"scenario": name, "solver": solver, "cycles": cycles}
    for index, _ in enumerate(itertools.islice(itertools.chain.from_iterable(episodes), cycles)):
        if index == 0:
            record["first_plan_s"] = time.monotonic() - started
        if index == cycles // 10:
            record["after_a_tenth_mb"] = memory_mb("VmRSS")
    return record | {"at_the_end_mb": memory_mb("VmRSS"), "peak_mb": memory_mb("VmHWM")}


def memory_mb(field: str, process: int | str = "self") -> float:
    (kibibytes,) = re.findall(rf"{field}:\s*(\d+)", Path(f"/proc/{process}/status").read_text())
    return int(kibibytes) * 1024 / 1e6
