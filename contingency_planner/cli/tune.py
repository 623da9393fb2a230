"""`tune`: the prices, or other keys, that drive the suite's development episodes best."""

import argparse
import json
import os
import sys
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from statistics import fmean
from typing import Any

from contingency_planner.cli import common, drivers, pool
from contingency_planner.planning.methods import METHODS
from contingency_planner.settings.keys import Setting
from contingency_planner.settings.loading import TRAFFIC, load_settings, read_values
from contingency_planner.settings.parameter_file import write_parameters
from contingency_planner.simulation.drivers.naming import require_method
from contingency_planner.simulation.journal import Journal, open_journal
from contingency_planner.simulation.watchdog import PATIENCE_S
from contingency_planner.suite.groups import GROUPS, Entry, Selection
from contingency_planner.suite.outcomes import Job, attempt, store_of
from contingency_planner.support.errors import InputError, require_known
from contingency_planner.support.extras import require_extra
from contingency_planner.traffic.model import model_of
from contingency_planner.traffic.settings import SETTINGS
from contingency_planner.tuning.episodes import split
from contingency_planner.tuning.objective import Cost, cost_of
from contingency_planner.tuning.search import Candidate, Scored, keys_matching, search

USUAL_GROUPS = ("hazards", "negotiation", "occlusion")
USUAL_KEYS = "prices.*"
SEEDS = 2**32
"""The optimiser has so many."""


def add_to(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "tune",
        run,
        does="tune the prices, or other keys, on development seeds of the suite",
        example="hazards occlusion --method mpc --generations 10",
    )
    add = parser.add_argument
    usual = ", ".join(USUAL_GROUPS)
    add("groups", nargs="*", metavar="GROUP", help=f"as for suite; {usual} by default")
    add("--family", action="append", default=[], metavar="NAME", help="only this; can be repeated")
    add("--key", action="append", metavar="KEY", help=f"can be repeated; '{USUAL_KEYS}' by default")
    add("--method", metavar="NAME", help=f"{drivers.methods_help()}; the configured one by default")
    for option, least, default, meaning in [
        ("--generations", 1, 20, "of CMA-ES"),
        ("--population", 4, 12, "candidates in a generation"),
        ("--seeds", 1, 2, "of each family, to tune on"),
        ("--held-out", 1, 4, "further seeds, to compare the start and the best on"),
        ("--seed", 0, 0, "of the optimiser"),
    ]:
        text = f"{meaning}; {default} by default"
        add(option, type=common.at_least(least), default=default, metavar="N", help=text)
    add("--config", default=TRAFFIC, metavar="FILE", help="the numbers to start from and to beat")
    add(
        "--out",
        type=Path,
        default=Path("tune"),
        metavar="DIR",
        help="for METHOD.yaml, and the results to go on from; ./tune by default",
    )
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster, in place of local processes")
    common.add_workers_option(parser)
    common.add_json_option(parser)


def run(arguments: argparse.Namespace) -> None:
    settings = load_settings(arguments.config, None, {TRAFFIC: SETTINGS})
    method = arguments.method or settings["method"]
    keys = keys_matching(arguments.key or [USUAL_KEYS], settings)
    file = arguments.out / f"{method}.yaml"
    _require_valid(arguments, method, file)
    os.environ["PYGAME_HIDE_SUPPORT_PROMPT"] = "1"
    chosen = Selection(
        settings, arguments.seeds, is_quick=False, is_report=False, skipped=_note_skipped
    )
    groups = list(dict.fromkeys(arguments.groups or USUAL_GROUPS))
    episodes = split(groups, arguments.family, chosen, arguments.held_out)
    common.make_folder(stored := arguments.out / "results")
    model_of(arguments.config)  # Compiles once, and not in every worker.

    start = tuple((own.name, settings[own.name]) for own in keys)
    path, digest = store_of(method, settings, stored)
    with open_journal(path, digest, Cost, digest) as journal:
        if journal.results:
            print(f"Going on: {len(journal.results)} drives are done.", file=sys.stderr)
        costs = _Costs(journal, method, arguments)
        best = _best(keys, start, episodes.tuning, costs, arguments)
        scores = [
            {"set": name, "values": label} | _summary(own)
            for name, entries in [("tuning", episodes.tuning), ("held out", episodes.held_out)]
            for label, own in zip(("start", "best"), costs.of([start, best], entries), strict=True)
        ]
    named = {"method": method} if method in METHODS else {}
    write_parameters(file, read_values(arguments.config) | named | dict(best))
    if arguments.json:
        common.print_json(
            {"method": method, "tuned": dict(best), "scores": scores, "file": str(file)}
        )
    else:
        numbers = [{"key": key, "start": settings[key], "best": value} for key, value in best]
        tables = common.table("numbers", numbers, 0), common.table("objective", scores, 0)
        print(*tables, f"file  {file}", sep="\n")


