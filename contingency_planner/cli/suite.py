"""`suite`: every benchmark of driving, for any drivers, on the same episodes."""

import argparse
import os
import sys
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from contingency_planner.cli import common, drivers, pool
from contingency_planner.simulation.drivers.naming import CHECKOUT, IDM_MOBIL, require_method
from contingency_planner.simulation.journal import Journal, open_journal
from contingency_planner.suite.groups import FULL_SEEDS, GROUPS, Entry, Selection
from contingency_planner.suite.outcomes import EXPERT, VARIANT, Job, Outcome, attempt, store_of
from contingency_planner.support.child_processes import require_checkout
from contingency_planner.support.errors import InputError, require_known
from contingency_planner.support.extras import require_extra
from contingency_planner.support.plugins import UsersError
from contingency_planner.traffic.model import model_of

SLOWEST_FIRST = ("towns", "highway")
"""So that no worker is left alone with one of these at the end."""
PROGRESS_LINES = 10


def add_to(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "suite",
        run,
        does="run every benchmark of driving, and compare drivers on one page",
        example="negotiation occlusion --quick --against ../release",
    )
    add = parser.add_argument
    add("groups", nargs="*", metavar="GROUP", help=f"{', '.join(GROUPS)}; all by default")
    add("--quick", action="store_true", help="one seed, and a sample of each fixed list")
    add("--report", action="store_true", help="on the seeds that are kept from development")
    add(
        "--seeds",
        type=common.at_least(1),
        metavar="N",
        help=f"for each family; {FULL_SEEDS} by default, and 1 with --quick",
    )
    add(
        "--method",
        action="append",
        metavar="NAME",
        help=f"{drivers.methods_help(EXPERT)}; can be repeated; "
        f"the configured one, {IDM_MOBIL} and {EXPERT} by default",
    )
    drivers.add_options(parser)
    add(
        "--variant",
        action="append",
        default=[],
        metavar="METHOD=FILE",
        help="that method with another parameter file drives too; can be repeated",
    )
    add("--against", type=Path, metavar="DIR", help="another checkout, whose planner drives too")
    add("--config", default="traffic", metavar="FILE", help="in place of config/traffic.yaml")
    add(
        "--out",
        type=Path,
        default=Path("suite"),
        metavar="DIR",
        help="for the page, and the results to go on from; ./suite by default",
    )
    add(
        "--pages",
        type=common.at_least(0),
        default=6,
        metavar="N",
        help="so many of the worst episodes are driven again and drawn; 6 by default",
    )
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster, in place of local processes")
    common.add_workers_option(parser)
    common.add_json_option(parser)


def run(arguments: argparse.Namespace) -> None:
    from contingency_planner.cli.suite_results import Report  # Slow to load.

    for group in arguments.groups:
        require_known("group", group, GROUPS, most_listed=len(GROUPS))
    if arguments.against is not None:
        require_checkout(arguments.against)
    if arguments.scheduler:
        require_extra("dask", "distributed", "--scheduler")
    settings = model_of(arguments.config).settings
    usual = settings["method"], IDM_MOBIL, EXPERT
    labels = {name: name for name in drivers.chosen(arguments, arguments.method, usual, [EXPERT])}
    labels |= {_variant(own): own for own in arguments.variant}
    if arguments.against is not None:
        labels[f"{CHECKOUT}{arguments.against.resolve()}"] = str(arguments.against)
    os.environ["PYGAME_HIDE_SUPPORT_PROMPT"] = "1"
    count, skipped = arguments.seeds or (1 if arguments.quick else FULL_SEEDS), list[str]()
    chosen = Selection(settings, count, arguments.quick, arguments.report, skipped.append)
    entries = [
        own
        for name in dict.fromkeys(arguments.groups or GROUPS)
        for own in GROUPS[name](name, chosen)
    ]
    for text in skipped:
        print(f"Skipped {text}.", file=sys.stderr)

    common.make_folder(stored := arguments.out / "results")
    with ExitStack() as stack:
        journals = {}
        for name in dict.fromkeys([*labels, EXPERT]):  # Scores need the expert's drive.
            path, digest = store_of(name, settings, stored)
            journals[name] = stack.enter_context(open_journal(path, digest, Outcome, digest))
        errors = _complete(entries, journals, arguments)
    outcomes = {name: own.results for name, own in journals.items()}
    Report(entries, outcomes, labels, errors, skipped, arguments).give()
    if errors:
        raise SystemExit(2 if any(isinstance(own, UsersError) for own in errors.values()) else 1)


def _variant(given: str) -> str:
    method, _, file = given.partition("=")
    if not file:
        raise InputError(f"--variant takes METHOD=FILE, as in heuristic=my.yaml, and not {given!r}")
    require_method(method)
    model_of(file)
    return VARIANT + given


def _complete(
    entries: Sequence[Entry],
    journals: Mapping[str, Journal[Outcome]],
    arguments: argparse.Namespace,
) -> dict[tuple[str, str, str], Exception]:
    """Drives what the journals lack. Gives the errors by group, episode and driver."""
    jobs = [
        Job(entry, name, arguments.config, arguments.patience)
        for entry in sorted(entries, key=lambda own: own.group not in SLOWEST_FIRST)
        for name in journals
        if name != EXPERT or entry.expert
    ]
    left = [j for j in jobs if (j.entry.group, j.entry.name) not in journals[j.driver].results]
    if len(left) < len(jobs):
        print(f"Going on: {len(jobs) - len(left)} of {len(jobs)} drives are done.", file=sys.stderr)
    errors, failures = {}, drivers.Failures()
    where = {"workers": arguments.workers, "scheduler": arguments.scheduler}
    done = pool.completed(
        attempt, left, "drives", advice=": the same command goes on from there", **where
    )
    for number, (job, result) in enumerate(done, 1):
        if isinstance(result, Exception):
            errors[job.entry.group, job.entry.name, job.driver] = result
            failures.note(result, job.entry.name)
        else:
            journals[job.driver].add(result)
        if not sys.stderr.isatty() and number % max(len(left) // PROGRESS_LINES, 50) == 0:
            print(f"{number} of {len(left)} drives", file=sys.stderr, flush=True)
    return errors
