"""Work in other processes, with progress."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing
from typing import TypeVar

from contingency_planner.cli import common
from contingency_planner.study.workers import run_locally, run_on_dask

Job = TypeVar("Job")
Done = TypeVar("Done")


def completed(
    work: Callable[[Sequence[Job]], Sequence[Done]],
    jobs: Sequence[Job],
    what: str,
    *,
    workers: int,
    scheduler: str | None = None,
    batch: int = 1,
    advice: str = "",
) -> Iterator[Done]:
    """One result for each job, as they come. `advice` is what to do if a worker dies.

    A single worker is this process, which has built its models already.
    """
    done = 0
    if scheduler:
        batches = run_on_dask(work, jobs, scheduler, batch)
    elif workers == 1:
        batches = (work([job]) for job in jobs)
    else:
        batches = run_locally(work, jobs, workers, batch)
    try:
        with closing(batches):
            common.show_progress(f"0 of {len(jobs)} {what}")
            for results in batches:
                yield from results
                done += len(results)
                common.show_progress(f"{done} of {len(jobs)} {what}")
    except BrokenExecutor:
        raise common.RunError(f"a worker died after {done} of {len(jobs)} {what}{advice}") from None
    common.show_progress("")
