"""Runs batches of jobs in local processes, or on a Dask cluster."""

import multiprocessing
import platform
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from typing import TypeVar

from contingency_planner.support.child_processes import follow_parent
from contingency_planner.support.errors import InputError
from contingency_planner.support.provenance import code_id

BATCH = 24
_ONE_AT_A_TIME = threading.Lock()
"""A process shares its solvers, and a Dask worker may have several threads."""
Job = TypeVar("Job")
Done = TypeVar("Done")


def _batches(jobs: Sequence[Job], size: int) -> list[Sequence[Job]]:
    """Each is a sample of all, so the time left can be told from the first few."""
    count = -(-len(jobs) // size)
    return [jobs[index::count] for index in range(count)]


def run_locally(
    work: Callable[[Sequence[Job]], Done], jobs: Sequence[Job], workers: int, size: int = BATCH
) -> Generator[Done, None, None]:
    task = partial(_run_batch, code_id(), work)
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), follow_parent)
    try:
        for future in as_completed([pool.submit(task, own) for own in _batches(jobs, size)]):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def run_on_dask(
    work: Callable[[Sequence[Job]], Done], jobs: Sequence[Job], address: str, size: int = BATCH
) -> Generator[Done, None, None]:
    """The scheduler hands a dead worker's batches to the others."""
    import distributed

    try:
        client = distributed.Client(address, timeout=15)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        task = partial(_run_batch, code_id(), work)
        futures = [client.submit(task, own, pure=False) for own in _batches(jobs, size)]
        for future in distributed.as_completed(futures):
            yield future.result()


def _run_batch(code: str, work: Callable[[Sequence[Job]], Done], jobs: Sequence[Job]) -> Done:
    if code != code_id():
        raise InputError(f"the worker on {platform.node()} has other code than this command")
    with _ONE_AT_A_TIME:
        return work(jobs)
