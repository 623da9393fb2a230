"""`study`: the paper's experiments, as tables and figures."""

import argparse
import sys
import time
from concurrent.futures import BrokenExecutor
from functools import partial
from pathlib import Path

from contingency_planner.cli import common
from contingency_planner.driving.loading import BUILT_IN
from contingency_planner.study import results, workers
from contingency_planner.study.design import Design, scenario_named
from contingency_planner.study.running import run_jobs
from contingency_planner.support.errors import InputError
from contingency_planner.support.extras import require_extra
from contingency_planner.support.provenance import code_id
from contingency_planner.support.storage import write_file

REPORT_PERIOD_S = 30
"""Of progress, when standard error is no terminal."""
QUICK_NOTE = (
    "A quick study has too few starts to judge the paper by. "
    "docs/study.md explains the claims, and has the verdicts of a whole one."
)


def add_to(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "study",
        run,
        does="run the paper's experiments, or go on with them",
        example="--quick --out study",
    )
    add = parser.add_argument
    add("scenarios", nargs="*", metavar="SCENARIO", help=f"{common.SCENARIO_HELP}; both by default")
    add("--out", type=Path, default=Path("study"), metavar="DIR", help="./study by default")
    add("--seed", type=common.at_least(0), default=0, metavar="N", help="of the noise")
    add("--quick", action="store_true", help="three starts and two noise levels")
    add("--estimator", action="append", default=[], metavar="FILE.py:NAME", help="one of your own")
    add(
        "--planner",
        action="append",
        default=[],
        metavar="FILE.py:NAME",
        help="a method of your own",
    )
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster, in place of local processes")
    add("--redraw", action="store_true", help="only make tables and figures of what is stored")
    common.add_workers_option(parser)
    common.add_json_option(parser)


def run(arguments: argparse.Namespace) -> None:
    from contingency_planner.drawing.study_figures import draw_study  # Slow to load.
    from contingency_planner.study import statistics

    folder = arguments.out
    try:
        if not arguments.redraw:
            _compute(arguments)
        manifest, found = results.read_manifest(folder), results.read_results(folder)
        if not found:
            raise InputError(f"{folder} holds no results yet")
        if manifest.get("code") != code_id():
            print(f"{folder} holds a study by other code.", file=sys.stderr)
        if len(found) < manifest.get("runs", 0):
            print(f"Only {len(found)} of its {manifest['runs']} runs are done.", file=sys.stderr)
        summaries, verdicts = list(statistics.summaries(found)), list(statistics.verdicts(found))
        for name, records in [("summary", summaries), ("verdicts", verdicts)]:
            header = [list(record) for record in records[:1]]
            rows = header + [list(record.values()) for record in records]
            write_file(folder / f"{name}.csv", results.as_csv(rows))
    except OSError as error:
        raise InputError(f"{error.filename or folder}: {error.strerror}") from None
    draw_study(found, summaries, manifest, folder)
    if arguments.json:
        common.print_json(*verdicts)
    else:
        print(
            common.table("verdicts", verdicts) if verdicts else "",
            f"Tables and figures are in {folder}.",
            sep="\n",
        )
        if arguments.quick:
            print(QUICK_NOTE)


def _compute(arguments: argparse.Namespace) -> None:
    scenarios = tuple(arguments.scenarios or BUILT_IN)
    design = Design(
        scenarios,
        arguments.seed,
        arguments.quick,
        tuple(arguments.estimator),
        tuple(arguments.planner),
    )
    if arguments.scheduler:
        require_extra("dask", "distributed", "--scheduler")
    jobs, description = design.jobs(), design.description()
    common.make_folder(arguments.out)
    with results.open_store(arguments.out, description) as store:
        open_jobs = [job for job in jobs if job not in store.results]
        for name in scenarios if open_jobs else ():
            scenario_named(name).planner(method="mpc")  # Compiles once, and not in every worker.
        work = partial(run_jobs, design)
        if arguments.scheduler:
            batches = workers.run_on_dask(work, open_jobs, arguments.scheduler)
        else:
            batches = workers.run_locally(work, open_jobs, arguments.workers)
        began = reported = time.monotonic()
        count = 0
        try:
            for batch in batches:
                store.add(batch)
                count, now = count + len(batch), time.monotonic()
                left_min = (now - began) * (len(open_jobs) / count - 1) / 60
                text = f"{len(store.results)} of {len(jobs)} runs; {left_min:.1f} min left"
                common.show_progress(text)
                if not sys.stderr.isatty() and now > reported + REPORT_PERIOD_S:
                    print(text, file=sys.stderr)
                    reported = now
        except BrokenExecutor:
            raise common.RunError("a worker died: the same command goes on from here") from None
        finally:
            batches.close()
        common.show_progress("")
        store.rewrite(jobs)