def _require_valid(arguments: argparse.Namespace, method: str, file: Path) -> None:
    require_method(method)
    for group in arguments.groups:
        require_known("group", group, GROUPS, most_listed=len(GROUPS))
    if arguments.seed >= SEEDS:
        raise InputError(f"--seed must be less than {SEEDS}")
    if file.resolve() == Path(arguments.config).resolve():
        raise InputError(f"{file} would be replaced by the result: choose another --out")
    require_extra("tune", "cmaes", "tune")
    if arguments.scheduler:
        require_extra("dask", "distributed", "--scheduler")


def _note_skipped(text: str) -> None:
    print(f"Skipped {text}.", file=sys.stderr)


class _Costs:
    """Drives what the journal lacks. So a search that is run again soon is where it stopped."""

    def __init__(self, journal: Journal[Cost], method: str, arguments: argparse.Namespace) -> None:
        self._journal, self._method, self._arguments = journal, method, arguments

    def of(self, candidates: Sequence[Candidate], entries: Sequence[Entry]) -> list[list[Cost]]:
        """For each candidate, those of all the entries."""
        arguments, known = self._arguments, self._journal.results
        jobs = [
            Job(entry, self._method, arguments.config, PATIENCE_S, candidate)
            for candidate in dict.fromkeys(candidates)
            for entry in entries
            if _key(candidate, entry) not in known
        ]
        where = {"workers": arguments.workers, "scheduler": arguments.scheduler}
        advice = ": the same command goes on from there"
        for job, result in pool.completed(attempt, jobs, "drives", advice=advice, **where):
            if isinstance(result, Exception):
                raise common.RunError(f"{result} (in {job.entry.name}, with {dict(job.changes)})")
            self._journal.add(cost_of(json.dumps(job.changes), result))
        return [[known[_key(candidate, entry)] for entry in entries] for candidate in candidates]


def _key(candidate: Candidate, entry: Entry) -> tuple[str, str, str]:
    return json.dumps(candidate), entry.group, entry.name


def _best(
    keys: Sequence[Setting],
    start: Candidate,
    entries: Sequence[Entry],
    costs: _Costs,
    arguments: argparse.Namespace,
) -> Candidate:
    """Of all that were tried. The start stays unless another beats it."""

    def objective(candidates: Sequence[Candidate]) -> list[float]:
        return [fmean(cost.seconds for cost in own) for own in costs.of(candidates, entries)]

    best = Scored(objective([start])[0], start)
    print(f"start: {best.seconds:.2f} s, over {len(entries)} episodes", file=sys.stderr)
    generations = search(
        keys, start, objective, population=arguments.population, seed=arguments.seed
    )
    for number, scored in enumerate(islice(generations, arguments.generations), 1):
        best = min(best, *scored, key=lambda own: own.seconds)
        print(
            f"generation {number} of {arguments.generations}: "
            f"{min(scored).seconds:.2f} s, and the best so far {best.seconds:.2f} s",
            file=sys.stderr,
        )
    return best.candidate


def _summary(costs: Sequence[Cost]) -> dict[str, Any]:
    return {
        "episodes": len(costs),
        "objective_s": fmean(own.seconds for own in costs),
        "at_fault": sum(own.contacts for own in costs),
        "failed": sum(own.failed for own in costs),
    }
