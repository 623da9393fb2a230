"""Runs batches of jobs in local processes, or on a Dask cluster."""

import multiprocessing
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from typing import TypeAlias

from contingency_planner.children import follow_parent
from contingency_planner.errors import InputError
from contingency_planner.study.design import Design, Job
from contingency_planner.study.results import Result
from contingency_planner.study.running import run_jobs

BATCH = 24
_ONE_AT_A_TIME = threading.Lock()
"""A process shares its solvers, and a Dask worker may have several threads."""
Done: TypeAlias = Generator[list[tuple[Job, Result]], None, None]


def _batches(jobs: Sequence[Job]) -> list[Sequence[Job]]:
    """Each is a sample of all, so the time left can be told from the first few."""
    count = -(-len(jobs) // BATCH)
    return [jobs[index::count] for index in range(count)]


def run_locally(design: Design, jobs: Sequence[Job], workers: int) -> Done:
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), follow_parent)
    try:
        for future in as_completed([pool.submit(run_jobs, design, own) for own in _batches(jobs)]):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def run_on_dask(design: Design, jobs: Sequence[Job], address: str) -> Done:
    """The scheduler hands a dead worker's batches to the others."""
    import distributed

    try:
        client = distributed.Client(address, timeout=15)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        futures = [client.submit(_run_alone, design, own, pure=False) for own in _batches(jobs)]
        for future in distributed.as_completed(futures):
            yield future.result()


def _run_alone(design: Design, jobs: Sequence[Job]) -> list[tuple[Job, Result]]:
    with _ONE_AT_A_TIME:
        return run_jobs(design, jobs)
